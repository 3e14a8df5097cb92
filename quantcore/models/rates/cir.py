"""Cox, Ingersoll and Ross (1985), shifted so that it can hold negative rates."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, chndtrix, ndtri

from quantcore.errors import ArgumentError, InputError
from quantcore.market.curve import plausible_rate
from quantcore.market.validate import Complexes, Floats, numbers, plain
from quantcore.models.parameter import Parameter
from quantcore.models.rates.base import CurveFit, CurveProblem, RateModel
from quantcore.models.riccati import Riccati, decay_time


def checked_probability(probability: ArrayLike) -> Floats:
    """For a quantile."""
    chance = numbers("probability", probability, 0, 1, above=True)
    if (chance == 1).any():
        raise InputError("probability must be below 1: the rate has no upper limit.")
    return chance


def _chi_square_quantile(chance: Floats, freedom: Floats, centrality: Floats) -> Floats:
    """SciPy's, or by bisection where that fails: in the low tail of a law with little freedom."""
    quantile = chndtrix(chance, freedom, centrality)
    if not np.isnan(quantile).any():
        return np.asarray(quantile)
    low, high = 0 * freedom, 10 * (freedom + centrality + 10)
    for _ in range(50):
        middle = (low + high) / 2
        is_below = chndtr(middle, freedom, centrality) < chance
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.where(np.isnan(quantile), low, quantile)


def _gamma(shape: float, count: int, rng: np.random.Generator) -> Floats:
    """Gamma draws. Below a shape of 1, this identity beats NumPy's own method."""
    if shape < 1:
        return rng.standard_gamma(shape + 1, count) * rng.random(count) ** (1 / shape)
    return rng.standard_gamma(shape, count)


@dataclass(frozen=True)
class CIR(RateModel):
    """dr = κ(θ − r) dt + σ√(r − shift) dW.

    `r0` and `theta` are today's and the long-run value of r itself, and `shift` is its floor.
    """

    r0: float
    kappa: float
    theta: float
    sigma: float
    shift: float = 0.0

    name: ClassVar[str] = "cir"
    title: ClassVar[str] = "CIR"
    specs: ClassVar[Mapping[str, Parameter]] = {
        "r0": Parameter(0, 0.5, "today's short rate", (0, 0.05), 0.005),
        "kappa": Parameter(1e-3, 20, "speed of mean reversion", (0.05, 5), 0.25),
        "theta": Parameter(0, 0.05, "long-run short rate", (0, 0.05), 0.01),
        "sigma": Parameter(0, 2, "volatility of the rate", (0.02, 0.4), 0.02),
        "shift": Parameter(-0.25, 0, "floor of the rate", (0, 0), 0.01),
    }

    def __post_init__(self) -> None:
        self._check("kappa", 0, 1e4)
        self._check("sigma", 0, 100)
        for name in ("shift", "r0", "theta"):
            rate = plausible_rate(name, getattr(self, name))
            if rate < self.shift:
                raise ArgumentError(
                    name,
                    f"is {rate:g}, below the rate's floor of {self.shift:g}. "
                    f"For negative rates give a shift below {name}.",
                )
            object.__setattr__(self, name, rate)

    @classmethod
    def fit(cls, problem: CurveProblem) -> CurveFit[Self]:
        from quantcore.models.rates.cir_fit import fit_factors  # slow, and no price needs it

        return fit_factors(cls, 1, problem)

    @property
    def short_rate(self) -> float:
        return self.r0

    @property
    def short_rate_vol(self) -> float:
        return self.sigma * math.sqrt(self.r0 - self.shift)

    @property
    def half_life(self) -> float:
        return math.log(2) / self.kappa if self.kappa else math.inf

    @property
    def feller_margin(self) -> float:
        """θ is measured from the floor."""
        return 2 * self.kappa * (self.theta - self.shift) - self.sigma**2

    def _log_laplace(self, weight: Complexes, years: Floats, rate: Any) -> Complexes:
        solution = Riccati(-2 * weight, self.kappa, self.sigma, years)
        level = self.kappa * (self.theta - self.shift)
        floor = weight * self.shift * years
        return np.asarray((rate - self.shift) * solution.end + level * solution.area - floor)

    def log_laplace(self, weight: Complexes, years: Floats) -> Complexes:
        return self._log_laplace(weight, years, self.r0)

    def _log_bond(self, years: Floats, rate: Any) -> Floats:
        log_bond = self._log_laplace(np.ones(1, dtype=complex), years, rate).real
        return log_bond.reshape(np.broadcast(years, rate).shape)

    def bond(self, years: ArrayLike) -> Any:
        """Today's value of 1 paid after `years`. A scalar in, a float out."""
        return plain(np.exp(self._log_bond(numbers("years", years, 0), self.r0)))

    def zero_rate(self, years: ArrayLike, short_rate: ArrayLike | None = None) -> Any:
        """The zero rate for `years`: today, or on a day when the short rate is `short_rate`."""
        times = np.maximum(numbers("years", years, 0), 1e-12)
        return plain(-self._log_bond(times, self.r0 if short_rate is None else short_rate) / times)

    def _transition(self, years: Any) -> tuple[Any, Any, Any]:
        """(decay, inflow, scale): r − shift moves to scale·χ²(inflow/scale, decay·now/scale)."""
        time = decay_time(self.kappa, years)
        inflow = self.kappa * (self.theta - self.shift) * time
        return np.exp(-self.kappa * years), inflow, 0.25 * self.sigma**2 * time

    def forward_bond(self, times: Floats, years: float) -> Floats:
        # The log price is linear in the rate, whose chi-square has a known generating function.
        at_floor = self._log_bond(years - times, self.shift)
        slope = self._log_bond(years - times, self.shift + 1) - at_floor
        decay, inflow, scale = self._transition(times)
        y = 1e-100 - 2 * slope * scale
        left = decay * (self.r0 - self.shift)
        return np.asarray(np.exp(at_floor + slope * (left / (1 + y) + inflow * np.log1p(y) / y)))

    def quantile(
        self, years: ArrayLike, probability: ArrayLike, tenor: ArrayLike | None = None
    ) -> Any:
        """A quantile of the short rate after `years`, or of the zero rate for `tenor` then."""
        chance = checked_probability(probability)
        decay, inflow, scale = self._transition(numbers("years", years, 0))
        left = decay * (self.r0 - self.shift)
        # Where the chi-square is too narrow to invert, it is normal with a little skew.
        narrow = scale * 1e7 <= inflow + left
        normal = ndtri(chance)
        skew = 2 / 3 * scale * (inflow + 3 * left) / (inflow + 2 * left + 1e-300)
        near = inflow + left + normal * np.sqrt(2 * scale * (inflow + 2 * left))
        unit = np.where(narrow, np.inf, scale)
        exact = scale * _chi_square_quantile(chance, np.maximum(inflow / unit, 1e-12), left / unit)
        rate = self.shift + np.where(narrow, near + skew * (normal**2 - 1), exact)
        return plain(rate) if tenor is None else self.zero_rate(tenor, rate)

    def _exact_step(self, level: Floats, step: float, rng: np.random.Generator) -> Floats:
        decay, inflow, scale = self._transition(step)
        level = level * decay
        if scale < 1e-18:
            return np.asarray(level + inflow)
        shape = 0.5 * (inflow / scale - 1)
        if shape <= 0:
            count = rng.poisson(level / (2 * scale))
            return np.asarray(2 * scale * rng.standard_gamma(count + 0.5 * inflow / scale))
        if abs(shape - 0.5) < 1e-10:
            # On Feller's boundary, where a fit puts an undetermined σ, the law is the squared
            # length of a normal in the plane, which is quickest to draw in polar form.
            square = 2 * scale * rng.standard_exponential(level.size)
            # A random angle needs no more than seven digits, and its cosine is then far quicker.
            cosine = np.cos((math.pi * rng.random(level.size)).astype(np.float32))
            return np.asarray(np.abs(level + square + 2 * cosine * np.sqrt(level * square)))
        # Above one degree of freedom, the law is a squared normal plus a central chi-square.
        np.sqrt(level, out=level)
        level += rng.normal(0, math.sqrt(scale), level.size)
        level *= level
        level += 2 * scale * _gamma(shape, level.size, rng)
        return np.asarray(level)

    def _euler_step(self, level: Floats, step: float, rng: np.random.Generator) -> Floats:
        """Full truncation: the state may dip below the floor, but the rate does not."""
        rate = np.maximum(level, 0)
        shock = np.sqrt(rate) * rng.normal(0, self.sigma * math.sqrt(step), level.size)
        return np.asarray(level + self.kappa * step * (self.theta - self.shift - rate) + shock)

    def walk(
        self, steps: Floats, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        return self._walk(self._exact_step, steps, paths, rng)

    def euler_walk(
        self, steps: Floats, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        if self.kappa * steps.max() > 1 + 1e-12:
            raise InputError(
                f"Euler's scheme overshoots with kappa {self.kappa:g} and {steps.size} steps over "
                f'{steps.sum():g} years. Use more steps, or the scheme "exact".'
            )
        return self._walk(self._euler_step, steps, paths, rng)

    def _walk(
        self,
        advance: Callable[[Floats, float, np.random.Generator], Floats],
        steps: Floats,
        paths: int,
        rng: np.random.Generator,
    ) -> Iterator[tuple[Floats, Floats]]:
        level = np.full(paths, self.r0 - self.shift)
        rate, integral = np.full(paths, self.r0), np.zeros(paths)
        for step in steps.tolist():
            level = advance(level, step, rng)
            previous, rate = rate, np.maximum(level, 0) + self.shift
            # The weights of a mean-reverting bridge make the mean of the integral exact.
            bridge = decay_time(self.kappa, step) / (1 + math.exp(-self.kappa * step))
            integral += bridge * (previous + rate) + self.theta * (step - 2 * bridge)
            yield rate, integral

"""Heston's variance process, which Heston and the models with jumps share."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from quantcore.market.validate import Complexes, Flags, Floats
from quantcore.models.equity.base import EquityModel, SquareRootFactor
from quantcore.models.equity.dynamics import Dynamics, Variance
from quantcore.models.equity.variance_step import VarianceStep
from quantcore.models.parameter import Parameter
from quantcore.models.riccati import Riccati, chain, decay_time, explosion_time

# The rule for the time step was set by trial, against Fourier prices. A step is no longer than
# this share of the time of mean reversion, 1/κ.
_REVERSION_PER_STEP = 0.065
_LEAST_STEPS, _PLENTY_OF_STEPS = 16, 256  # over an option's life


@dataclass(frozen=True)
class SquareRootVariance(EquityModel):
    """dS/S = (r − q) dt + √v dW₁, dv = κ(θ − v) dt + σ√v dW₂, corr(dW₁, dW₂) = ρ."""

    v0: float
    kappa: float
    theta: float
    sigma: float
    rho: float

    specs: ClassVar[Mapping[str, Parameter]] = {
        # Held less firmly, v0 would rise to bend the smile of a lone expiry.
        "v0": Parameter(1e-6, 4, "today's variance", (0.01, 0.25), 0.01, 0.005, firmness=3),
        "kappa": Parameter(1e-4, 20, "speed of mean reversion", (0.3, 15), 2, 0.5),
        "theta": Parameter(1e-6, 4, "long-run variance", (0.01, 0.25), 0.02, 0.005),
        "sigma": Parameter(1e-6, 5, "volatility of variance", (0.1, 4), 0.3, 0.5),
        "rho": Parameter(-0.999, 0.999, "spot-variance correlation", (-1, 1), 0.5, needs="sigma"),
    }
    square_root_factors = (SquareRootFactor("kappa", "theta", "sigma"),)
    # The values that make a model at all, which are wider than the bounds of a fit.
    limits: ClassVar[Mapping[str, tuple[float, float]]] = {
        "v0": (0, 100),
        "kappa": (0, 1e4),
        "theta": (0, 100),
        "sigma": (0, 100),
        "rho": (-1, 1),
    }

    def __post_init__(self) -> None:
        for name, (low, high) in self.limits.items():
            self._check(name, low, high)

    @property
    def feller_margin(self) -> float:
        return 2 * self.kappa * self.theta - self.sigma**2

    def _riccati(self, z: Complexes, years: Floats) -> Riccati:
        return Riccati(z * (z - 1), self.kappa - (self.rho * self.sigma) * z, self.sigma, years)

    def cumulant(self, z: Complexes, years: Floats) -> Complexes:
        solution = self._riccati(z, years)
        return self.v0 * solution.end + (self.kappa * self.theta) * solution.area

    def cumulant_slopes(self, z: Complexes, years: Floats) -> tuple[Complexes, list[Complexes]]:
        # The parameters enter the Riccati equation only through β = κ − ρσz and σ².
        solution = self._riccati(z, years)
        kappa_theta = self.kappa * self.theta
        by_beta, by_sigma_squared = solution.slopes(self.v0, kappa_theta)
        z_by_beta = z * by_beta
        return self.v0 * solution.end + kappa_theta * solution.area, [
            solution.end,
            self.theta * solution.area + by_beta,
            self.kappa * solution.area,
            (2 * self.sigma) * by_sigma_squared - self.rho * z_by_beta,
            -self.sigma * z_by_beta,
        ]

    def envelope_gap(self, z: Complexes, years: Floats) -> Floats | None:
        return None

    def has_moments(self, powers: Floats, years: Floats) -> Flags:
        beta = self.kappa - self.rho * self.sigma * powers
        return years < explosion_time(powers * (powers - 1), beta, self.sigma)

    def _integrated_variance(self, years: Any) -> Any:
        """E[∫v dt] over `years`."""
        time = decay_time(self.kappa, years)
        return self.v0 * time + self.theta * np.maximum(years - time, 0)

    def total_variance(self, years: Any) -> Any:
        return self._integrated_variance(years)

    def log_contract(self, years: Any) -> Any:
        return self._integrated_variance(years)

    def walk(
        self, spans: Floats, steps: Sequence[int], pairs: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        paths = 2 * pairs
        variance = np.full(paths, self.v0)
        log_return, unexplained, normal = np.zeros((3, paths))

        def antithetic_normal() -> Floats:
            rng.standard_normal(out=normal[:pairs])
            np.negative(normal[:pairs], out=normal[pairs:])
            return np.asarray(normal)

        last_step = None
        for span, count in zip(spans.tolist(), steps, strict=True):
            if (step := span / count) != last_step:
                advance = VarianceStep(self.kappa, self.theta, self.sigma, self.rho, step, paths)
                last_step = step
            # Given the variance's path, the rest of the return is normal, so one draw serves all
            # the steps of a span. `unexplained` gathers its variance.
            unexplained[:] = 0
            for _ in range(count):
                advance(variance, antithetic_normal(), log_return, unexplained)
            deviation = np.sqrt(unexplained, out=unexplained)
            shock = antithetic_normal()
            shock -= 0.5 * deviation
            shock *= deviation
            log_return += shock
            yield log_return, variance

    def longest_step(self, years: float) -> float:
        mean_variance = max(float(self._integrated_variance(years)) / years, 1e-4)
        steps_a_year = max(
            self.kappa / _REVERSION_PER_STEP,
            3 * self.sigma**2 / mean_variance,  # a step's shock stays well below the variance
            20 * self.sigma,
            12,
        )
        # Over a long life or a vanishing variance, the error of each step averages out.
        fine_enough = min(years / _PLENTY_OF_STEPS, 0.25 / max(self.kappa, self.sigma, 1))
        return min(years / _LEAST_STEPS, max(1 / steps_a_year, fine_enough))

    def log_moment(self, power: float, years: float) -> float:
        if not SquareRootVariance.has_moments(self, np.array(power), np.array(years)):
            return math.inf
        return float(self.path_cumulant(np.array([[power + 0j]]), np.array([[years]]))[0].real)

    def path_cumulant(self, z: Complexes, spans: Floats) -> Complexes:
        z, spans = z[::-1], spans[::-1]
        beta = self.kappa - (self.rho * self.sigma) * z
        end, area = chain(z * (z - 1), beta, self.sigma, spans)
        return self.v0 * end + (self.kappa * self.theta) * area

    @property
    def factor(self) -> Variance:
        return Variance(self.v0, self.kappa, self.theta, self.sigma, self.rho)

    def dynamics(self) -> Dynamics | None:
        return Dynamics((self.factor,))

    @property
    def initial_vol(self) -> float:
        return math.sqrt(self.v0)

    def with_initial_vol(self, vol: float) -> Self:
        return replace(self, v0=vol**2)

    def slopes_by_initial_vol(self) -> dict[str, float]:
        return {"v0": 2 * self.initial_vol}

    def with_vols_shifted(self, points: float) -> Self:
        """√v0 and √θ both move, but not below zero."""
        v0, theta = (max(math.sqrt(level) + points, 0) ** 2 for level in (self.v0, self.theta))
        return replace(self, v0=v0, theta=theta)

    @classmethod
    def first_guess(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        middle = {name: sum(spec.usual) / 2 for name, spec in cls.specs.items()}
        levels = {"v0": short_vol**2, "theta": long_vol**2, "sigma": 3 * long_vol}
        return middle | levels | {"kappa": 2.0, "rho": -0.5}

    @classmethod
    def search_ranges(cls, guess: dict[str, float]) -> dict[str, tuple[float, float]]:
        """The variances stay around those of the quotes, and mostly below: jumps take a share."""
        near = {name: (guess[name] / 3, guess[name] * 1.5) for name in ("v0", "theta")}
        return super().search_ranges(guess) | near

    @classmethod
    def hidden_by_one_expiry(cls, free: Collection[str]) -> Collection[str]:
        """One expiry shows only the mean variance up to it, not the way there."""
        return ("kappa", "theta") if "v0" in free else ("kappa",)

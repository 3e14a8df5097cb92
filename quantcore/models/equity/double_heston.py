"""Christoffersen, Heston and Jacobs (2009): two independent variance factors.

Each factor has its own correlation with the price, so the overall correlation moves as their shares
of the variance do.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from quantcore.market.validate import Complexes, Flags, Floats
from quantcore.models.equity.base import EquityModel, Nesting, SquareRootFactor
from quantcore.models.equity.dynamics import Dynamics
from quantcore.models.equity.heston import Heston
from quantcore.models.equity.stack import unchecked
from quantcore.models.parameter import Parameter

_SECOND = {
    f"{name}_2": spec._replace(
        low=0 if name in ("v0", "theta") else spec.low,
        meaning=f"{spec.meaning}, second factor",
        needs=spec.needs and f"{spec.needs}_2",
    )
    for name, spec in Heston.specs.items()
}


@dataclass(frozen=True)
class DoubleHeston(EquityModel):
    """The log price is the sum of two independent Heston log prices."""

    v0: float
    kappa: float
    theta: float
    sigma: float
    rho: float
    v0_2: float
    kappa_2: float
    theta_2: float
    sigma_2: float
    rho_2: float

    name: ClassVar[str] = "double-heston"
    title: ClassVar[str] = "DoubleHeston"
    takes_arrays = True
    specs: ClassVar[Mapping[str, Parameter]] = {**Heston.specs, **_SECOND}
    nesting = Nesting(
        Heston,
        off={"v0_2": 0.0, "theta_2": 0.0},
        addition="two factors",
        second_stage="Second factor",
    )
    square_root_factors = (
        SquareRootFactor("kappa", "theta", "sigma"),
        SquareRootFactor("kappa_2", "theta_2", "sigma_2"),
    )

    def __post_init__(self) -> None:
        for name, (low, high) in Heston.limits.items():
            self._check(name, low, high)
            self._check(f"{name}_2", low, high)

    @property
    def _factors(self) -> tuple[Heston, Heston]:
        return (
            unchecked(Heston, self.v0, self.kappa, self.theta, self.sigma, self.rho),
            unchecked(Heston, self.v0_2, self.kappa_2, self.theta_2, self.sigma_2, self.rho_2),
        )

    @property
    def _live_factors(self) -> list[Heston]:
        return [factor for factor in self._factors if factor.v0 + factor.theta > 0]

    @property
    def feller_margin(self) -> float:
        return min((factor.feller_margin for factor in self._live_factors), default=math.inf)

    def cumulant(self, z: Complexes, years: Floats) -> Complexes:
        first, second = self._factors
        return first.cumulant(z, years) + second.cumulant(z, years)

    def cumulant_slopes(self, z: Complexes, years: Floats) -> tuple[Complexes, list[Complexes]]:
        first, second = (factor.cumulant_slopes(z, years) for factor in self._factors)
        return first[0] + second[0], first[1] + second[1]

    def envelope_gap(self, z: Complexes, years: Floats) -> Floats | None:
        return None

    def has_moments(self, powers: Floats, years: Floats) -> Flags:
        first, second = self._factors
        return first.has_moments(powers, years) & second.has_moments(powers, years)

    def total_variance(self, years: Any) -> Any:
        return sum(factor.total_variance(years) for factor in self._factors)

    def log_contract(self, years: Any) -> Any:
        return self.total_variance(years)

    def log_moment(self, power: float, years: float) -> float:
        return sum(factor.log_moment(power, years) for factor in self._factors)

    def path_cumulant(self, z: Complexes, spans: Floats) -> Complexes:
        first, second = self._factors
        return first.path_cumulant(z, spans) + second.path_cumulant(z, spans)

    def walk(
        self, spans: Floats, steps: Sequence[int], pairs: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        streams = zip(self._factors, rng.spawn(2), strict=True)
        walks = [factor.walk(spans, steps, pairs, stream) for factor, stream in streams]
        for first, second in zip(*walks, strict=True):
            yield first[0] + second[0], first[1] + second[1]

    def longest_step(self, years: float) -> float:
        return min((factor.longest_step(years) for factor in self._live_factors), default=years)

    def dynamics(self) -> Dynamics | None:
        first, second = self._factors
        has_second = second.v0 + second.theta > 0
        return Dynamics((first.factor, second.factor) if has_second else (first.factor,))

    @property
    def initial_vol(self) -> float:
        return math.sqrt(self.v0 + self.v0_2)

    @property
    def _first_share(self) -> float:
        """Of today's variance."""
        return self.v0 / (self.v0 + self.v0_2) if self.v0_2 else 1.0

    def with_initial_vol(self, vol: float) -> Self:
        """The factors keep their shares."""
        return replace(self, v0=self._first_share * vol**2, v0_2=(1 - self._first_share) * vol**2)

    def slopes_by_initial_vol(self) -> dict[str, float]:
        slope = 2 * self.initial_vol
        return {"v0": slope * self._first_share, "v0_2": slope * (1 - self._first_share)}

    def with_vols_shifted(self, points: float) -> Self:
        """Today's and the long-run volatility both move, and the factors keep their shares."""
        today = self.with_initial_vol(max(self.initial_vol + points, 0))
        theta = max(math.sqrt(self.theta + self.theta_2) + points, 0) ** 2
        share = self.theta / (self.theta + self.theta_2) if self.theta_2 else 1.0
        return replace(today, theta=share * theta, theta_2=(1 - share) * theta)

    @classmethod
    def first_guess(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        """A slow factor and a fast one, with half of the variance each."""
        half = Heston.first_guess(short_vol / math.sqrt(2), long_vol / math.sqrt(2))
        fast = half | {"kappa": 8.0, "sigma": 2 * half["sigma"]}
        return half | {"kappa": 1.0} | {f"{name}_2": value for name, value in fast.items()}

    @classmethod
    def search_ranges(cls, guess: dict[str, float]) -> dict[str, tuple[float, float]]:
        levels = "v0", "theta", "v0_2", "theta_2"
        near = {name: (guess[name] / 3, guess[name] * 2) for name in levels}
        return super().search_ranges(guess) | near | {"kappa": (0.2, 4), "kappa_2": (3, 20)}

    @classmethod
    def hidden_by_one_expiry(cls, free: Collection[str]) -> Collection[str]:
        return "kappa", "theta", "kappa_2", "theta_2"

"""Heston with the double-exponential log jumps of Kou (2002)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from quantcore.errors import ArgumentError
from quantcore.market.validate import Flags, Floats
from quantcore.models.equity.jumps import JumpModel
from quantcore.models.parameter import Parameter


@dataclass(frozen=True)
class HestonKou(JumpModel):
    """Heston plus `lam` jumps a year, upward with probability `p_up`.

    The log size is exponential, with mean `mean_up` upward and `mean_down` (positive) downward.
    """

    p_up: float
    mean_up: float
    mean_down: float

    name: ClassVar[str] = "heston-kou"
    title: ClassVar[str] = "HestonKou"
    takes_arrays = True
    specs: ClassVar[Mapping[str, Parameter]] = {
        **JumpModel.specs,
        "p_up": Parameter(0, 1, "chance that a jump is upward", (0.1, 0.7), 0.3, needs="lam"),
        "mean_up": Parameter(1e-3, 0.5, "mean upward log jump", (0.02, 0.2), 0.05, 0.05, "lam"),
        "mean_down": Parameter(1e-3, 0.5, "mean downward log jump", (0.03, 0.3), 0.05, 0.05, "lam"),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("p_up", 0, 1)
        self._check("mean_up", 0, 1)
        self._check("mean_down", 0, 5)
        if self.mean_up == 1:
            raise ArgumentError("mean_up", "must be below 1: at 1 the expected price is infinite.")

    def log_moment(self, power: float, years: float) -> float:
        if power * self.mean_up < 1:
            return super().log_moment(power, years)
        if self.lam * self.p_up > 0:
            return math.inf
        return replace(self, mean_up=0).log_moment(power, years)

    def _jump(self, z: Any) -> Any:
        return self.p_up / (1 - z * self.mean_up) + (1 - self.p_up) / (1 + z * self.mean_down)

    def _jump_slopes(self, z: Any) -> list[Any]:
        up, down = 1 / (1 - z * self.mean_up), 1 / (1 + z * self.mean_down)
        return [up - down, self.p_up * z * up * up, (self.p_up - 1) * z * down * down]

    def _jump_moments(self) -> tuple[float, float]:
        up, down = self.p_up * self.mean_up, (1 - self.p_up) * self.mean_down
        return up - down, 2 * (up * self.mean_up + down * self.mean_down)

    def _has_jump_moments(self, powers: Floats) -> Flags:
        return (powers * self.mean_up < 1) & (-powers * self.mean_down < 1)

    def _jump_call(self, strike: Floats) -> Floats:
        """Above 1 only upward jumps pay. Below 1 only downward ones pay the put; parity adds it."""
        up, down = max(self.mean_up, 1e-12), max(self.mean_down, 1e-12)
        distance = np.abs(np.log(strike))
        call = self.p_up * strike * np.exp(-distance / up) * up / (1 - up)
        put = (1 - self.p_up) * strike * np.exp(-distance / down) * down / (1 + down)
        return np.where(strike >= 1, call, put + self._jump(1.0) - strike)

    def _draw_jumps(self, count: int, rng: np.random.Generator) -> Floats:
        side, size = rng.random((count, 2)).T
        mean = np.where(side < self.p_up, self.mean_up, -self.mean_down)
        return np.asarray(-mean * np.log1p(-size))

    @classmethod
    def ordinary(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        """At a volatility of 20%, jumps of 5% up or, more often, of 8% down."""
        sizes = {"mean_up": min(0.25 * long_vol, 0.2), "mean_down": min(0.4 * long_vol, 0.3)}
        return super().ordinary(short_vol, long_vol) | sizes | {"p_up": 0.3}

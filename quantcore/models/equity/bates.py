"""Bates (1996): Heston with normal log jumps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr

from quantcore.market.validate import Flags, Floats
from quantcore.models.equity.jumps import JumpModel
from quantcore.models.parameter import Parameter

_LARGEST_LOG = 300


@dataclass(frozen=True)
class Bates(JumpModel):
    """Heston plus `lam` jumps a year, whose log size has mean `mu_j` and deviation `sigma_j`."""

    mu_j: float
    sigma_j: float

    name: ClassVar[str] = "bates"
    title: ClassVar[str] = "Bates"
    takes_arrays = True
    specs: ClassVar[Mapping[str, Parameter]] = {
        **JumpModel.specs,
        "mu_j": Parameter(-0.5, 0.5, "mean log jump", (-0.35, 0.25), 0.1, needs="lam"),
        # At zero, a fit to a few quotes can put all prices on a lattice.
        "sigma_j": Parameter(
            0.005, 0.5, "deviation of the log jump", (0.02, 0.35), 0.1, needs="lam"
        ),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("mu_j", -5, 2)
        self._check("sigma_j", 0, 2)

    def _jump(self, z: Any) -> Any:
        return np.exp(z * (self.mu_j + 0.5 * self.sigma_j**2 * z))

    def _jump_slopes(self, z: Any) -> list[Any]:
        by_mean = z * self._jump(z)
        return [by_mean, self.sigma_j * z * by_mean]

    def _jump_moments(self) -> tuple[float, float]:
        return self.mu_j, self.mu_j**2 + self.sigma_j**2

    def _has_jump_moments(self, powers: Floats) -> Flags:
        return powers * (self.mu_j + 0.5 * self.sigma_j**2 * powers) < _LARGEST_LOG

    def _jump_call(self, strike: Floats) -> Floats:
        d2 = (self.mu_j - np.log(strike)) / max(self.sigma_j, 1e-12)
        return np.asarray(self._jump(1.0) * ndtr(d2 + self.sigma_j) - strike * ndtr(d2))

    def _draw_jumps(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.normal(self.mu_j, self.sigma_j, count)

    @classmethod
    def ordinary(cls, short_vol: float, long_vol: float) -> dict[str, float]:
        """At a volatility of 20%, jumps of −6% ± 8%, as fits to stock indices give."""
        sizes = {"mu_j": -min(0.3 * long_vol, 0.25), "sigma_j": min(0.4 * long_vol, 0.3)}
        return super().ordinary(short_vol, long_vol) | sizes

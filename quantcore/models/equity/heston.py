"""Heston (1993): square-root variance and no jumps."""

from dataclasses import dataclass
from typing import ClassVar

from quantcore.models.equity.square_root import SquareRootVariance


@dataclass(frozen=True)
class Heston(SquareRootVariance):
    """dS/S = (r − q) dt + √v dW₁, dv = κ(θ − v) dt + σ√v dW₂, corr(dW₁, dW₂) = ρ."""

    name: ClassVar[str] = "heston"
    title: ClassVar[str] = "Heston"
    takes_arrays = True

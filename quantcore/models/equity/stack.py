"""Several models of one class as one, so that a race can price all its starts in one array."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from quantcore.market.validate import Complexes, Floats
from quantcore.models.equity.base import EquityModel

Equity = TypeVar("Equity", bound=EquityModel)


def unchecked(model_type: type[Equity], *values: Any) -> Equity:
    """A model from parameters that have been checked already, and may be arrays."""
    model = model_type.__new__(model_type)
    vars(model).update(zip(model_type.specs, values, strict=True))
    return model


class _InTurn(NamedTuple):
    """For a class whose formulas take only one set of parameters."""

    models: Sequence[EquityModel]

    def cumulant_slopes(self, z: Complexes, years: Floats) -> tuple[Complexes, list[Complexes]]:
        each = [model.cumulant_slopes(z, years) for model in self.models]
        every = np.array([np.broadcast_arrays(cumulant, *slopes) for cumulant, slopes in each])
        cumulants, *slopes = every.swapaxes(0, 1)
        return cumulants, slopes


def stacked(models: Sequence[EquityModel]) -> Any:
    """Its `cumulant_slopes`, for a `z` with two axes, has one more in front: that of the models."""
    first = models[0]
    if not first.takes_arrays:
        return _InTurn(models)
    table = np.array([[getattr(model, name) for model in models] for name in first.specs])
    return unchecked(type(first), *table[..., None, None])

"""A calibrated model with its errors, and what must be said about it."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from quantcore.calibration import determination
from quantcore.calibration.determination import Interval, Noise
from quantcore.calibration.objectives import Objective, Term
from quantcore.calibration.space import Space
from quantcore.calibration.targets import Targets
from quantcore.market.market import Market, ShortRateModel
from quantcore.market.quotes import Quotes
from quantcore.market.validate import Floats
from quantcore.messages import Kind, Message
from quantcore.models.equity.base import EquityModel
from quantcore.pricing import black
from quantcore.pricing.fourier import wings
from quantcore.pricing.fourier.law import NoConvergence
from quantcore.pricing.fourier.lewis import ROUGH_TOLERANCE

# A miss of over two volatility points, that is also over this share of the volatility, is poor.
_POOR_FIT = 0.02, 0.08
_FAR_BY_FFT = 1e-6  # as `wings.FAR`, for the other method
_LEAST_FLOAT = 1e-300


class Ending(NamedTuple):
    """What the search found, and what moved the fit from there."""

    least: EquityModel  # of the least error
    least_cost: float
    local_minima: tuple[EquityModel, ...]  # where the search's other starts ended
    pulls: tuple[Term, ...]
    held: Mapping[str, float]  # the parameters of an addition that was left out
    is_ordinary: bool  # whether the most ordinary of the good fits was taken
    runners_up: tuple[EquityModel, ...] = ()  # the local minima that came close


@dataclass(frozen=True, eq=False)
class Fit:
    """`mse` and `mae` are errors of price, model less market, whatever the objective was."""

    model: EquityModel
    mse: float
    mae: float
    vol_rmse: float
    inside_spread: float | None  # the share of two-sided quotes whose model price is inside them
    warnings: tuple[str, ...]
    table: pd.DataFrame = field(repr=False)
    method: str
    objective: str
    cost: float = field(repr=False)  # the objective's sum of squares
    noise: Noise = field(repr=False)
    estimates: dict[str, Interval] = field(repr=False)
    targets: Targets = field(repr=False)
    space: Space = field(repr=False)
    ending: Ending = field(repr=False)

    @property
    def market(self) -> Market:
        return self.targets.market

    @property
    def quotes(self) -> Quotes:
        return self.targets.quotes

    @property
    def chosen(self) -> tuple[str, ...]:
        """The parameters that the quotes left open, and that were given ordinary values."""
        loose = (name for name, found in self.estimates.items() if not found.determined)
        return tuple(loose) if self.ending.is_ordinary else ()

    @property
    def intervals(self) -> pd.DataFrame:
        """One row a parameter: value, low, high, at_bound, determined, fixed."""
        return pd.DataFrame(list(self.estimates.values()), index=list(self.estimates))


def _prices_and_vols(
    model: EquityModel, objective: Objective, values: Floats
) -> tuple[Floats, Floats]:
    """From the time `values`. A price that is too small even for the wings' method has no vol."""
    targets, terms = objective.targets, objective.targets.terms
    least = wings.FAR if objective.method == "lewis" else _FAR_BY_FFT
    is_far = values < least
    found = np.full(values.size, np.nan)
    if is_far.any() and not isinstance(targets.market.rate, ShortRateModel):
        found[is_far] = wings.far_time_values(model, terms.years[is_far], terms.moneyness[is_far])
    is_found = found > _LEAST_FLOAT
    bounded = np.where(is_found, found, black.inside_bounds(terms.moneyness, values))
    vol = black.implied_deviation(terms.moneyness, bounded) / np.sqrt(terms.years)
    # There the model's volatility is only known to be lower. That is a miss if the market's is not.
    is_unknown = ~is_found & (bounded > values)
    vol = np.where(is_unknown & ~(vol < targets.vol), np.nan, vol)
    return terms.price(np.where(is_found, found, values)), vol


def describe(
    model: EquityModel,
    objective: Objective,
    space: Space,
    ending: Ending,
    notes: Sequence[str],
    *,
    is_probed: bool = True,
) -> Fit:
    """Measures `model` against the quotes."""
    targets, terms = objective.targets, objective.targets.terms
    values, slopes = objective.time_values(model)
    residuals, slopes = objective.residuals(values, slopes)
    cost = float(residuals @ residuals)
    price, vol = _prices_and_vols(model, objective, values)
    error, vol_error = price - targets.price, vol - targets.vol
    columns = {
        "years": terms.years,
        "strike": targets.strike,
        "kind": np.where(terms.is_call, "call", "put"),
        "price": targets.price,
        "model_price": price,
        "error": error,
        "vol": targets.vol,
        "model_vol": vol,
        "vol_error": vol_error,
        "bid": targets.bid,
        "ask": targets.ask,
    }
    back = targets.order.argsort()
    table = pd.DataFrame(
        {name: column[back] for name, column in columns.items()}, index=targets.quotes.table.index
    )
    known = vol_error[np.isfinite(vol_error)]
    vol_rmse = math.sqrt(known @ known / max(known.size, 1))
    is_inside = ((targets.bid <= price) & (price <= targets.ask))[targets.bid <= targets.ask]
    noise = determination.noise_of(cost, objective.count, len(space.free), objective.point)
    estimates = determination.intervals(model, space, slopes, noise, np.unique(terms.years).size)
    if is_probed:
        rough = objective.fresh("lewis", ROUGH_TOLERANCE)
        estimates = determination.probed(estimates, model, space, rough, cost + noise.room)
        # Intervals see only their own valley, and another may fit as well.
        for other in ending.runners_up:
            with suppress(NoConvergence):  # it may have been priced only on a sample of the quotes
                if np.sum(rough(other)[0] ** 2) <= cost + noise.room:
                    estimates = determination.holding_also(estimates, other)
    if ending.is_ordinary:
        estimates = determination.holding_also(estimates, ending.least)
    warnings = [*notes, *objective.warnings]
    if vol_rmse > max(_POOR_FIT[0], _POOR_FIT[1] * np.nanmedian(targets.vol)):
        text = (
            f"The fit is poor: {model.title} misses the quotes by {100 * vol_rmse:.1f} volatility "
            "points (root mean square). Check the quotes, the spot and the rate."
        )
        warnings.append(Message(text, Kind.POOR_FIT))
    warnings += determination.warnings(
        model, estimates, objective.count, is_ordinary=ending.is_ordinary, is_off=bool(ending.held)
    )
    return Fit(
        model=model,
        mse=float(np.mean(error**2)),
        mae=float(np.mean(np.abs(error))),
        vol_rmse=vol_rmse,
        inside_spread=float(is_inside.mean()) if is_inside.size else None,
        warnings=tuple(warnings),
        table=table,
        method=objective.method,
        objective=objective.name,
        cost=cost,
        noise=noise,
        estimates=estimates,
        targets=targets,
        space=space,
        ending=ending,
    )

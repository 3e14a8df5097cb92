"""The range of an option's value over the models that fit the quotes about as well as the best.

"About as well" is a limit on the sum of squares: the 95% profile-likelihood limit for this one
price, or a tenth above the least, whichever is wider. An end is the price of a model inside the
limit (`extremes.py`), or for a simulated contract an estimate of such a price.
"""

import math
from dataclasses import dataclass

import numpy as np

from quantcore.calibration.fit import Fit
from quantcore.errors import InputError
from quantcore.models.equity.base import EquityModel
from quantcore.pricing.methods import Draws
from quantcore.pricing.simulation.monte_carlo import Run
from quantcore.pricing.value import revalued
from quantcore.pricing.value import value as value_of
from quantcore.products.base import Contract
from quantcore.risk.exercise_risk import exercise_margin, exposure_of, move_to_quotes
from quantcore.risk.extremes import extremes
from quantcore.risk.gauges import gauge_of

RULE = (
    "The model-risk range is the lowest and highest value over parameter sets that fit the quotes "
    "about as well as the best: within the 95% limit that the quotes' own noise sets, or within "
    "10% of the least squared error if that is wider. From American quotes it also covers the "
    "doubt about early exercise."
)
_PATHS = 2_000  # with its control variate, enough for a difference of two Asian values
_MATURITY_MARGIN = 1.05


@dataclass(frozen=True)
class PriceRange:
    """The range, and what it does not cover."""

    low: float
    high: float
    warnings: tuple[str, ...]


def is_extrapolated(years: float, first: float, last: float) -> bool:
    """Whether a maturity lies clearly outside the fitted ones, from `first` to `last`."""
    return not first / _MATURITY_MARGIN <= years <= last * _MATURITY_MARGIN


def _maturity_warnings(fit: Fit, years: float) -> tuple[str, ...]:
    """Says so if a maturity lies outside those that were fitted."""
    first, last = fit.targets.terms.years[[0, -1]]
    if not is_extrapolated(years, first, last):
        return ()
    fitted = f"{first:.3g}" if first == last else f"{first:.3g} to {last:.3g}"
    return (
        f"A maturity of {years:.3g} years lies outside the fitted maturities ({fitted} years): "
        "its price is an extrapolation.",
    )


def _moves(fit: Fit, option: Contract, models: list[EquityModel]) -> list[float]:
    """The option's value under each of `models`, less that under the fitted one."""
    market, every = fit.market, [fit.model, *models]
    if option.is_vanilla or not option.on_average(market.spot):
        base, *rest = (value_of(model, market, option).value for model in every)
        return [value - base for value in rest]
    if option.times.size == 1:  # a share of a European, which a ladder gives exactly
        spot = np.array([market.spot])
        base, *rest = (revalued([m], market, [option], spot, Draws(_PATHS)).item() for m in every)
        return [value - base for value in rest]
    first, *runs = (Run(model, market, [option], [market.spot], _PATHS, 0) for model in every)
    fitted, moves = first.value(0)[1], []
    for run in runs:
        found = run.value(0)[1]
        move = found.value - fitted.value
        # Where a move is lost in the noise, that of the geometric option is exact, and close.
        twin = float(run.payoffs.exact_part[0] - first.payoffs.exact_part[0])
        is_noise = abs(move - twin) < 2 * math.hypot(found.std_error, fitted.std_error)
        moves.append(twin if is_noise else move)
    return moves


def _parameter_range(fit: Fit, option: Contract, value: float) -> tuple[float, float]:
    gauge = gauge_of(fit, option)
    if gauge is None:
        return value, value
    moves = [0.0, *_moves(fit, option, extremes(fit, gauge))]
    return value + min(moves), value + max(moves)


def range_around(fit: Fit, option: Contract, value: float, *, on_clock: bool = False) -> PriceRange:
    """`value` is the option's under the fitted model, or under that model `on_clock`."""
    option = option.resolved(fit.market.spot)
    if option.is_fixed:
        return PriceRange(value, value, ())
    low, high = _parameter_range(fit, option, value)
    doubt = fit.quotes.doubt
    if doubt or on_clock:
        exposure = exposure_of(fit.model, fit.market, option)
        move = move_to_quotes(fit, exposure, on_clock=on_clock)
        # An American gets back the premium that was taken out of the quotes, whatever it was.
        margin = exercise_margin(doubt, exposure) if doubt and not option.exercises_early else 0
        low, high = low + min(move, 0) - margin, high + max(move, 0) + margin
    least = option.sign * (fit.market.spot - option.strike) if option.exercises_early else 0
    return PriceRange(max(low, least, 0.0), high, _maturity_warnings(fit, option.times[-1]))


def price_range(fit: Fit, option: Contract) -> PriceRange:
    """The lowest and highest value of `option` over the models that fit about as well as `fit`."""
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be what calibrate gives, not {fit!r:.60}.")
    return range_around(fit, option, value_of(fit.model, fit.market, option).value)

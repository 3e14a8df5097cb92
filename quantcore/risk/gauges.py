"""A gauge: a quick stand-in, made of Europeans, that rises and falls with an option's value.

The search for a model-risk range follows the gauge. Only its ends are valued as the option itself.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quantcore.calibration.fit import Fit
from quantcore.calibration.objectives import ManyTerm
from quantcore.market.market import Market
from quantcore.market.validate import Floats
from quantcore.models.equity.base import EquityModel
from quantcore.models.equity.stack import stacked
from quantcore.pricing.fourier.law import terminal_law
from quantcore.pricing.fourier.lewis import ROUGH_TOLERANCE, Repricer
from quantcore.pricing.fourier.sketch import Sketch
from quantcore.pricing.methods import Draws
from quantcore.pricing.simulation.paths import expected_mean
from quantcore.pricing.value import revalued
from quantcore.products.base import Contract, OnAverage
from quantcore.products.european import European

# The Europeans that a matched gauge is made of: shares of the life, and standard deviations.
_LIVES, _DISTANCES = np.array([0.25, 0.5, 1]), np.linspace(-1.5, 1.5, 7)
_BUMP = 0.05  # of a parameter's large change
_LEAST_DIRECTION = 1e-3  # one that moves the Europeans less, against the largest, is not matched


class Gauge:
    """A `Term`: `constant` plus the `weights` times the time values of some Europeans."""

    def __init__(self, market: Market, years: Floats, moneyness: Floats) -> None:
        self._market, self._years, self._moneyness = market, years, moneyness
        self._repricer = Repricer(years, moneyness, ROUGH_TOLERANCE)
        self.constant, self.weights = 0.0, np.ones((1, years.size))

    def time_values(self, model: EquityModel) -> tuple[Floats, Floats]:
        return self._repricer(terminal_law(model, self._market))

    def __call__(self, model: EquityModel) -> tuple[Floats, Floats]:
        values, slopes = self.time_values(model)
        return self.constant + self.weights @ values, self.weights @ slopes

    def sketched(self, near: EquityModel) -> ManyTerm:
        """On the prices of `sketch.py`, for models like the one given."""
        sketch = Sketch(self._years, self._moneyness, np.sqrt(near.total_variance(self._years)))

        def term(models: Sequence[EquityModel]) -> tuple[Floats, Floats]:
            values, slopes = sketch(terminal_law(stacked(models), self._market))
            return self.constant + values @ self.weights.T, self.weights @ slopes

        return term


def _of_average(market: Market, option: Contract, terms: OnAverage) -> Gauge | None:
    """For a European it is its own time value.

    An average weighs the variance at a time by the square of the share of its dates still to come.
    So its gauge is the European whose life has the same centre, as far from the money in standard
    deviations.
    """
    if terms.strike <= 0:
        return None
    times = option.times
    spans = np.diff(times, prepend=0)
    weights = spans * (np.arange(times.size, 0, -1) / times.size) ** 2
    life = float((2 * times - spans) @ weights / weights.sum())
    moneyness = math.log(expected_mean(market, times, option.years) / terms.strike)
    moneyness *= math.sqrt(life / weights.sum())
    return Gauge(market, np.array([life]), np.array([moneyness]))


def _matched(fit: Fit, option: Contract) -> Gauge:
    """The mixture of Europeans that has the option's value and its slope by each free parameter."""
    model, market = fit.model, fit.market

    def value(trial: EquityModel) -> float:
        return revalued([trial], market, [option], np.array([market.spot]), Draws()).item()

    level, changes, steps = value(model), [], []
    for name in (list(model.specs)[column] for column in fit.space.columns):
        spec, now = model.specs[name], getattr(model, name)
        steps.append(math.copysign(_BUMP * spec.yardstick, (spec.low + spec.high) / 2 - now))
        changes.append(value(replace(model, **{name: now + steps[-1]})) - level)
    lives = _LIVES * option.times[-1]
    moneyness = np.outer(np.sqrt(model.total_variance(lives)), _DISTANCES).ravel()
    gauge = Gauge(market, lives.repeat(_DISTANCES.size), moneyness)
    start, slopes = gauge.time_values(model)
    moved = (slopes[:, fit.space.columns] * steps).T
    weights = np.linalg.lstsq(moved, np.array(changes), rcond=_LEAST_DIRECTION)[0]
    gauge.constant, gauge.weights = level - float(weights @ start), weights[None]
    return gauge


def gauge_of(fit: Fit, option: Contract) -> Gauge | None:
    """None if no parameter moves the option."""
    if option.is_fixed or not fit.space.free:
        return None
    if option.exercises_early:
        option = European(option.strike, option.years, option.kind)
    terms = option.on_average(fit.market.spot)
    return _of_average(fit.market, option, terms) if terms else _matched(fit, option)

"""What a fit minimises: a residual for each quote, with its derivatives by the parameters."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from quantcore.calibration.targets import Targets
from quantcore.errors import InputError
from quantcore.market.validate import Flags, Floats
from quantcore.models.equity.base import EquityModel
from quantcore.models.equity.stack import stacked
from quantcore.pricing import black
from quantcore.pricing.fourier.european import METHODS
from quantcore.pricing.fourier.law import terminal_law
from quantcore.pricing.fourier.lewis import TOLERANCE, Repricer
from quantcore.pricing.fourier.sketch import Sketch

OBJECTIVES = {"price": "money", "vol": "volatility points", "spread": "bid-ask widths"}

# Residuals under a model, and their derivatives: one row a residual, one column a parameter.
Term: TypeAlias = Callable[[EquityModel], tuple[Floats, Floats]]
# The same under several models, along a new first axis.
ManyTerm: TypeAlias = Callable[[Sequence[EquityModel]], tuple[Floats, Floats]]

_SAMPLED_QUOTES, _SAMPLED_EXPIRIES = 200, 10  # enough to tell one valley from another
_ROUGH_STEP = 0.03  # the last of Halley's steps in a sketch, which leaves an error near its cube


def _widths(targets: Targets) -> tuple[Floats, list[str]]:
    width = targets.ask - targets.bid
    known = width > 0
    if not known.any():
        raise InputError(
            'The objective "spread" needs bids and asks, and these quotes have none. '
            'Use "price" or "vol".'
        )
    blank = ~known & (width != 0)
    notes = [f"No bid-ask width at {targets.places(blank)}: the widest of the rest is used."]
    filled = np.where(blank, width[known].max(), np.fmax(width, width[known].min()))
    return filled, notes if blank.any() else []


class Objective:
    """A `Term` with one residual a quote, in the unit that `OBJECTIVES` names."""

    def __init__(self, targets: Targets, name: str) -> None:
        self.targets, self.name, self.method = targets, name, "lewis"
        terms = targets.terms
        self._repricer = Repricer(terms.years, terms.moneyness)
        self.warnings: list[str] = []
        has_vol = np.isfinite(targets.vol)
        self._deviation = np.where(has_vol, targets.vol, 0.3) * np.sqrt(terms.years)
        self._goal = (targets.price - terms.intrinsic) / terms.unit
        slope: Floats | float = black.vega(terms.moneyness, self._deviation)
        if name == "vol":
            self.weight = has_vol * 100 / np.sqrt(terms.years)
            least = black.inside_bounds(terms.moneyness, 0 * self._goal)
            floor = black.implied_deviation(terms.moneyness, least)
            self._goal, slope = np.maximum(self._deviation, floor), 1.0
            self._deviation = self._goal
            if not has_vol.all():
                self.warnings.append(
                    f"The price at {targets.places(~has_vol)} has no implied volatility, so the "
                    "volatility objective cannot use it. Check it against the intrinsic value."
                )
        elif name == "spread":
            width, self.warnings = _widths(targets)
            self.weight = terms.unit / width
        else:
            self.weight = terms.unit
        self.count = int(np.count_nonzero(self.weight))
        # The size of a typical residual when each quote is missed by one volatility point.
        per_point = self.weight * slope * 0.01 * np.sqrt(terms.years)
        self.point = float(np.sqrt(per_point @ per_point / self.count))

    def fresh(self, method: str | None = None, tolerance: float = TOLERANCE) -> "Objective":
        """A copy with a quadrature of its own, and perhaps another pricing method."""
        twin = copy.copy(self)
        twin.method = method or self.method
        twin._repricer = Repricer(self.targets.terms.years, self.targets.terms.moneyness, tolerance)
        return twin

    def sampled(self) -> "Objective":
        """On a sample of many quotes, weighted to give about the same sum of squares."""
        if self.count < 2 * _SAMPLED_QUOTES:
            return self
        years = self.targets.terms.years
        every = np.unique(years)
        chosen = every[np.linspace(0, every.size - 1, _SAMPLED_EXPIRIES).round().astype(int)]
        rows = np.flatnonzero(np.isin(years, chosen))
        rows = rows[:: max(rows.size // _SAMPLED_QUOTES, 1)]
        twin = copy.copy(self)
        twin.targets = self.targets.take(rows)
        twin.weight = self.weight[rows] * math.sqrt(years.size / rows.size)
        twin._goal, twin._deviation = self._goal[rows], self._deviation[rows]
        return twin.fresh()

    def time_values(self, model: EquityModel) -> tuple[Floats, Floats]:
        """By the chosen method. The derivatives only steer a search, and are always Lewis'."""
        terms = self.targets.terms
        law = terminal_law(model, self.targets.market)
        values, slopes = self._repricer(law)
        if self.method != "lewis":
            values = METHODS[self.method](law, terms.years, terms.moneyness)
        return values, slopes

    def __call__(self, model: EquityModel) -> tuple[Floats, Floats]:
        return self.residuals(*self.time_values(model))

    def residuals(self, values: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """From what `time_values` gives."""
        if self.name != "vol":
            return self._price_residuals(values, slopes)
        moneyness = self.targets.terms.moneyness
        bounded = black.inside_bounds(moneyness, values)
        self._deviation = black.implied_deviation(moneyness, bounded, self._deviation)
        return self._vol_residuals(self._deviation, bounded == values, slopes)

    def _price_residuals(self, values: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        return (values - self._goal) * self.weight, slopes * self.weight[:, None]

    def _vol_residuals(
        self, deviation: Floats, is_inside_bounds: Flags, slopes: Floats
    ) -> tuple[Floats, Floats]:
        vega = black.vega(self.targets.terms.moneyness, deviation)
        scale = is_inside_bounds * self.weight / (vega + 1e-30)
        return (deviation - self._goal) * self.weight, slopes * scale[..., None]

    def sketched(self) -> ManyTerm:
        """On the quick and unchecked prices of `sketch.py`."""
        targets, terms = self.targets, self.targets.terms
        vol = np.where(np.isfinite(targets.vol), targets.vol, targets.level(terms.years[-1]))
        quoted = vol * np.sqrt(terms.years)
        sketch = Sketch(terms.years, terms.moneyness, quoted)

        def term(models: Sequence[EquityModel]) -> tuple[Floats, Floats]:
            values, slopes = sketch(terminal_law(stacked(models), targets.market))
            if self.name != "vol":
                return self._price_residuals(values, slopes)
            bounded = black.inside_bounds(terms.moneyness, values)
            deviation = black.implied_deviation(terms.moneyness, bounded, self._goal, _ROUGH_STEP)
            return self._vol_residuals(deviation, bounded == values, slopes)

        return term


def together(*terms: Term) -> Term:
    """One term with the residuals of all."""

    def joined(model: EquityModel) -> tuple[Floats, Floats]:
        residuals, slopes = zip(*(term(model) for term in terms), strict=True)
        return np.concatenate(residuals), np.concatenate(slopes)

    return joined if len(terms) > 1 else terms[0]


def all_together(first: ManyTerm, *others: Term) -> ManyTerm:
    """`together`, under several models."""

    def joined(models: Sequence[EquityModel]) -> tuple[Floats, Floats]:
        residuals, slopes = first(models)
        more, more_slopes = zip(*map(together(*others), models), strict=True)
        return np.hstack([residuals, more]), np.hstack([slopes, more_slopes])

    return joined if others else first


def pull(prior: dict[str, float], model_type: type[EquityModel], strength: float) -> Term:
    """Residuals of `strength` for each large change of a parameter away from `prior`."""
    names = list(model_type.specs)
    scale = np.array([strength / model_type.specs[n].large_change(v) for n, v in prior.items()])
    slopes = np.eye(len(names))[[names.index(name) for name in prior]] * scale[:, None]

    def term(model: EquityModel) -> tuple[Floats, Floats]:
        return scale * [getattr(model, name) - value for name, value in prior.items()], slopes

    return term


def widened(term: Term, simpler: type[EquityModel]) -> Term:
    """A term of the `simpler` model, for one whose parameters start with the same."""

    def wide(model: EquityModel) -> tuple[Floats, Floats]:
        residuals, slopes = term(simpler(**{name: getattr(model, name) for name in simpler.specs}))
        return residuals, np.pad(slopes, ((0, 0), (0, len(model.specs) - len(simpler.specs))))

    return wide

"""The models with the lowest and the highest gauge, among those that fit about as well as the best.

Each is found by dragging the gauge toward a target while refitting the quotes, and moving the
target until that costs just what the limit allows. Loose parameters leave many valleys to drag
along. Then all the ends of the fit's own race are first dragged at once, on sketched prices.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from quantcore.calibration.descent import Descent
from quantcore.calibration.determination import covariance
from quantcore.calibration.fit import Fit
from quantcore.calibration.objectives import ManyTerm, Objective
from quantcore.calibration.ordinary import NEARLY_AS_GOOD
from quantcore.calibration.scouting import Scouts
from quantcore.market.validate import Floats
from quantcore.models.equity.base import EquityModel
from quantcore.pricing.fourier.law import NoConvergence
from quantcore.pricing.fourier.lewis import ROUGH_TOLERANCE
from quantcore.risk.gauges import Gauge

# These were chosen by trial.
_DRAGS, _EVALUATIONS = 10, 16
_SKETCHED_DRAGS, _SKETCHED_EVALUATIONS = 4, 6
_MOST_STARTS, _MOST_CHECKED = 12, 4
_STIFFNESS = 3  # missing a target by its whole distance costs this, squared, times the room
_BEYOND = 1.1  # a first target lies this many times as far as the record


def _seek(used_at: Callable[[float], float], distance: float, tries: int) -> None:
    """Moves a target's `distance` until reaching it uses just under all of the room."""
    inside, outside = 0.0, math.inf
    for _ in range(tries):
        used = used_at(distance)
        if 0.9 <= used <= 1:
            return
        inside, outside = (distance, outside) if used < 1 else (inside, distance)
        # The cost grows about as the square of the distance.
        distance *= min(math.sqrt(0.96 / max(used, 1e-9)), 3)
        if not inside < distance < outside:
            distance = (inside + outside) / 2


class _Explorer:
    """Remembers the most extreme models that it has seen inside the limit, by side: −1 and 1."""

    def __init__(self, fit: Fit, gauge: Gauge) -> None:
        self._fit, self._gauge = fit, gauge
        self._objective = objective = Objective(fit.targets, fit.objective).fresh(
            tolerance=ROUGH_TOLERANCE
        )
        residuals, slopes = objective(fit.model)
        self._cost = float(residuals @ residuals)
        noise = fit.noise
        level, direction = gauge(fit.model)
        spread = covariance(fit.space, slopes, noise)
        slopes, direction = slopes[:, fit.space.columns], direction[0, fit.space.columns]
        variance = float(direction @ spread @ direction)
        # The quotes that this price leans on may be noisier than the rest (White 1980).
        lean = (slopes @ spread @ direction) ** 2
        leverage = np.einsum("ij,jk,ik->i", slopes, spread, slopes) / noise.size**2
        local = lean @ (residuals / np.maximum(1 - leverage, 0.25)) ** 2 / (lean.sum() + 1e-300)
        self._room = max(noise.multiple**2 * max(noise.size**2, local), NEARLY_AS_GOOD * self._cost)
        self._level = float(level[0])
        self._first_distance = (
            min(math.sqrt(variance * self._room) / noise.size, self._level / 2) + 1e-12
        )
        self.ends = {side: (side * self._level, fit.model) for side in (-1, 1)}

    def _visit(self, model: EquityModel) -> tuple[Floats, Floats, Floats, Floats]:
        residuals, slopes = self._objective(model)
        level, direction = self._gauge(model)
        if residuals @ residuals <= self._cost + self._room:
            for side, (record, _) in self.ends.items():
                if side * level[0] > record:
                    self.ends[side] = (side * level[0], model)
        return residuals, slopes, level, direction

    def consider(self, model: EquityModel) -> None:
        with suppress(NoConvergence):  # it may have been priced only in a sketch
            self._visit(model)

    def _record(self, side: int) -> float:
        """How far the gauge has been moved to that side."""
        return self.ends[side][0] - side * self._level

    def _pull(self, side: int, distance: float) -> tuple[float, float]:
        """A target for the gauge, and the residual for missing it by 1."""
        return self._level + side * distance, _STIFFNESS * math.sqrt(self._room) / distance

    @cached_property
    def _sketches(self) -> tuple[ManyTerm, ManyTerm, float]:
        """Of the quotes and of the gauge, and the fit's own cost on the first."""
        fitted, quotes = self._fit.model, self._objective.sampled().sketched()
        return quotes, self._gauge.sketched(fitted), float(np.sum(quotes([fitted])[0] ** 2))

    def scout(self, side: int, starts: Sequence[EquityModel]) -> None:
        """Drags all the `starts` on sketched prices, and checks the furthest that they reach."""
        space, (quotes, gauge, least) = self._fit.space, self._sketches
        points = np.array([space.point(vars(model)) for model in starts])
        reached: list[tuple[float, EquityModel]] = []

        def used_at(distance: float) -> float:
            nonlocal points
            target, stiffness = self._pull(side, distance)

            def term(models: Sequence[EquityModel]) -> tuple[Floats, Floats]:
                (residuals, slopes), (levels, directions) = quotes(models), gauge(models)
                is_inside = (residuals**2).sum(axis=1) <= least + self._room
                reached.extend((side * levels[at, 0], models[at]) for at in is_inside.nonzero()[0])
                return (
                    np.hstack([residuals, stiffness * (levels - target)]),
                    np.hstack([slopes, stiffness * directions]),
                )

            scouts = Scouts(space.many_residuals(term), points, space.low, space.high)
            scouts.run(len(points), _SKETCHED_EVALUATIONS)
            points = np.array([end.x for end in scouts.ends()])
            cost = float(np.sum(quotes([space.model(points[0])])[0] ** 2))
            return (cost - least) / self._room

        _seek(used_at, self._record(side) + self._first_distance, _SKETCHED_DRAGS)
        for level, model in sorted(reached, key=lambda pair: -pair[0])[:_MOST_CHECKED]:
            if level > self.ends[side][0]:
                self.consider(model)

    def drag(self, side: int) -> None:
        """From the record, on prices whose error is checked."""
        space = self._fit.space

        def used_at(distance: float) -> float:
            target, stiffness = self._pull(side, distance)

            def term(model: EquityModel) -> tuple[Floats, Floats]:
                residuals, slopes, level, direction = self._visit(model)
                return (
                    np.append(residuals, stiffness * (level - target)),
                    np.vstack([slopes, stiffness * direction]),
                )

            start = space.point(vars(self.ends[side][1]))
            end = Descent(space.residuals(term), start, space.low, space.high)
            end.run(_EVALUATIONS, 0, 1e-3 * self._room)
            return float(end.cost - end.residuals[-1] ** 2 - self._cost) / self._room

        _seek(used_at, max(_BEYOND * self._record(side), self._first_distance), _DRAGS)


def extremes(fit: Fit, gauge: Gauge) -> list[EquityModel]:
    """The model with the lowest gauge, and that with the highest."""
    explorer, minima = _Explorer(fit, gauge), [fit.ending.least, *fit.ending.local_minima]
    for model in minima:
        explorer.consider(model)
    is_loose = not all(each.determined and not each.at_bound for each in fit.estimates.values())
    for side in (-1, 1):
        if is_loose:
            explorer.scout(side, [fit.model, *minima][:_MOST_STARTS])
        explorer.drag(side)
    return [model for _, model in explorer.ends.values()]

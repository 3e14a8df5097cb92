"""One calibration, checked and ready: the search for the least error, and the pulls after it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from quantcore.calibration import ordinary
from quantcore.calibration.descent import Descent, Residuals
from quantcore.calibration.determination import noise_of
from quantcore.calibration.fit import Ending, Fit, describe
from quantcore.calibration.objectives import (
    ManyTerm,
    Objective,
    Term,
    all_together,
    pull,
    together,
    widened,
)
from quantcore.calibration.scouting import End, ManyResiduals
from quantcore.calibration.searches import SEARCHES, Problem, local, race
from quantcore.calibration.space import Space
from quantcore.models.equity.base import EquityModel, Nesting
from quantcore.models.registry import parameters
from quantcore.pricing.fourier.lewis import ROUGH_TOLERANCE, TOLERANCE
from quantcore.pricing.threads import one_blas_thread

_DAILY_MOVE = 0.1  # of a parameter's large change: what a pull of weight 1 expects in a day
_PRICE_ERROR = 1e-8  # in volatility points
_OTHER_MINIMA = 2  # that the pull also starts from
_WEAKER_PULLS = 4  # tried, each half as strong, if a pull costs too much of the fit


class _Point(NamedTuple):
    """Where a fit stands. `held` are parameters that were switched off, and stay so."""

    model: EquityModel
    pulls: tuple[Term, ...] = ()
    held: Mapping[str, float] = {}


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The arguments of `calibrate`. `terms` count beside the quotes, and `anchor` is the prior.

    A fit that is only compared with others need not be probed for its parameters' intervals.
    """

    space: Space
    goal: Objective
    method: str
    search: str
    seed: int
    start: Mapping[str, float] | None
    terms: tuple[Term, ...]
    anchor: Mapping[str, float]
    prior_weight: float
    plausible: bool
    is_probed: bool = True

    @cached_property
    def _sample(self) -> Objective:
        return self.goal.sampled()

    @cached_property
    def _sketch(self) -> ManyTerm:
        return self._sample.sketched()

    def _problem(
        self, goal: Objective, given: Sequence[Mapping[str, float]], at: _Point | None = None
    ) -> Problem:
        space = self.space.holding(at.held) if at else self.space
        terms = (*self.terms, *(at.pulls if at else ()))

        def make(tolerance: float) -> Residuals:
            # Descents at the full tolerance run one after another, and so can share a quadrature.
            own = goal if tolerance == TOLERANCE else goal.fresh(tolerance=tolerance)
            return space.residuals(together(own, *terms))

        def make_sampled() -> Residuals:
            own = self._sample.fresh(tolerance=ROUGH_TOLERANCE)
            return space.residuals(together(own, *terms))

        def make_sketched() -> ManyResiduals:
            return space.many_residuals(all_together(self._sketch, *terms))

        negligible_cost = goal.count * (_PRICE_ERROR * goal.point) ** 2
        return Problem(
            space, goal.targets, make, make_sampled, make_sketched, given, negligible_cost
        )

    def _cost(self, model: EquityModel) -> float:
        residuals, _ = self.goal(model)
        return float(residuals @ residuals)

    @property
    def _nesting(self) -> Nesting | None:
        """The model's, if this fit is free to switch its addition off."""
        nesting = self.space.model_type.nesting
        if nesting is None or self.search == "local":
            return None
        free, bounds = self.space.free, self.space.bounds
        can_be_off = all(
            name in free and bounds[name][0] <= off for name, off in nesting.off.items()
        )
        return nesting if can_be_off else None

    def _simpler(self, model: type[EquityModel]) -> "Plan":
        """The same for a model with fewer parameters."""
        anchor = {name: value for name, value in self.anchor.items() if name in model.specs}
        space = self.space.narrowed(model)
        return replace(self, space=space, method="lewis", start=None, anchor=anchor)

    def _least(self, simpler: Fit | None) -> Sequence[Descent | End]:
        """Starting also from the best simpler model, the result is never worse than that."""
        given = [] if self.start is None else [self.start]
        if simpler and self._nesting:
            best = parameters(simpler.ending.least)
            given += [best | dict(self._nesting.off), best]
        # The ordinary fit is one answer, so its search takes the same starts from any seed.
        seed = 0 if self.plausible else self.seed
        if self.search == "local":
            own = self.goal if self.method == "lewis" else self.goal.fresh(self.method)
            ends = local(self._problem(own, given), seed)
            if math.isfinite(ends[0].cost):
                return ends
        # A wide search finds its basin on Lewis' prices, which are the quickest and fail last.
        return SEARCHES[self.search](self._problem(self.goal, given), seed)

    def _without_addition(self, simpler: Fit, nesting: Nesting) -> _Point:
        usual = ordinary.ordinary_values(self.space, self.goal, spared=simpler.model.specs)
        held = usual | dict(nesting.off)
        model = self.space.model_type(**{**self.space.fixed, **parameters(simpler.model), **held})
        pulls = tuple(widened(term, type(simpler.model)) for term in simpler.ending.pulls)
        return _Point(model, pulls, held)

    def _most_ordinary(self, minima: Sequence[EquityModel]) -> _Point:
        """`minima` starts with the least error."""
        space, goal, least = self.space, self.goal, minima[0]
        usual = ordinary.ordinary_values(space, goal, spared=self.anchor)
        residuals, _ = goal(least)
        cost, free = float(residuals @ residuals), len(space.free)
        noise = noise_of(cost, goal.count, free, goal.point)
        if not usual or (cost <= noise.least_cost and noise.is_measured):
            return _Point(least)
        strength = ordinary.strength_of(goal, residuals, free)
        starts = [*map(parameters, minima[: 1 + _OTHER_MINIMA]), parameters(least) | usual]
        for _ in range(_WEAKER_PULLS):
            at = _Point(least, (ordinary.distance(space, usual, strength),))
            model = space.model(race(self._problem(goal, starts, at))[0].x)
            if self._cost(model) <= cost + ordinary.allowance(goal, cost, free):
                return at._replace(model=model)
            strength /= 2
        return _Point(least)

    def _plausible(
        self, minima: Sequence[EquityModel], least: float, simpler: Fit | None
    ) -> _Point:
        """An addition that does not earn its parameters is left out, unless a prior has it."""
        nesting, free = self._nesting, len(self.space.free)
        if simpler and nesting and set(nesting.off).isdisjoint(self.anchor):
            added = free - len(simpler.space.free)
            if not ordinary.earns(self.goal, simpler.cost, least, free, added):
                return self._without_addition(simpler, nesting)
        return self._most_ordinary(minima)

    def _toward_prior(self, at: _Point, least: float) -> _Point:
        """The pull is set against the quotes' own noise, so good quotes still win over it."""
        noise = noise_of(least, self.goal.count, len(self.space.free), self.goal.point)
        strength = math.sqrt(self.prior_weight) / _DAILY_MOVE * noise.size
        at = at._replace(pulls=(*at.pulls, pull(dict(self.anchor), type(at.model), strength)))
        best = parameters(at.model)
        problem = self._problem(self.goal, [best, best | dict(self.anchor)], at)
        return at._replace(model=problem.space.model(local(problem, 0)[0].x))

    @one_blas_thread()
    def fit(self, simpler: Fit | None = None) -> Fit:
        """`simpler` is the fit of the model that this one nests, where that has been made."""
        nesting, space = self._nesting, self.space
        if nesting and simpler is None:
            simpler = self._simpler(nesting.simpler).fit()
        ends = self._least(simpler)
        minima = [space.model(end.x) for end in ends if math.isfinite(end.cost) or end is ends[0]]
        at, least = _Point(minima[0]), self._cost(minima[0])
        if self.plausible and self.search != "local":
            at = self._plausible(minima, least, simpler)
        is_pulled = at.model is not minima[0]
        if self.anchor and not at.held:
            at = self._toward_prior(at, least)
        # Only a `Descent` came near enough to winning to be run on checked prices.
        close = [end for end in ends[1:] if isinstance(end, Descent) and math.isfinite(end.cost)]
        runners_up = tuple(space.model(end.x) for end in close)
        ending = Ending(
            minima[0], least, tuple(minima[1:]), at.pulls, at.held, is_pulled, runners_up
        )
        return self.finish(at.model, ending)

    def finish(self, start: EquityModel | None, ending: Ending) -> Fit:
        """Describes the fit, after a last descent on the method's prices if those are not Lewis'.

        That descent keeps the pulls of `ending`. With no `start` it sets out from a rough guess.
        """
        at = _Point(ending.least, ending.pulls, ending.held)
        if self.method == "lewis" and start is not None:
            return describe(start, self.goal, self.space, ending, [], is_probed=self.is_probed)
        goal = self.goal.fresh(self.method)
        problem = self._problem(goal, [parameters(start)] if start else [], at)
        last = local(replace(problem, negligible_cost=1e6 * problem.negligible_cost), 0)[0]
        if math.isfinite(last.cost):
            return describe(problem.space.model(last.x), goal, self.space, ending, [])
        note = f"The best fit is too sharp for {self.method}; its prices here are Lewis'."
        return describe(start or ending.least, self.goal, self.space, ending, [note])

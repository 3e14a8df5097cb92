"""The three searches. Each gives the points it ended at, the best first."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from quantcore.calibration.descent import Descent, Residuals
from quantcore.calibration.scouting import End, ManyResiduals, Scouts
from quantcore.calibration.space import Space
from quantcore.calibration.targets import Targets
from quantcore.market.validate import Floats
from quantcore.pricing.fourier.lewis import ROUGH_TOLERANCE, TOLERANCE

# These were chosen by trial, on real chains and on random models.
_STARTS_PER_PARAMETER = 2
# Each heat: the share of the starts, from the best down, that runs, and its evaluations.
_HEATS = ((1, 5), (0.5, 8), (0.25, 20))
# The final is between so many starts at most, whose costs are within this multiple of the best.
_FINALISTS, _CLOSE = 3, 1.4
_SHORT, _FINISH = 15, 300  # evaluations
_MANY_QUOTES = 1_000
_ROUGH_GAIN, _SAME = 1e-6, 1e-3  # shares of the cost
_FINAL_GAIN = 1e-4
_ROUGH_ERROR, _SKETCH_ERROR = 1e2, 5e6  # as multiples of the error of full prices

Ended = TypeVar("Ended", bound=Descent | End)


@dataclass(frozen=True, eq=False)
class Problem:
    """`make` gives a residual function; its quadrature is laid out as it goes.

    `make_sampled` gives a rough one, on a sample of the quotes where they are many, and
    `make_sketched` a rougher one, for many points at once.

    `given` are starts that the result must not be worse than, and may leave parameters out. A
    gain of less than `negligible_cost` is within the error of the prices.
    """

    space: Space
    targets: Targets
    make: Callable[[float], Residuals]
    make_sampled: Callable[[], Residuals]
    make_sketched: Callable[[], ManyResiduals]
    given: Sequence[Mapping[str, float]]
    negligible_cost: float

    def descent(self, start: Floats, tolerance: float = TOLERANCE) -> Descent:
        return Descent(self.make(tolerance), start, self.space.low, self.space.high)

    def guess(self) -> dict[str, float]:
        """An ordinary model at the level of the quotes."""
        short, long = self.targets.level(0), self.targets.level(self.targets.terms.years[-1])
        return self.space.model_type.first_guess(short, long)

    def starts(self) -> list[Floats]:
        """The given starts, or else the guess."""
        guess = self.guess()
        return [self.space.point(guess | dict(start)) for start in self.given or [{}]]


def _scatter(problem: Problem, count: int, rng: np.random.Generator) -> list[Floats]:
    """A Latin hypercube over the ranges that the model names."""
    space = problem.space
    ranges = space.model_type.search_ranges(problem.guess())
    least, most = (space.point({name: ranges[name][side] for name in ranges}) for side in (0, 1))
    cells = rng.permuted(np.tile(np.arange(count), (least.size, 1)), axis=1).T
    return list(least + (most - least) * (cells + rng.random(cells.shape)) / count)


def _ranked(ends: Sequence[Ended]) -> list[Ended]:
    return sorted(ends, key=lambda end: end.cost)


def _run_roughly(problem: Problem, descent: Descent, evaluations: int, gain: float) -> Descent:
    return descent.run(evaluations, gain, _ROUGH_ERROR**2 * problem.negligible_cost)


def _finished(problem: Problem, start: Floats) -> Descent:
    """A descent to the end. The middle of a long one is walked on rough prices."""
    descent = problem.descent(start).run(_SHORT, absolute=problem.negligible_cost)
    if descent.is_done:
        return descent
    rough = _run_roughly(problem, problem.descent(descent.x, ROUGH_TOLERANCE), _FINISH, _ROUGH_GAIN)
    return _ranked(
        [descent, problem.descent(rough.x).run(_FINISH, absolute=problem.negligible_cost)]
    )[0]


def local(problem: Problem, seed: int) -> list[Descent]:
    """Levenberg–Marquardt from each given start."""
    return _ranked([_finished(problem, start) for start in problem.starts()])


def _polished(problem: Problem, start: Floats) -> Descent:
    """To the end. On many quotes, a crawl that gains less than one quote's error is given up."""
    count = problem.targets.price.size
    if count <= _MANY_QUOTES:
        return _finished(problem, start)
    descent = problem.descent(start)
    for _ in range(_FINISH // _SHORT):
        before = descent.cost
        descent.run(_SHORT, absolute=problem.negligible_cost)
        if not before - descent.cost > descent.cost / count:
            break
    return descent


def _finalists(problem: Problem, ends: Sequence[End]) -> list[int]:
    """The places of those `ends` that may yet win. Two with one cost are in one valley."""
    limit = _CLOSE * ends[0].cost + _SKETCH_ERROR**2 * problem.negligible_cost
    others = [
        place
        for place in range(1, len(ends))
        if (1 + _SAME) * ends[place - 1].cost < ends[place].cost <= limit
    ]
    return [0, *others][:_FINALISTS]


def race(problem: Problem, more: Sequence[Floats] = ()) -> list[Descent | End]:
    """Levenberg–Marquardt from the given starts and `more`. After each heat the worst drop out.

    The heats are on sketched prices, the final on rough ones, and the winner ends on full ones.
    """
    box, starts = (problem.space.low, problem.space.high), np.array([*problem.starts(), *more])
    if not problem.space.free:
        return [problem.descent(starts[0])]
    scouts = Scouts(problem.make_sketched(), starts, *box)
    for share, evaluations in _HEATS:
        scouts.run(math.ceil(share * len(starts)), evaluations)
    ends = scouts.ends()
    places = _finalists(problem, ends)
    final: Sequence[Descent | End] = ends[:1]
    if len(places) > 1:
        descents = [Descent(problem.make_sampled(), ends[place].x, *box) for place in places]
        final = _ranked([_run_roughly(problem, each, _SHORT, _FINAL_GAIN) for each in descents])
    rest = [end for place, end in enumerate(ends) if place not in places]
    field = [*final, *rest]
    # A sketch also prices models that are too sharp for any integral that checks its error.
    for place, end in enumerate(field):
        winner = _polished(problem, end.x)
        if math.isfinite(winner.cost):
            return [winner, *field[place + 1 :]]
    return [_polished(problem, starts[0])]


def multistart(problem: Problem, seed: int) -> list[Descent | End]:
    """A race of many scattered starts."""
    count = _STARTS_PER_PARAMETER * len(problem.space.free)
    winner, *others = race(problem, _scatter(problem, count, np.random.default_rng(seed)))
    # Rough prices, or a sample of the quotes, may have led away from a start that is better.
    for start in problem.starts() if problem.given else ():
        if problem.descent(start).cost < winner.cost:
            winner = _polished(problem, start)
    return [winner, *others]


def evolution(problem: Problem, seed: int) -> list[Descent]:
    """The paper's search: differential evolution over the whole box, then L-BFGS-B."""
    from scipy.optimize import Bounds, differential_evolution, minimize

    given = [problem.descent(start) for start in problem.starts()]
    if not problem.space.free:
        return given
    box = Bounds(problem.space.low, problem.space.high)

    def cost(x: Floats) -> float:
        return math.log(
            min(problem.descent(x, ROUGH_TOLERANCE).cost, 1e300) + problem.negligible_cost
        )

    def cost_and_slope(x: Floats) -> tuple[float, Floats]:
        at = problem.descent(x)
        if not math.isfinite(at.cost):
            return 700.0, np.zeros(x.size)
        total = at.cost + problem.negligible_cost
        return math.log(total), 2 * at.residuals @ at.jacobian / total

    found = differential_evolution(
        cost, box, strategy="rand1bin", popsize=8, maxiter=60, tol=0, atol=1e-3,
        recombination=0.9, polish=False, rng=seed,
    )  # fmt: skip
    fittest = found.population[np.argsort(found.population_energies)]
    options: Any = {"ftol": 1e-12, "gtol": 1e-9, "maxfun": 400}
    ends = [
        minimize(cost_and_slope, x, jac=True, method="L-BFGS-B", bounds=box, options=options).x
        for x in (*fittest[:: len(fittest) // 4][:4], given[0].x)
    ]
    return _ranked([*map(problem.descent, ends), *given])


SEARCHES: dict[str, Callable[[Problem, int], Sequence[Descent | End]]] = {
    "multistart": multistart,
    "evolution": evolution,
    "local": local,
}

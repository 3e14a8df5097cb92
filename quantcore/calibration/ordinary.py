"""Among fits that the quotes cannot tell apart, the most ordinary.

Each parameter is pulled toward a value that the model calls ordinary at the quotes' own volatility.
The pull is set against the quotes' error, so exact quotes do not feel it. On a chain, moving a
parameter by one `distance` costs about as much as 1% of the squared error.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np
from scipy.special import fdtri

from quantcore.calibration.determination import SPARE_QUOTES, noise_of
from quantcore.calibration.objectives import Objective, Term
from quantcore.calibration.space import Space
from quantcore.market.validate import Floats
from quantcore.models.equity.base import EquityModel
from quantcore.models.parameter import Parameter

NEARLY_AS_GOOD = 0.1  # of the squared error, which is 5% of its root

# A pull costs a quarter of what it would as a prior, where the errors are independent noise.
_WEAKENING = 4
_LEAST_INDEPENDENT = 25  # errors that a chain counts for, however smooth they are
_MARGIN = 1e-3  # of the range between a parameter's bounds: keeps its logit finite there


def _scale(spec: Parameter, bounds: tuple[float, float], value: float) -> tuple[float, float]:
    """The logarithm of a size, or the logit of any other parameter, and its derivative.

    Both grow without limit toward a bound that makes no model, such as κ = 0 or ρ = −1.
    """
    if spec.offset is not None:
        shifted = value + (spec.offset if spec.low == 0 else spec.low)
        return math.log(shifted), 1 / shifted
    low, high = min(bounds[0], spec.low), max(bounds[1], spec.high)
    above, below = (gap + _MARGIN * (high - low) for gap in (value - low, high - value))
    return math.log(above / below), 1 / above + 1 / below


def distance(space: Space, ordinary: Mapping[str, float], strength: float) -> Term:
    """Residuals of `strength` for a factor of e in a size, or a large change in anything else."""
    specs = space.model_type.specs
    columns = [list(specs).index(name) for name in ordinary]

    def scales(values: Mapping[str, float]) -> Floats:
        return np.array([_scale(specs[n], space.bounds[n], values[n]) for n in ordinary]).T

    centres, slopes_there = scales(ordinary)
    is_size = np.array([specs[name].offset is not None for name in ordinary])
    yardsticks = np.array([specs[name].yardstick for name in ordinary])
    firmness = np.array([specs[name].firmness for name in ordinary])
    weights = strength * firmness / np.where(is_size, 1, yardsticks * slopes_there)

    def term(model: EquityModel) -> tuple[Floats, Floats]:
        places, slopes = scales(vars(model))
        return weights * (places - centres), np.eye(len(specs))[columns] * (weights * slopes)[
            :, None
        ]

    return term


def ordinary_values(space: Space, goal: Objective, spared: Collection[str]) -> dict[str, float]:
    """For the free parameters but those `spared`: at the quotes' level, and inside the bounds."""
    targets = goal.targets
    values = space.model_type.ordinary(targets.level(0), targets.level(targets.terms.years[-1]))
    return {
        name: min(max(values[name], space.bounds[name][0]), space.bounds[name][1])
        for name in space.free
        if name not in spared
    }


def strength_of(goal: Objective, residuals: Floats, parameters: int) -> float:
    """Of the pull, given the least residuals. Smooth errors are the model's, and count as few."""
    cost, spare = float(residuals @ residuals), goal.count - parameters
    if spare < SPARE_QUOTES:
        return noise_of(cost, goal.count, parameters, goal.point).size / math.sqrt(2)
    correlation = max(float(residuals[1:] @ residuals[:-1]) / cost, 0)  # of neighbouring strikes
    independent = max(spare * (1 - correlation) / (1 + correlation), min(spare, _LEAST_INDEPENDENT))
    return math.sqrt(cost / (_WEAKENING * independent))


def allowance(goal: Objective, least: float, parameters: int, added: int = 1) -> float:
    """How far above the `least` squared error a fit may be, and still be about as good.

    That is a tenth, or what `added` parameters would gain on noise alone 19 times in 20.
    """
    noise = noise_of(least, goal.count, parameters, goal.point)
    chance = added * float(fdtri(added, max(goal.count - parameters, SPARE_QUOTES), 0.95))
    return max(NEARLY_AS_GOOD * least, chance * noise.size**2, noise.least_cost)


def earns(goal: Objective, simpler: float, least: float, parameters: int, added: int) -> bool:
    """Whether `added` parameters cut the `simpler` model's error by more than chance would."""
    has_spare = added > 0 and goal.count - parameters >= SPARE_QUOTES
    return has_spare and simpler > least + allowance(goal, least, parameters, added)

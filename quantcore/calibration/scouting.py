"""The first rounds of a race: Levenberg–Marquardt from all its starts at once, in one array.

A fit's arrays are so small that NumPy's cost for each call exceeds the arithmetic. Stepping the
starts together shares that cost. They only have to find their valleys, so this is the plain method,
and `descent.py` takes the best of them to the bottom.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from quantcore.calibration.descent import LONGEST_STEP, damped_step, damping_factor
from quantcore.market.validate import Flags, Floats

# From points, a row each, to their residuals by [point, residual] and their Jacobians.
ManyResiduals: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# These were chosen by trial.
_FIRST_DAMPING, _LEAST_DAMPING = 1e-3, 1e-12
_DAMPING_RISE = 4  # after a step that failed
_LEAST_GAIN = 1e-4  # of the cost: a start that can gain no more has arrived
_SAME_PLACE = 0.15  # in each coordinate: a start this near a better one will only follow it
_LIGHT_DAMPING = 1e-5


class End(NamedTuple):
    """Where a start stopped, and its sum of squares there."""

    x: Floats
    cost: float


class Scouts:
    """One row for each start, between the bounds `low` and `high`."""

    def __init__(self, function: ManyResiduals, starts: Floats, low: Floats, high: Floats) -> None:
        self._function, self._low, self._high = function, low, high
        self._x = np.clip(starts, low, high)
        self._cost, self._gradient, self._hessian = self._evaluate(self._x)
        self._damping = np.full(len(starts), _FIRST_DAMPING)
        self._is_running = np.isfinite(self._cost)

    def _evaluate(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The costs, and half their gradients and Gauss–Newton Hessians."""
        residuals, jacobian = self._function(x)
        transposed = jacobian.swapaxes(1, 2)
        cost = (residuals * residuals).sum(axis=1)
        return cost, (transposed @ residuals[..., None])[..., 0], transposed @ jacobian

    def _follows(self) -> Flags:
        """The starts that have come close to a better one."""
        is_near = np.abs(self._x[:, None] - self._x).max(axis=2) < _SAME_PLACE
        return np.asarray((is_near & (self._cost[:, None] > self._cost)).any(axis=1))

    def _step(self) -> None:
        """One evaluation for each start that is running."""
        rows = np.flatnonzero(self._is_running)
        x, cost, damping = self._x[rows], self._cost[rows], self._damping[rows]
        gradient, hessian = self._gradient[rows], self._hessian[rows]
        step = damped_step(hessian, gradient, damping, self._low - x, self._high - x)
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        predicted_fall = -(step * (2 * gradient + (hessian @ step[..., None])[..., 0])).sum(axis=1)

        tried = np.clip(x + step, self._low, self._high)
        new_cost, new_gradient, new_hessian = self._evaluate(tried)
        is_better = new_cost < cost
        moved = rows[is_better]
        self._x[moved], self._cost[moved] = tried[is_better], new_cost[is_better]
        self._gradient[moved] = new_gradient[is_better]
        self._hessian[moved] = new_hessian[is_better]

        gain_ratio = np.clip((cost - new_cost) / np.maximum(predicted_fall, 1e-300), 0, 1)
        factor = np.where(is_better, damping_factor(gain_ratio), _DAMPING_RISE)
        self._damping[rows] = np.maximum(damping * factor, _LEAST_DAMPING)
        # Heavy damping alone can make a step look useless, in a long flat valley.
        has_arrived = (np.abs(predicted_fall) < _LEAST_GAIN * cost) & (damping <= _LIGHT_DAMPING)
        self._is_running[rows[has_arrived]] = False

    def run(self, best: int, evaluations: int) -> None:
        """The `best` starts go on for at most so many evaluations. The rest drop out."""
        self._is_running[np.argsort(self._cost, kind="stable")[best:]] = False
        for _ in range(evaluations):
            self._is_running &= ~self._follows()
            if not self._is_running.any():
                break
            self._step()

    def ends(self) -> list[End]:
        """The best first, without those that only follow another."""
        ranked = np.argsort(self._cost, kind="stable")
        return [
            End(self._x[row], float(self._cost[row])) for row in ranked[~self._follows()[ranked]]
        ]

"""Levenberg–Marquardt inside a box, with Nielsen's (1999) damping.

It stands in for SciPy's `least_squares`, whose own work on each step costs about as much as pricing
a whole surface. It can also be paused, and go on later.

With residuals r and their Jacobian J, the cost r·r is modelled after a step h as

    cost + 2·h·Jᵀr + h·H·h

H is Gauss–Newton's JᵀJ, at times plus an estimate S of the second-order term Σ rᵢ·∇²rᵢ. The step
solves (H + damping·trace(H)·I)·h = −Jᵀr. Its gain ratio is the cost's actual fall over the fall
that the model predicted.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from quantcore.market.validate import Floats
from quantcore.pricing.fourier.law import NoConvergence

# From a point to the residuals there and their Jacobian.
Residuals: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# Nielsen's ν: a failed step multiplies the damping by it, and ν doubles for the next failure.
_FIRST_NU = 2.0
_LEAST_DAMPING = 1e-15  # any less would be lost in the rounding of H's largest entries
_TINY = 1e-300  # keeps a divisor from being zero

# The other constants were chosen by trial.
_FIRST_DAMPING = 1e-3
_MOST_DAMPING = 1e6  # a search that finds no usable step below this gives up
_LEAST_DAMPING_FACTOR = 0.1  # after a good step; Nielsen has 1/3
_DAMPING_RISE = 4  # after a step that is too long or uphill, and so is not even tried
_DAMPING_FALL = 100  # after a step that predicts too little to be worth trying
LONGEST_STEP = 2.0  # in any one coordinate
# S is used after a step that left more than the first share of the cost, if S would have left less
# than the second share of Gauss–Newton's error in predicting that step.
_SLOW_PROGRESS = 0.9
_BETTER_PREDICTION = 0.5
_DIFFERENCE_STEP = 1e-6


def damped_step(
    hessian: Floats, gradient: Floats, damping: Floats | float, to_low: Floats, to_high: Floats
) -> Floats:
    """The step of one search, or of one in each row. `to_low` and `to_high` lead to the bounds.

    A coordinate that would leave the box is held at its bound, and the others are solved for again.
    """
    identity = np.eye(gradient.shape[-1])
    added = damping * np.abs(hessian.trace(axis1=-2, axis2=-1)) + _TINY
    system, right_side = hessian + added[..., None, None] * identity, -gradient
    is_held = np.where(gradient > 0, to_low, to_high) == 0  # no room downhill
    step = np.zeros(gradient.shape)
    while True:
        if is_held.any():  # such a coordinate's equation only repeats its step
            system = np.where(is_held[..., None], identity, system)
            right_side = np.where(is_held, step, right_side)
        unclipped = np.linalg.solve(system, right_side[..., None])[..., 0]
        step = np.minimum(np.maximum(unclipped, to_low), to_high)
        is_newly_held = (step != unclipped) & ~is_held
        if not is_newly_held.any():
            return step
        is_held |= is_newly_held


def damping_factor(gain_ratio: Floats | float) -> Floats:
    """Nielsen's multiple of the damping after a step that succeeded, for one search or several."""
    return np.asarray(np.maximum(1 - (2 * gain_ratio - 1) ** 3, _LEAST_DAMPING_FACTOR))


class Descent:
    """One search from `start`, between the bounds `low` and `high`.

    `x` is the best point so far. `residuals`, their `jacobian` and their sum of squares
    `cost` are those at `x`.
    """

    def __init__(self, function: Residuals, start: Floats, low: Floats, high: Floats) -> None:
        self._function, self._low, self._high = function, low, high
        inside = np.minimum(np.maximum(start, low), high)
        self._move(inside, *self._evaluate(inside))
        self.is_done = start.size == 0 or not math.isfinite(self.cost)
        self._damping, self._nu = _FIRST_DAMPING, _FIRST_NU
        self._second_order = np.zeros((start.size, start.size))  # S
        self._uses_second_order = False

    def _move(self, x: Floats, cost: float, residuals: Floats, jacobian: Floats) -> None:
        self.x, self.cost, self.residuals, self.jacobian = x, cost, residuals, jacobian
        # Both are half those of the cost.
        self._hessian, self._gradient = jacobian.T @ jacobian, residuals @ jacobian

    def _evaluate(self, x: Floats) -> tuple[float, Floats, Floats]:
        """The cost, the residuals and the Jacobian."""
        try:
            residuals, jacobian = self._function(x)
        except NoConvergence:
            return math.inf, x, x  # at an infinite cost the arrays are only placeholders
        return float(residuals @ residuals), residuals, jacobian

    def run(self, evaluations: int, tolerance: float = 1e-8, absolute: float = 0.0) -> "Descent":
        """Goes on for at most `evaluations` of the function. The search is done when a step
        predicts a fall in the cost of no more than `tolerance`·cost + `absolute`."""
        was_refused = False
        while evaluations and not self.is_done:
            hessian, gradient = self._hessian, self._gradient
            if self._uses_second_order:
                hessian = hessian + self._second_order
            room = self._low - self.x, self._high - self.x
            step = damped_step(hessian, gradient, self._damping, *room)
            predicted_fall = -float(step @ (2 * gradient + hessian @ step))
            if predicted_fall < 0 or np.abs(step).max() > LONGEST_STEP:
                self._damping *= _DAMPING_RISE
                self.is_done, was_refused = self._damping > _MOST_DAMPING, True
            elif predicted_fall <= tolerance * self.cost + absolute:
                # Heavy damping alone can make a step look useless, in a long flat valley.
                self.is_done = was_refused or self._damping <= _LEAST_DAMPING
                self._damping = max(self._damping / _DAMPING_FALL, _LEAST_DAMPING)
            else:
                evaluations -= 1
                was_refused = not self._try(step, predicted_fall)
        return self

    def _update_second_order(
        self, step: Floats, cost: float, residuals: Floats, jacobian: Floats
    ) -> None:
        """Updates S, the part of the Hessian that Gauss–Newton drops, from the values after `step`.

        S matters where quotes cannot be fitted. It is used while it predicts the cost better, as in
        Dennis, Gay and Welsch (1981). Their secant update makes S·step = (J_new − J)ᵀ·r_new: with
        e what S·step lacks of that, y the change in the gradient and w = y/(y·step), it adds

            e·wᵀ + w·eᵀ − (e·step)·w·wᵀ
        """
        linearised = self.residuals + self.jacobian @ step
        gauss_newton_error = cost - float(linearised @ linearised)
        second_order_term = float(step @ self._second_order @ step)
        error_with_term = gauss_newton_error - second_order_term
        predicts_better = abs(error_with_term) < _BETTER_PREDICTION * abs(gauss_newton_error)
        self._uses_second_order = cost > _SLOW_PROGRESS * self.cost and predicts_better

        gradient = residuals @ jacobian
        secant, y = gradient - residuals @ self.jacobian, gradient - self._gradient
        y_dot_step = y @ step
        if cost < self.cost and y_dot_step > 0:
            # Sizing: S is first shrunk to what this step saw, so that it fades with the residuals.
            sizing = abs(float(secant @ step)) / (abs(second_order_term) + _TINY)
            self._second_order *= min(1, sizing)
            e, w = secant - self._second_order @ step, y / y_dot_step
            half_update = (e - 0.5 * (e @ step) * w)[:, None] * w
            self._second_order += half_update + half_update.T

    def _try(self, step: Floats, predicted_fall: float) -> bool:
        """Takes `step` if it lowers the cost, and says whether it did. Adjusts the damping."""
        x = np.minimum(np.maximum(self.x + step, self._low), self._high)
        cost, residuals, jacobian = self._evaluate(x)
        if math.isfinite(cost):
            self._update_second_order(step, cost, residuals, jacobian)
        if not cost < self.cost:  # a cost of NaN fails too
            self._damping *= self._nu
            self._nu *= 2
            return False
        gain_ratio = min((self.cost - cost) / predicted_fall, 1)
        self._damping = max(self._damping * float(damping_factor(gain_ratio)), _LEAST_DAMPING)
        self._nu = _FIRST_NU
        self._move(x, cost, residuals, jacobian)
        return True


def differenced(function: Callable[[Floats], Floats], high: Floats) -> Residuals:
    """`function` with its Jacobian by forward differences, or backward ones at the bound `high`."""

    def with_jacobian(x: Floats) -> tuple[Floats, Floats]:
        residuals = function(x)
        jacobian = np.empty((residuals.size, x.size))
        steps = np.where(x + _DIFFERENCE_STEP > high, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        for index, step in enumerate(steps):
            moved = x.copy()
            moved[index] += step
            jacobian[:, index] = (function(moved) - residuals) / step
        return residuals, jacobian

    return with_jacobian

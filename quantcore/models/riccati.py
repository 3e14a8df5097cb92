"""The Riccati equation behind every square-root process, Heston's variance and CIR's rate alike.

    B' = σ²B²/2 − βB + a/2

The forms used keep the logarithm on its principal branch (Albrecher et al. 2007, "The little
Heston trap") and never divide by σ² or κ, so they are exact in both limits. They are derived in
docs/derivations.md, "The Riccati equation", in these symbols:

    d    = √(β² − σ²a)
    root = (β − d)/σ²          the zero of the right-hand side that B tends to
    tau  = (1 − exp(−d·t))/d
"""

from typing import Any

import numpy as np

from quantcore.market.validate import Complexes, Floats
from quantcore.models.elementary import expm1, log_ratio

# These floors keep 0/0 out of the limits, and move no result by more than its rounding.
_LEAST_SIGMA = 1e-15
_LEAST_D_SQUARED = 1e-60
_LEAST_RATE = 1e-100
# Below this |y| the derivative of log(1 + y)/y comes from its series, −1/2 + 2y/3. Here the next
# term, 3y²/4, and the closed form's rounding, about 1e-16/|y|, are both under 1e-10.
_SERIES_BELOW = 1e-5


def decay_time(rate: float, years: Any) -> Any:
    """∫exp(−rate·t) dt from 0 to `years`."""
    return -np.expm1(-rate * years) / rate if rate > _LEAST_RATE else years


def explosion_time(a: Floats, beta: Floats, sigma: float) -> Floats:
    """When B becomes infinite, for a positive `a` (Andersen and Piterbarg 2007)."""
    discriminant = beta * beta - sigma * sigma * a
    abs_d = np.sqrt(np.abs(discriminant) + _LEAST_D_SQUARED)
    # Where B' has no zero, nothing stops B. Where it has a positive one, B rises only to that.
    with_no_zero = 2 * np.arctan2(abs_d, -beta) / abs_d
    is_stopped = abs_d >= -beta
    with_negative_zeros = 2 * np.arctanh(abs_d / np.where(is_stopped, np.inf, -beta)) / abs_d
    return np.where(
        discriminant < 0, with_no_zero, np.where(is_stopped, np.inf, with_negative_zeros)
    )


class Riccati:
    """The solution from B(0) = 0: `end` is B after `years`, and `area` its integral.

    With y = σ²·root·tau/2,

        end  = a·tau / (2·(1 + y))
        area = root·years − root·tau·log(1 + y)/y

    β + d must not cancel, which holds for CIR and on Heston's line Re z = ½.
    """

    def __init__(self, a: Complexes, beta: Complexes | float, sigma: float, years: Any) -> None:
        self._a, self._beta, self._years = a, beta, years
        self._sigma2 = sigma * sigma + _LEAST_SIGMA**2
        self._d = np.sqrt(beta * beta - self._sigma2 * a + _LEAST_D_SQUARED)
        # (beta - d) / sigma**2 cancels as sigma -> 0; this equal form does not.
        self._root = a / (beta + self._d)
        self._tau = expm1(self._d * -years) / -self._d
        self._root_tau = self._root * self._tau
        self._y = (0.5 * self._sigma2) * self._root_tau
        self._log_ratio = log_ratio(self._y)
        self._over_1py = 1 / (1 + self._y)
        self.end: Complexes = 0.5 * a * self._tau * self._over_1py
        self.area: Complexes = self._root * years - self._root_tau * self._log_ratio

    def slopes(self, end_weight: float, area_weight: float) -> tuple[Complexes, Complexes]:
        """The derivatives of F = end_weight·end + area_weight·area by β and by σ².

        F depends on both through root and tau, and on σ² also through y. The chain rule is
        written out in docs/derivations.md, "Derivatives". Here `p_by_q` is ∂p/∂q.
        """
        a, years, root, tau, y = self._a, self._years, self._root, self._tau, self._y
        root_tau, over_1py, over_d = self._root_tau, self._over_1py, 1 / self._d
        tau_by_d = (years - tau) * over_d - years * tau
        log_ratio_by_y = np.divide(
            over_1py - self._log_ratio, y, out=y * (2 / 3) - 0.5, where=np.abs(y) > _SERIES_BELOW
        )
        end_term = (0.5 * end_weight) * self.end * over_1py
        minus_f_by_root_tau = self._sigma2 * end_term + area_weight * over_1py
        # (∂F/∂root)·root/d and (∂F/∂tau)·(∂tau/∂d)/d, which the two derivatives share.
        via_root = (area_weight * years - minus_f_by_root_tau * tau) * root * over_d
        via_tau = (
            ((0.5 * end_weight) * a * over_1py - minus_f_by_root_tau * root) * tau_by_d * over_d
        )
        # −∂F/∂σ² with root and tau held.
        via_y = root_tau * (end_term + (0.5 * area_weight) * root_tau * log_ratio_by_y)
        f_by_beta = via_tau * self._beta - via_root
        f_by_sigma2 = 0.5 * (via_root * root - via_tau * a) - via_y
        return f_by_beta, f_by_sigma2


def chain(a: Complexes, beta: Complexes, sigma: float, spans: Floats) -> tuple[Complexes, ...]:
    """B and its integral after consecutive `spans`, each with its own row of `a` and `beta`.

    B starts at 0, and each span starts where the last ended. With c = σ²·tau/2, a span takes B to

        (B·(exp(−d·span) − c·root) + a·tau/2) / (1 + c·root − c·B)

    Only this Möbius map needs a loop. See docs/derivations.md, "Consecutive spans".
    """
    sigma2 = max(sigma, _LEAST_SIGMA) ** 2
    d = np.sqrt(beta * beta - sigma2 * a + _LEAST_D_SQUARED)
    # Of the root's two equal forms, the one that does not cancel: Re d is never negative.
    root = np.divide(a, beta + d, out=(beta - d) / sigma2, where=beta.real >= 0)
    tau = expm1(np.asarray(-d * spans)) / -d
    c = 0.5 * sigma2 * tau
    numerator_slope = 1 - d * tau - c * root  # 1 − d·tau is exp(−d·span)
    numerator_at_zero = 0.5 * a * tau
    denominator_at_zero = 1 + c * root
    b = np.zeros((len(a) + 1, *a.shape[1:]), dtype=complex)  # B at the spans' edges
    for row in range(len(a)):
        numerator = b[row] * numerator_slope[row] + numerator_at_zero[row]
        b[row + 1] = numerator / (denominator_at_zero[row] - c[row] * b[row])
    g0 = b[:-1] - root  # B − root at the start of each span
    areas = root * spans + g0 * tau * log_ratio(-c * g0)
    return b[-1], areas.sum(axis=0)

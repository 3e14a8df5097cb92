"""Lewis' integral on a few fixed nodes, for many models at once. Only for exploring.

Models that fit the same quotes have much the same φ. So the nodes can be set by the market's own
volatility, once, and the time values are then a fixed linear function of φ at those nodes.

Nothing here checks its error. For a model at the market's level that is usually 1e-5 of the
volatility, and under 1e-3 for 99 models in 100. No result is reported from these prices.
"""

from itertools import pairwise

import numpy as np

from quantcore.market.validate import Floats
from quantcore.pricing import black
from quantcore.pricing.fourier.filon import NODES, TO_SERIES, spherical_bessel
from quantcore.pricing.fourier.law import SmoothLaw

_EDGES = np.array([0, 4, 25.0])  # of the panels, in units of 1/deviation; chosen by trial
_LEAST_DEVIATION = 1e-8  # keeps them finite


class Sketch:
    """For fixed contracts, sorted by expiry, whose market prices have these Black deviations."""

    def __init__(self, years: Floats, moneyness: Floats, deviation: Floats) -> None:
        expiries, firsts, expiry = np.unique(years, return_index=True, return_inverse=True)
        self._rows = [slice(*ends) for ends in pairwise([*firsts, years.size])]
        nearest = np.lexsort((np.abs(moneyness), years))[firsts]
        at_the_money = np.maximum(deviation[nearest], _LEAST_DEVIATION)

        edges = _EDGES / at_the_money[:, None]
        middle, half_width = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges) / 2
        u = (middle[..., None] + half_width[..., None] * NODES).reshape(expiries.size, -1)
        self._z, self._years = 0.5 + 1j * u, expiries[:, None]

        # As in `filon.Kernel`, but from the values at the nodes: [contract, node].
        x = moneyness[:, None]
        factor = half_width[expiry] * np.exp(1j * x * middle[expiry]) / np.pi
        by_panel = spherical_bessel(x * half_width[expiry]) @ TO_SERIES.T * factor[..., None]
        denominator = u[expiry] ** 2 + 0.25
        weights = by_panel.reshape(years.size, -1) / denominator

        control = at_the_money[expiry]
        black_phi = np.exp(-0.5 * control[:, None] ** 2 * denominator)
        self._constant = black.time_value(moneyness, control) + (weights.real * black_phi).sum(1)
        # Re(w·φ) = Re w·Re φ − Im w·Im φ, and φ enters the integrand with a minus.
        self._weights = (-weights.conj()).view(np.float64).T

    def __call__(self, laws: SmoothLaw) -> tuple[Floats, Floats]:
        """Time values by [law, contract], and their derivatives by [law, contract, parameter].

        `laws` answers for many at once: see `models/equity/stack.py`.
        """
        cumulant, slopes = laws.cumulant_slopes(self._z, self._years)
        count, expiries, nodes = cumulant.shape
        phi = np.exp(cumulant)
        functions = np.empty((1 + len(slopes), count, expiries, nodes), dtype=complex)
        functions[0] = phi
        for function, slope in zip(functions[1:], slopes, strict=True):
            np.multiply(phi, slope, out=function)
        pairs = functions.view(np.float64).reshape(-1, expiries, 2 * nodes)
        parts = [pairs[:, at] @ self._weights[:, rows] for at, rows in enumerate(self._rows)]
        integrals = np.concatenate(parts, axis=1).reshape(len(functions), count, -1)
        return self._constant + integrals[0], integrals[1:].transpose(1, 2, 0)

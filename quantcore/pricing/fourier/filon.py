"""Filon–Legendre quadrature of ∫g(u)·exp(iux) du, for many x at once.

On each panel g is replaced by its Legendre series, whose product with exp(iux) integrates exactly:
∫Pₖ(t)·exp(izt) dt over (−1, 1) is 2·iᵏ·jₖ(z), with jₖ the spherical Bessel function. So the panels
only have to follow g, however fast a far strike oscillates. The algebra is in
docs/derivations.md, "The Filon kernel".
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from quantcore.market.validate import Complexes, Floats
from quantcore.models.elementary import cos_sin

ORDER = 16  # nodes on a panel, and terms of its series; chosen by trial
NODES, _WEIGHTS = legendre.leggauss(ORDER)
_DEGREES = np.arange(ORDER)
# Values at the nodes -> 2·iᵏ times the Legendre coefficients.
TO_SERIES: Complexes = (
    _WEIGHTS[:, None] * legendre.legvander(NODES, ORDER - 1) * (2 * _DEGREES + 1) * 1j**_DEGREES
)
_TO_NODES = np.ascontiguousarray(TO_SERIES.T).view(np.float64)  # for a real row on its left

# jₖ(z) comes from its Taylor series for a small |z|, where the closed form cancels. The switch was
# chosen by trial; at it, the first term left out of the series is 2e-14.
_TAYLOR_BELOW = 3.0
_TAYLOR_TERMS = 24
_BLOCK = 1000  # chosen by trial: larger temporaries cost more in page faults than in arithmetic


def _taylor_table() -> Floats:
    """jₖ(z) = Σ table[n, k]·zⁿ, from the series Σ zᵏ·(−z²/2)ᵐ / (m!·(2k + 2m + 1)!!) over m."""
    table = np.zeros((_TAYLOR_TERMS, ORDER))
    for k in range(ORDER):
        term = 1 / math.prod(range(1, 2 * k + 2, 2))
        for m, n in enumerate(range(k, _TAYLOR_TERMS, 2), start=1):
            table[n, k] = term
            term /= -2 * m * (2 * k + 2 * m + 1)
    return table


def _closed_table() -> Floats:
    """jₖ(z) = Σ (table[2n, k]·sin z + table[2n + 1, k]·cos z) / zⁿ⁺¹."""
    sin, cos = 0, 1
    table = np.zeros((2, ORDER, ORDER))  # [sin or cos, n, k]
    table[sin, 0, 0] = 1  # j₀ = sin z/z
    table[sin, 1, 1], table[cos, 0, 1] = 1, -1  # j₁ = sin z/z² − cos z/z
    # jₖ₊₁ = (2k + 1)·jₖ/z − jₖ₋₁, where dividing by z raises n by one.
    for k in range(1, ORDER - 1):
        table[:, 1:, k + 1] = (2 * k + 1) * table[:, :-1, k]
        table[:, :, k + 1] -= table[:, :, k - 1]
    return table.swapaxes(0, 1).reshape(2 * ORDER, ORDER)


_TAYLOR, _CLOSED = _taylor_table(), _closed_table()


def _fill_powers(rows: Floats, ratio: Floats) -> Floats:
    """Makes rows[n] = rows[0]·ratioⁿ, by doubling."""
    done = 1
    while done < len(rows):
        np.multiply(rows[: min(done, len(rows) - done)], ratio, out=rows[done : 2 * done])
        done, ratio = 2 * done, ratio * ratio
    return rows


def _taylor_form(z: Floats) -> Floats:
    powers = np.empty((_TAYLOR_TERMS, z.size))
    powers[0] = 1
    return _fill_powers(powers, z).T @ _TAYLOR


def _closed_form(z: Floats) -> Floats:
    inverse = 1 / z
    cos, sin = cos_sin(z)
    powers = np.empty((ORDER, 2, z.size))
    powers[0, 0], powers[0, 1] = sin * inverse, cos * inverse
    return _fill_powers(powers, inverse).reshape(2 * ORDER, -1).T @ _CLOSED


def spherical_bessel(z: Floats) -> Floats:
    """j₀ to j₁₅ on a new last axis, as two matrix products.

    Just above |z| = 3 the closed form loses digits in the highest orders (to 1e-7 in j₁₅), which
    only ever multiply coefficients that the choice of panels has made negligible.
    """
    flat = z.ravel()
    is_small = np.abs(flat) < _TAYLOR_BELOW
    result = np.empty((flat.size, ORDER))
    for form, where in (
        (_taylor_form, is_small.nonzero()[0]),
        (_closed_form, (~is_small).nonzero()[0]),
    ):
        for start in range(0, where.size, _BLOCK):
            block = where[start : start + _BLOCK]
            result[block] = form(flat[block])
    return result.reshape(*z.shape, ORDER)


def _starts(counts: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where each run starts, if runs of these lengths are laid end to end."""
    ends: NDArray[np.intp] = counts.cumsum()
    return ends - counts


class Kernel:
    """The weights that take series on panels to integrals at points x.

    Panels and points each belong to a group (an expiry), and come sorted by it. A point sums over
    its group's panels. A panel's series is that of g(u)·exp(−i·phase_slope·(u − middle)), times
    2·iᵏ as `TO_SERIES` gives it. The panel then adds to the integral at x

        half_width·exp(i·middle·x) · Σ series[k]·jₖ((x + phase_slope)·half_width)

    All but the series is computed here, once.
    """

    def __init__(
        self,
        panel_group: NDArray[np.intp],
        middle: Floats,
        half_width: Floats,
        phase_slope: Floats,
        point_group: NDArray[np.intp],
        x: Floats,
    ) -> None:
        points_in_group, panels_in_group = np.bincount(point_group), np.bincount(panel_group)

        # Points are packed in rows of one length, so that one batched product serves all groups.
        # Each group starts a new row, and pads its last with zeros.
        row_length = math.ceil(x.size / points_in_group.size)
        rows_in_group = -(-points_in_group // row_length)  # rounded up
        padding = rows_in_group * row_length - points_in_group
        self._slot_of_point = np.arange(x.size) + _starts(padding)[point_group]
        x_rows = np.zeros((rows_in_group.sum(), row_length))
        x_rows.ravel()[self._slot_of_point] = x

        # A pair is one row of points with one panel of its group. A row's pairs are consecutive.
        pairs_in_row = panels_in_group.repeat(rows_in_group)
        self._first_pair_of_row = _starts(pairs_in_row)
        first_panel_of_row = _starts(panels_in_group).repeat(rows_in_group)
        pair_to_panel = (first_panel_of_row - self._first_pair_of_row).repeat(pairs_in_row)
        panel = self._panel_of_pair = np.arange(pairs_in_row.sum()) + pair_to_panel

        pair_x = x_rows.repeat(pairs_in_row, axis=0)
        pair_half_width = half_width[panel, None]
        self._bessel = spherical_bessel((pair_x + phase_slope[panel, None]) * pair_half_width)
        cos, sin = cos_sin(pair_x * middle[panel, None])
        # The factor before the sum, half_width·exp(i·middle·x).
        self._factor = np.empty((*cos.shape, 1), dtype=complex)
        self._factor.real[..., 0], self._factor.imag[..., 0] = (
            cos * pair_half_width,
            sin * pair_half_width,
        )

    def of_series(self, series: Complexes) -> Floats:
        """The real part of each point's integral, from one function's series by [panel, order]."""
        # The Bessel values are real, so the series is viewed as pairs of floats.
        floats = series[self._panel_of_pair, :, None].view(np.float64)
        sums = (self._bessel @ floats).view(complex)
        by_row = np.add.reduceat((sums * self._factor).real, self._first_pair_of_row)
        return np.asarray(by_row.ravel()[self._slot_of_point])

    @cached_property
    def _rows(self) -> list[tuple[Floats, slice]]:
        """For each row of points: their weights, and the nodes of its group among all nodes.

        A node has two weights, since Re(w·g) = Re w·Re g − Im w·Im g. Making them pays only where
        there are several functions.
        """
        pairs, row_length, _ = self._bessel.shape
        at_nodes = (self._bessel.swapaxes(0, 1) @ _TO_NODES).view(complex)
        at_nodes *= self._factor.swapaxes(0, 1)
        weights = np.conjugate(at_nodes, out=at_nodes).view(np.float64).reshape(row_length, -1)
        edges = 2 * ORDER * np.append(self._first_pair_of_row, pairs)
        first_nodes = 2 * ORDER * self._panel_of_pair[self._first_pair_of_row]
        return [
            (weights[:, low:high], slice(first, first + high - low))
            for (low, high), first in zip(
                pairwise(edges.tolist()), first_nodes.tolist(), strict=True
            )
        ]

    def of_values(self, values: Complexes) -> Floats:
        """The same by [point, function], from values by [function, panel, node]."""
        floats = values.view(np.float64).reshape(len(values), -1).T
        by_row = [weights @ floats[nodes] for weights, nodes in self._rows]
        return np.asarray(np.concatenate(by_row)[self._slot_of_point])

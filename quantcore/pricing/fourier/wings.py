"""Time values far in the wings, to a relative accuracy.

On Lewis' line Re z = ½ a tiny price is what is left when large terms cancel. On a line near the
integrand's saddle point nothing cancels (Lord and Kahl 2007). For a call the line is at α > 1, and
for a put at α < 0, and in the units of `lewis.py`

    time value = (1/π) ∫ Re exp(x·(z − ½) + cumulant(z)) / (z·(z − 1)) du,   z = α + iu

The saddle is where the integrand at u = 0 is least. Each option takes the best of a ladder of lines
inside the moments that exist, so that neighbouring strikes share one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quantcore.market.validate import Complexes, Floats
from quantcore.models.elementary import cos_sin
from quantcore.models.equity.base import EquityModel
from quantcore.pricing.fourier.filon import NODES, TO_SERIES, Kernel

# A time value below this may owe more than a thousandth of itself to the error of Lewis' integral.
FAR = 1e-9

# These were chosen by trial.
_LADDER = 1.12 ** np.arange(-12, 110)  # of a line's distance from the pole at 0 or at 1
# The panels' edges, in widths of the saddle. The fine ones are for what the coarse leave unsettled.
_COARSE = np.append(0, 3.0 ** np.arange(9))
_FINE = np.append(np.arange(0, 16, 0.5), 16 * 1.15 ** np.arange(70))
_MOST_ERROR = 1e-3  # relative, as the panels estimate it
_NEGLIGIBLE = 1e-16  # of the first panel: one that adds less is not integrated


class _Lines(NamedTuple):
    """Of integration: each one's expiry, its α, its `_heights`, and the width of its saddle."""

    years: Floats
    alpha: Floats
    height: Floats
    width: Floats


def _heights(model: EquityModel, alpha: Floats, years: Floats) -> Floats:
    """The log of the integrand at u = 0 and x = 0, and infinity where there is no such moment."""
    heights, exists = np.full(alpha.shape, np.inf), model.has_moments(alpha, years)
    z = alpha[exists]
    cumulant = model.cumulant(z.astype(np.complex128), np.broadcast_to(years, alpha.shape)[exists])
    heights[exists] = cumulant.real - np.log(z * (z - 1))
    return heights


def _integrals(
    model: EquityModel, lines: _Lines, line: NDArray[np.intp], x: Floats, edges: Floats
) -> tuple[Floats, Floats]:
    """Over each integrand's value at u = 0: the integral and its error. `line` rises."""
    years, alpha, height, width = (each[:, None] for each in lines)
    middle, half_width = width * (edges[1:] + edges[:-1]) / 2, width * np.diff(edges) / 2
    offset = half_width[..., None] * NODES
    z: Complexes = alpha[..., None] + 1j * (middle[..., None] + offset)
    logarithm = np.subtract(model.cumulant(z, years[..., None]), height[..., None])
    # As in `panels.py`, the chord of the phase is integrated exactly.
    phase_slope = (logarithm[..., -1].imag - logarithm[..., 0].imag) / (2 * offset[..., -1])
    cos, sin = cos_sin(logarithm.imag - phase_slope[..., None] * offset)
    values = np.exp(logarithm.real) * (cos + 1j * sin) / (z * (z - 1))
    series = values @ TO_SERIES
    error = (np.abs(series[..., -2:]).sum(axis=-1) * half_width).sum(axis=1)
    error += np.abs(values[:, -1, -1]) * middle[:, -1]
    size = np.abs(values).max(axis=-1) * half_width
    adds = ~(size < _NEGLIGIBLE * size[:, :1])
    group = adds.nonzero()[0]
    kernel = Kernel(group, middle[adds], half_width[adds], phase_slope[adds], line, x)
    return kernel.of_series(series[adds]) / np.pi, error[line] / np.pi


def _on_panels(model: EquityModel, years: Floats, moneyness: Floats, edges: Floats) -> Floats:
    keys, side = np.unique(np.where(moneyness < 0, years, -years), return_inverse=True)
    alpha = np.where(keys[:, None] > 0, 1 + _LADDER, -_LADDER)
    heights = _heights(model, alpha, np.abs(keys)[:, None])
    # The last line that exists may lie just before an explosion, so each needs a neighbour beyond.
    usable = np.where(np.isfinite(heights[:, 2:]), heights[:, 1:-1], np.inf)
    peaks = usable[side] + moneyness[:, None] * (alpha[side, 1:-1] - 0.5)
    rung, peak = 1 + peaks.argmin(axis=1), peaks.min(axis=1)
    result, rows = np.full(years.size, np.nan), np.flatnonzero(np.isfinite(peak))
    if not rows.size:
        return result
    lines, line = np.unique(side[rows] * _LADDER.size + rung[rows], return_inverse=True)
    order = line.argsort(kind="stable")
    rows, line, (sides, rungs) = rows[order], line[order], np.divmod(lines, _LADDER.size)
    near = sides[:, None], rungs[:, None] + np.arange(-1, 2)
    slopes = np.diff(heights[near]) / np.diff(alpha[near])
    curvature = 2 * np.diff(slopes)[:, 0] / (alpha[near][:, 2] - alpha[near][:, 0])
    width = 1 / np.sqrt(np.maximum(curvature, 1e-300))
    chosen = _Lines(np.abs(keys[sides]), alpha[sides, rungs], heights[sides, rungs], width)
    integral, error = _integrals(model, chosen, line, moneyness[rows], edges)
    scale = np.exp(peak[rows])
    result[rows] = np.where(
        (error < _MOST_ERROR * integral) | (scale == 0), np.abs(scale * integral), np.nan
    )
    return result


def far_time_values(model: EquityModel, years: Floats, moneyness: Floats) -> Floats:
    """NaN where no line serves. That is so near the money, and for a model with no such moments."""
    values = _on_panels(model, years, moneyness, _COARSE)
    if (rest := np.isnan(values)).any():
        values[rest] = _on_panels(model, years[rest], moneyness[rest], _FINE)
    return values


def refined(model: EquityModel, years: Floats, moneyness: Floats, values: Floats) -> Floats:
    """`values`, with the far ones found again. One that cannot be stays as it is."""
    rows = np.flatnonzero(values < FAR)
    if not rows.size:
        return values
    found, result = far_time_values(model, years[rows], moneyness[rows]), values.copy()
    result[rows] = np.where(np.abs(found - values[rows]) < FAR, found, values[rows])
    return result

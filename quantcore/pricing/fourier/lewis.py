"""European prices by the integral of Lewis (2001), with Black's price as a control.

    time value = Black + (1/π) ∫ Re[exp(iux)·(φ_Black − φ)(u − i/2)] / (u² + ¼) du

Here x = log(forward/strike), φ is the characteristic function of log(price/forward), and the time
value is in units of discount·√(forward·strike).

The characteristic function is evaluated once an expiry for all its strikes. The panels follow the
integrand (`panels.py`) and the strikes' oscillation is integrated exactly (`filon.py`), so there is
no fixed cut. Prices are within 1e-9 of spot, and usually 1e-12; where that cannot be reached the
method raises rather than return a number.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from quantcore.market.validate import Complexes, Flags, Floats
from quantcore.pricing import black
from quantcore.pricing.fourier.filon import Kernel
from quantcore.pricing.fourier.law import Law, SmoothLaw
from quantcore.pricing.fourier.panels import Panels, choose_panels

# A limit on the last terms of each panel's series. The price's error is some hundred times less.
TOLERANCE = 3e-9
# For exploring only: a fit is always finished and reported at the full tolerance.
ROUGH_TOLERANCE = 1e-4

_LEAST_VARIANCE = 1e-30  # keeps the panels' edges, which go as 1/deviation, finite
# The other constants were chosen by trial.
# Time values near the money go as the deviation, so below a deviation of 0.1 the tolerance does
# too, down to a least share of itself.
_SHARE_PER_DEVIATION = 10
_LEAST_SHARE = 1e-3
# In units of the forward an error is multiplied by exp(−x/2). That is allowed for down to this x.
_LEAST_MONEYNESS = -16.0
# How many times tighter than its tolerance a fit lays out its panels, so that it can keep them.
_SLACK, _ROUGH_SLACK = 30, 100
_NEGLIGIBLE = 1e-6  # of the tolerance: a panel that adds less is not integrated


def lay_out(
    law: Law,
    expiries: Floats,
    least_moneyness: float,
    tolerance: float = TOLERANCE,
    *,
    density: bool = False,
) -> tuple[Floats, Panels, Complexes]:
    """Each expiry's deviation, the panels, and the integrand's series on them."""
    variance = np.maximum(law.total_variance(expiries), _LEAST_VARIANCE)
    deviation = np.sqrt(variance)
    # Tighter where all prices are small, and where a far strike magnifies the error.
    for_small_prices = np.minimum(_SHARE_PER_DEVIATION * deviation + _LEAST_SHARE, 1)
    for_far_strikes = np.exp(0.5 * min(max(least_moneyness, _LEAST_MONEYNESS), 0.0))
    tolerances = for_small_prices * (tolerance * for_far_strikes)
    return deviation, *choose_panels(law, expiries, variance, tolerances, density=density)


class Quadrature:
    """The integral for fixed contracts, sorted by expiry, laid out for one law.

    `slack` divides the tolerance of the layout, so that it will also serve laws nearby.
    """

    def __init__(
        self,
        law: Law,
        years: Floats,
        moneyness: Floats,
        *,
        tolerance: float = TOLERANCE,
        slack: float = 1.0,
        density: bool = False,
    ) -> None:
        starts_expiry = np.empty(years.size, dtype=bool)
        starts_expiry[0], starts_expiry[1:] = True, years[1:] != years[:-1]
        group, expiries = starts_expiry.cumsum() - 1, years[starts_expiry]
        deviation, self.panels, self.series = lay_out(
            law, expiries, moneyness.min(), tolerance / slack, density=density
        )
        self.slack = slack
        self.deviation = deviation[group]
        self.control = black.time_value(moneyness, self.deviation)
        self._group, self._moneyness = group, moneyness

    def _kernel_on(self, rows: Flags | slice) -> Kernel:
        panels = self.panels
        group, middle, half_width = panels.group[rows], panels.middle[rows], panels.half_width[rows]
        phase_slope = panels.phase_slope[rows]
        return Kernel(group, middle, half_width, phase_slope, self._group, self._moneyness)

    @cached_property
    def _kernel(self) -> Kernel:
        return self._kernel_on(slice(None))

    def integrate(self, functions: Sequence[Complexes]) -> Floats:
        """(1/π) ∫Re[exp(iux)·g] du, a column for each g, which is given at the nodes."""
        return self._kernel.of_values(np.array(functions)) / np.pi

    def time_values(self) -> Floats:
        """Under the law of the layout. Its last panels often only showed that the tail is gone."""
        panels = self.panels
        adds = np.abs(self.series).sum(axis=1) * panels.half_width > _NEGLIGIBLE * panels.tolerance
        adds[np.searchsorted(panels.group, self._group)] = True  # each expiry keeps a panel
        return self.control + self._kernel_on(adds).of_series(self.series[adds]) / np.pi


def time_values(law: Law, years: Floats, moneyness: Floats) -> Floats:
    """The time value of each contract. They come sorted by expiry."""
    return Quadrature(law, years, moneyness).time_values()


class Repricer:
    """Prices fixed contracts, sorted by expiry, under one law after another, as a fit does.

    The layout is kept for as long as it passes the same accuracy test as a new one.
    """

    def __init__(self, years: Floats, moneyness: Floats, tolerance: float = TOLERANCE) -> None:
        self._years, self._moneyness, self._tolerance = years, moneyness, tolerance
        self._quadrature: Quadrature | None = None
        self._last: tuple[SmoothLaw, tuple[Floats, Floats]] | None = None

    def __call__(self, law: SmoothLaw) -> tuple[Floats, Floats]:
        """Time values, and their derivatives by the law's parameters, a column each."""
        if self._last is None or self._last[0] != law:  # a fit often asks again where it ended
            self._last = law, self._evaluate(law)
        return self._last[1]

    def _evaluate(self, law: SmoothLaw) -> tuple[Floats, Floats]:
        while True:  # at most twice: a new layout is always accepted
            quadrature, is_new = self._quadrature, self._quadrature is None
            if quadrature is None:
                slack = _ROUGH_SLACK if self._tolerance > TOLERANCE else _SLACK
                quadrature = self._quadrature = Quadrature(
                    law, self._years, self._moneyness, tolerance=self._tolerance, slack=slack
                )
            panels = quadrature.panels
            cumulant, slopes = law.cumulant_slopes(panels.z, panels.years)
            weighted, series = panels.integrand(cumulant)
            if is_new or np.max(panels.errors(law, cumulant, series)) <= quadrature.slack:
                # φ's derivative is φ times that of log φ, and φ enters the integrand with a minus.
                # Black's price and its integral cancel, so the control needs no derivative.
                gap = panels.black - weighted
                integrals = quadrature.integrate([gap, *(weighted * slope for slope in slopes)])
                return quadrature.control + integrals[:, 0], -integrals[:, 1:]
            self._quadrature = None

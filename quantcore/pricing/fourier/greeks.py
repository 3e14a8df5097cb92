"""European Greeks, by differentiating the Lewis integrand rather than bumping the price."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quantcore.market.market import Market, discount, prepaid_rho, prepaid_slope, prepaid_theta
from quantcore.market.validate import Floats
from quantcore.models.equity.base import EquityModel, equity_model
from quantcore.pricing import black
from quantcore.pricing.contracts import contracts
from quantcore.pricing.fourier.european import batches
from quantcore.pricing.fourier.law import SmoothLaw, terminal_law
from quantcore.pricing.fourier.lewis import Quadrature

_LEAST_VARIANCE = 1e-20  # over an option's life: below it, the integrals are rounding


class Greeks(NamedTuple):
    """Derivatives of the price, each a float or an array."""

    delta: Any  # by the spot
    gamma: Any  # of delta, by the spot
    vega: Any  # by today's volatility (√v0), per unit: divide by 100 for a volatility point
    theta: Any  # by the passing of time, per year
    rho: Any  # by a parallel move of the zero rates, per unit


def _integrals(law: SmoothLaw, years: Floats, moneyness: Floats, moved: list[int]) -> Floats:
    """Columns, all per `unit`: the time value; the call's F·∂/∂F and F²·∂²/∂F²; the derivative by
    each of the parameters at the positions `moved`; and ∂/∂T."""
    quadrature = Quadrature(law, years, moneyness, density=True)
    panels, deviation = quadrature.panels, quadrature.deviation
    z, times = panels.z, panels.years
    cumulant, slopes = law.cumulant_slopes(z, times)
    weighted, _ = panels.integrand(cumulant)
    gap = panels.black - weighted
    by_time = law.cumulant_decay(z, times)
    by_parameters = [-weighted * slopes[position] for position in moved]
    sums = quadrature.integrate(
        [gap, gap * z, gap * z * (z - 1), *by_parameters, -weighted * by_time]
    )
    sums[:, 0] += quadrature.control
    sums[:, 1] += np.exp(0.5 * moneyness) * ndtr(moneyness / deviation + 0.5 * deviation)
    sums[:, 2] += black.vega(moneyness, deviation) / deviation
    return sums


def greeks(
    model: EquityModel,
    market: Market,
    strike: ArrayLike,
    years: ArrayLike,
    kind: ArrayLike = "call",
) -> Greeks:
    """Delta, gamma, vega (per unit of √v0), theta (per year) and rho of European options.

    `strike`, `years` and `kind` broadcast; scalars in, floats out. At expiry only delta is left.
    """
    terms = contracts(market, strike, years, kind)
    law = terminal_law(equity_model(model), market)
    chain_rule = model.slopes_by_initial_vol()
    moved = [list(model.specs).index(name) for name in chain_rule]
    # With no randomness left, an option is its intrinsic value on the forward, or nothing.
    sums = np.zeros((terms.years.size, 4 + len(moved)))
    sums[:, 1] = np.exp(0.5 * terms.moneyness) * (1 + np.sign(terms.moneyness)) / 2
    is_live = terms.years > 0
    is_random = is_live & (law.total_variance(terms.years) > _LEAST_VARIANCE)
    for batch in batches(terms.years * is_random):
        sums[batch] = _integrals(law, terms.years[batch], terms.moneyness[batch], moved)
    value = terms.price(sums[:, 0])
    exposure, convexity, *by_parameters, by_time = terms.unit * sums[:, 1:].T
    exposure = np.clip(exposure, 0, terms.share) - terms.share * ~terms.is_call
    # Time runs backward along a curve, so its forward rates are taken just before expiry.
    life = np.where(is_live, terms.years, 1)
    step = np.minimum(1e-6, 0.5 * life)
    rate = np.log(discount(market, life - step) / discount(market, life)) / step
    dividend = prepaid_theta(market, life) / terms.share
    theta = rate * value - (rate - dividend) * exposure - by_time
    by_rate = prepaid_rho(market, terms.years) / terms.share
    by_spot = prepaid_slope(market, terms.years) / terms.share  # ∂ log F / ∂ spot
    return Greeks(
        delta=terms.shaped(exposure * by_spot),
        gamma=terms.shaped(np.maximum(convexity, 0) * by_spot**2),
        vega=terms.shaped(np.dot(list(chain_rule.values()), by_parameters)),
        theta=terms.shaped(np.where(is_live, theta, 0)),
        rho=terms.shaped(terms.years * (exposure - value) + by_rate * exposure),
    )

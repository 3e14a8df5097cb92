"""Digitals, by differentiating the Lewis integrand by the strike.

A call C is homogeneous in forward and strike, so the digital −∂C/∂K is (F·∂C/∂F − C)/K. F·∂/∂F
multiplies the integrand by z, which leaves Black's digital plus the integral of (z − 1) times it.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quantcore.market.market import Market
from quantcore.market.validate import Floats
from quantcore.models.equity.base import EquityModel
from quantcore.pricing.contracts import contracts
from quantcore.pricing.fourier.european import batches
from quantcore.pricing.fourier.law import Law, terminal_law
from quantcore.pricing.fourier.lewis import Quadrature


def _chance_above(law: Law, years: Floats, moneyness: Floats) -> Floats:
    quadrature = Quadrature(law, years, moneyness, density=True)
    panels, deviation = quadrature.panels, quadrature.deviation
    weighted, _ = panels.integrand(law.cumulant(panels.z, panels.years))
    integral = quadrature.integrate([(panels.black - weighted) * (panels.z - 1)])[:, 0]
    black = ndtr(moneyness / deviation - 0.5 * deviation)
    return np.asarray(black + np.exp(0.5 * moneyness) * integral)


def digital_price(
    model: EquityModel, market: Market, strike: Floats, years: Floats, kind: ArrayLike
) -> Floats:
    """The value of 1 paid in the money, for flat arrays of options that have not expired."""
    terms, law = contracts(market, strike, years, kind), terminal_law(model, market)
    above = np.zeros(terms.years.size)
    for batch in batches(terms.years):
        above[batch] = _chance_above(law, terms.years[batch], terms.moneyness[batch])
    chance = np.clip(np.where(terms.is_call, above, 1 - above), 0, 1)
    return np.asarray(terms.cash / terms.strike * chance)

"""Black–Scholes prices and implied volatility.

The inverse is Halley's method on the logarithm of the time value, written with the scaled
complementary error function, so it keeps its digits far into the wings. It converges to rounding.

`moneyness` is x = log(forward/strike), `deviation` is s = vol·√years, and a time value is in units
of discount·√(forward·strike), so it lies between 0 and exp(−|x|/2).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from quantcore.market.market import Market
from quantcore.market.validate import Floats, numbers
from quantcore.pricing.contracts import Contracts, contracts

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_LEAST_DEVIATION = 1e-100  # keeps x/s finite at s = 0
_MOST_DEVIATION = 40  # Φ(−s/2) is 3e-89 here: the time value has long reached its ceiling
_TINY = 1e-300  # near the least positive float, and still safe to divide by or take the log of
_PRICE_ROUNDING = 4e-16  # about two units in the last place, relative to the price's larger leg

# Halley's method. The error left after a step is about its cube, so this one leaves rounding.
_LAST_STEP = 1e-5
# Safeguards for a start far from the root, chosen by trial. Steps are relative to the deviation.
_MOST_ITERATIONS = 100
_MOST_FALL, _MOST_RISE = 0.5, 1
_LEAST_HALLEY_DIVISOR = 0.25  # so a step is at most four of Newton's, and in their direction
_GUESS_OFFSET = 1e-3  # keeps the first guess finite as the log of the target nears 0

# How near a Fourier time value may come to its bounds. Chosen by trial, near that method's error.
_LEAST_TIME_VALUE = 1e-11
_CEILING_MARGIN = 1e-9


def time_value(moneyness: Floats, deviation: Floats) -> Floats:
    """Black's time value: exp(−|x|/2)·Φ(t − h) − exp(|x|/2)·Φ(−t − h), h = |x|/s, t = s/2."""
    distance = np.abs(moneyness)
    h, t = distance / np.maximum(deviation, _LEAST_DEVIATION), 0.5 * deviation
    exp_half_x = np.exp(0.5 * distance)
    return np.asarray(ndtr(t - h) / exp_half_x - ndtr(-t - h) * exp_half_x)


def vega(moneyness: Floats, deviation: Floats) -> Floats:
    """The derivative of `time_value` by the deviation."""
    h = moneyness / np.maximum(deviation, _LEAST_DEVIATION)
    return np.asarray(np.exp(-0.5 * h * h - 0.125 * deviation * deviation) / _ROOT_TWO_PI)


def implied_deviation(
    moneyness: Floats, target: Floats, guess: Floats | None = None, last_step: float = _LAST_STEP
) -> Floats:
    """The inverse of `time_value`, for targets strictly between its bounds.

    With p = |x|/(√2·s) and q = s/√8, the logarithm f(s) of the time value has

        f      = log((erfcx(p − q) − erfcx(p + q))/2) − p² − q²
        f'     = √(2/π) / (erfcx(p − q) − erfcx(p + q))
        f''/f' = 2·(p² − q²)/s − f'

    Halley's step is Newton's, n = (log target − f)/f', divided by 1 + n·f''/(2f'). The steps
    end with one that is below `last_step`, as a share of the deviation.
    """
    distance, log_target = np.abs(moneyness), np.log(target)
    if guess is None:
        # The time value goes as exp(−x²/(2s²)) in the wings, and as s/√(2π) at the money.
        in_the_wings = distance / np.sqrt(_GUESS_OFFSET - 2 * log_target)
        guess = np.maximum(in_the_wings, _ROOT_TWO_PI * target)
    deviation = guess
    for _ in range(_MOST_ITERATIONS):
        p, q = distance / (math.sqrt(2) * deviation), deviation / math.sqrt(8)
        erfcx_difference = np.maximum(erfcx(p - q) - erfcx(p + q), _TINY)
        p2, q2 = p * p, q * q
        slope = (2 / _ROOT_TWO_PI) / erfcx_difference
        newton = (log_target + p2 + q2 - np.log(0.5 * erfcx_difference)) / slope
        halley_divisor = 1 + newton * ((p2 - q2) / deviation - 0.5 * slope)
        step = newton / (np.maximum(halley_divisor, _LEAST_HALLEY_DIVISOR) * deviation)
        safe_step = np.minimum(np.maximum(step, -_MOST_FALL), _MOST_RISE)
        deviation = np.minimum(deviation * (1 + safe_step), _MOST_DEVIATION)
        if np.abs(step).max(initial=0) < last_step:
            break
    return deviation


def vols(terms: Contracts, prices: Floats) -> Floats:
    """The implied volatility of each price, and NaN where it has none."""
    extrinsic = prices - terms.intrinsic
    # What rounding leaves of an in-the-money price is not a time value.
    rounding = _PRICE_ROUNDING * np.maximum(terms.share, terms.cash) * (terms.intrinsic > 0)
    ceiling = np.minimum(terms.share, terms.cash) - rounding
    inside = (terms.years > 0) & (extrinsic > rounding + _TINY) & (extrinsic < ceiling)
    result = np.full(extrinsic.shape, np.nan)
    deviation = implied_deviation(terms.moneyness[inside], extrinsic[inside] / terms.unit[inside])
    result[inside] = deviation / np.sqrt(terms.years[inside])
    return result


def inside_bounds(moneyness: Floats, time_values: Floats) -> Floats:
    """Fourier time values, kept as far from their bounds as their own error, so each has a vol."""
    ceiling = np.exp(-0.5 * np.abs(moneyness)) * (1 - _CEILING_MARGIN)
    return np.minimum(np.maximum(time_values, _LEAST_TIME_VALUE), ceiling)


def black_scholes(
    market: Market, vol: ArrayLike, strike: ArrayLike, years: ArrayLike, kind: ArrayLike = "call"
) -> Any:
    """The Black–Scholes price. The arguments broadcast; scalars in, a float out."""
    checked_vol = numbers("vol", vol, 0)
    terms = contracts(market, strike, years, kind, vol=checked_vol)
    deviation = np.broadcast_to(checked_vol, terms.shape).ravel() * np.sqrt(terms.years)
    return terms.shaped(terms.price(time_value(terms.moneyness, deviation)))

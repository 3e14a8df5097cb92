"""Strikes, the spot, and prices, brought into one unit of money."""

import numpy as np

from quantcore.errors import InputError
from quantcore.market.validate import Flags, Floats
from quantcore.messages import Kind
from quantcore.readers.cells import is_missing, shown
from quantcore.readers.chain.listing import PRICES, Listing
from quantcore.readers.chain.shape import Chain
from quantcore.readers.chain.underlying import SAME_LEVEL, has_future_column
from quantcore.readers.chain.values import Values
from quantcore.readers.grid import Cell

_LARGEST = 1e12
_LARGEST_SHARE = 5  # of the spot, that a strike by moneyness can be


def stated_strikes(listing: Listing) -> tuple[Floats, str]:
    """The strikes or moneyness as written, and which role they have."""
    in_symbols = np.array([symbol.strike for symbol in listing.symbols], dtype=np.float64)
    by_moneyness = not listing.has("strike") and np.isnan(in_symbols).all()
    role = "moneyness" if by_moneyness and listing.has("moneyness") else "strike"
    strikes = listing.numbers(role)
    if not listing.has(role):
        strikes, role = in_symbols, "symbol"
    elif (in_symbols > 0).any():
        listing.check_symbols(role, _differ(strikes, in_symbols))

    def unreadable(cell: Cell) -> str:
        if is_missing(cell):
            return "there is no strike."
        return f"the {role} {shown(cell)} " + (
            "gives no strike." if role == "symbol" else "is not a number."
        )

    listing.leave_out(np.isnan(strikes), role, unreadable)
    listing.leave_out(np.abs(strikes) > _LARGEST, role, "the strike {} is too large.")
    return np.where(np.abs(strikes) > _LARGEST, np.nan, strikes), role


def _differ(strikes: Floats, in_symbols: Floats) -> Flags:
    """A column may be in thousandths, and a symbol may drop the decimals."""
    both = (strikes > 0) & (in_symbols > 0)
    powers = np.log10(strikes[both]) - np.log10(in_symbols[both])
    with np.errstate(all="ignore"):
        strikes = strikes / 10 ** np.round(np.median(powers) if both.any() else 0)
        agree: Flags = np.isclose(strikes, in_symbols, 1e-3) | (np.floor(strikes) == in_symbols)
    return both & ~agree


def read_spot(
    listing: Listing, given: float | None, years: Floats, strikes: Floats
) -> float | None:
    """The caller's spot, or else the source's."""
    own = _own_spot(listing, years, strikes[listing.kept()])
    if own and not given:
        listing.note(f"The spot, {own[0]:.10g}, is from {own[1]}.")
    elif own and given and abs(own[0] / given - 1) > 1e-9:
        listing.note(f"The spot is {given:.10g}, as given, and not the source's {own[0]:.10g}.")
    return given or (own[0] if own else None)


def _own_spot(listing: Listing, years: Floats, strikes: Floats) -> tuple[float, str] | None:
    for role in ("spot", "spot_bid", "forward" if has_future_column(listing) else "likely_spot"):
        spots = listing.numbers(role)
        if role == "spot_bid":
            spots = spots / 2 + listing.numbers("spot_ask") / 2
        valid = (spots > 0) & (spots < _LARGEST)
        valid = valid & listing.kept() if (valid & listing.kept()).any() else valid
        if not valid.any():
            continue
        spot, low, high = (float(value) for value in np.quantile(spots[valid], (0.5, 0, 1)))
        # A spot stated over a table of several underlyings is the spot of one of them at most.
        if role == "likely_spot" or (listing.is_part and not listing.is_column(role)):
            among = strikes.size and 0.8 * strikes.min() <= spot <= 1.25 * strikes.max()
            if not among or high > 1.05 * low:
                continue
        if high == low:
            return spot, listing.origin(role)
        if high <= SAME_LEVEL * low and role != "forward":
            return spot, f"{listing.origin(role)}, as its median"
        # A level that differs by expiry is a future's, and the nearest is closest to the spot.
        first = spots[valid & (years == np.nanmin(years[valid], initial=np.inf))]
        if (
            not first.size
            or first.max() > 1.05 * first.min()
            or (high > 1.5 * low and role != "forward")
        ):
            raise InputError(
                f"{listing.title} has spots from {low:g} to {high:g} in {listing.origin(role)}, so "
                "it seems to mix underlyings or dates. Add a column headed Underlying or Date."
            )
        return float(np.median(first)), f"{listing.origin(role)}, at the nearest expiry"
    return None


def money_strikes(listing: Listing, stated: Floats, role: str, spot: float | None) -> Floats:
    """Strikes in money, from moneyness or from thousandths."""
    kept = listing.kept()
    strikes = stated
    if kept.any() and (scale := _moneyness_scale(listing, stated[kept], role, spot)):
        offsets = stated[kept].min() < 0 < stated[kept].max()
        strikes = _relative_to(listing, role, spot, offsets) * (stated / scale + offsets)
    elif kept.any() and spot and 200 < np.median(stated[kept]) / spot < 5000:
        strikes = _from_thousandths(listing, stated)
    if kept.any() and np.median(stated[kept]) > _LARGEST_SHARE:
        reason = "the strike {} is a percentage, and most are not."
        listing.leave_out(listing.marked_percent(role) & (stated < _LARGEST_SHARE), role, reason)
    if spot and kept.any() and strikes[kept].min() > _LARGEST_SHARE * spot:
        raise InputError(
            f"{listing.title} has strikes from {strikes[kept].min():g} up, far from the spot of "
            f"{spot:g}. Give the right one with --spot, or write the strikes in its unit."
        )
    reason = "the strike {} is not above 0."
    listing.leave_out(strikes < 0, role, reason, Kind.NEGATIVE_STRIKE)
    listing.leave_out(strikes <= 0, role, reason)
    return strikes


def _relative_to(listing: Listing, role: str, spot: float | None, offsets: bool) -> Floats | float:
    """The level of which the strikes are shares: each entry's forward, or else the spot."""
    how = "1 plus the offset" if offsets else "moneyness"
    if "forward" in listing.header(role).ideas:
        if not listing.has("forward"):
            raise InputError(
                f"{listing.title} gives strikes relative to the forward, and has no forwards. Add "
                "a column headed Forward."
            )
        forwards = listing.numbers("forward")
        listing.leave_out(~(forwards > 0), role, "the moneyness {} and the forward give no strike.")
        listing.note(f"Strikes are read as {how} times each expiry's forward.")
        return forwards
    if spot is None:
        raise InputError(
            f"{listing.title} gives strikes relative to the spot, and has no spot price. "
            'Give one with --spot, or in Inputs next to "Spot".'
        )
    listing.note(f"Strikes are read as relative to the spot: {how} times {spot:.10g}.")
    return spot


def _moneyness_scale(listing: Listing, stated: Floats, role: str, spot: float | None) -> int | None:
    """1 or 100 if the strikes are shares or percents of spot; None if they are money."""
    header = listing.header(role)
    low, high = stated.min(), stated.max()
    if listing.marked_percent(role).mean() > 0.5:
        scale = 1
    elif role == "moneyness" or header.scale == 100:
        scale = 100 if high > _LARGEST_SHARE else 1
    else:
        return _unlabelled_scale(listing, stated, spot)
    is_offset = low < 0 and listing.marked_percent(role).any()
    if not is_offset and (
        low < 0 or (len(set(stated)) > 2 and high < 0.95 * scale and low < 0.3 * scale)
    ):
        raise InputError(
            f"{listing.place(0, role)}: these look like deltas or log-moneyness. Give strikes, "
            "or strike over spot (0.9 or 90%)."
        )
    return scale


def _unlabelled_scale(listing: Listing, stated: Floats, spot: float | None) -> int | None:
    """Volatilities at "strikes" around 1 or 100, far from the spot, are by moneyness."""
    low, high = stated.min(), stated.max()
    far = spot is not None and not low / 1.25 <= spot <= high * 1.25
    for scale in (1, 100):
        if 0.2 * scale <= low < scale < high <= 3 * scale and not listing.has(*PRICES):
            unheaded = spot is None and scale == 1 and not listing.header("strike").ideas
            return scale if far or (unheaded and 1 in stated) else None
    return None


def _from_thousandths(listing: Listing, strikes: Floats) -> Floats:
    listing.note("Strikes are written in thousandths, and were divided by 1,000.")
    return strikes / 1000


def in_one_currency(listing: Listing, chain: Chain, values: Values) -> tuple[Floats, Values, bool]:
    """Strikes and prices, and whether those were in units of the underlying.

    Prices far too small for the strikes show such a difference of unit.
    """
    years, strikes, kinds, spot = chain
    priced = listing.kept() & ~np.isnan(values.price)
    if not priced.any():
        return strikes, values, False
    strike, price, is_call = strikes[priced], values.price[priced], kinds[priced] == "call"
    # An option at the money is worth 0.4 of strike times deviation, and a wide chain has one.
    shares = price / (strike * values.vol[priced] * np.sqrt(years[priced]))
    is_wide = price.size > 20 and strike.max() > 1.2 * strike.min()
    below_vols = is_wide and price.max() < 1.05 and np.fmax.reduce(shares) < 0.004
    if spot is not None:
        intrinsic = np.where(is_call, spot - strike, strike - spot)
        deep = intrinsic > 0.02 * spot
        share = float(np.median(price[deep] / intrinsic[deep])) if deep.any() else 1.0
        near = np.abs(strike / spot - 1) < 0.05
        tiny = not deep.any() and near.any() and price[near].max() < min(1, 5e-5 * spot)
        in_percent = listing.marked_percent("price").any()
        if (
            tiny
            or below_vols
            or in_percent
            or (share < 0.25 and 0.5 < share * spot < 30 and price[is_call].max(initial=0) < 1.05)
        ):
            listing.note(
                f"Prices are in units of the underlying, and were multiplied by {spot:.10g}."
            )
            in_money = Values(values.price * spot, values.bid * spot, values.ask * spot, values.vol)
            return strikes, in_money, True
        return strikes, values, False
    # A call and a put at one strike are together worth its distance from the forward.
    both = np.intersect1d(strike[is_call], strike[~is_call])
    coarse = strike.min() >= 5000 and not (strike % 250).any()
    spread = np.ptp(strike) if coarse else np.ptp(both) if both.size > 2 else 0
    if price.max() < 0.005 * spread or below_vols:
        if coarse and price.max() > 10:
            return _from_thousandths(listing, strikes), values, False
        raise InputError(
            f"{listing.title} has prices far too small for its strikes: they may be in units of "
            "the underlying, or the strikes in thousandths. Give the spot with --spot to settle it."
        )
    return strikes, values, False

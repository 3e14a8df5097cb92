"""Grids of volatilities or prices, with maturities one way and strikes or moneyness the other."""

import re
from dataclasses import replace

import numpy as np

from quantcore.errors import InputError
from quantcore.market.validate import Floats
from quantcore.readers.cells import has_percent_sign, parse_number, parse_tenor
from quantcore.readers.chain.columns import settle_role
from quantcore.readers.chain.edges import (
    Axis,
    Frame,
    as_numbers,
    axes,
    find_frame,
    plain_label,
    with_one_top_edge,
    with_plain_labels,
)
from quantcore.readers.chain.listing import MATURITIES, VALUES, Block, Entry, Line, Listing
from quantcore.readers.curve.tenors import tenor_within
from quantcore.readers.dates import contract_month, date_readings
from quantcore.readers.grid import Cell, Grid
from quantcore.readers.headers import Header, ideas_of, read_header, scale_of, unit_of, words_of
from quantcore.readers.labels import Fact, best_facts, row_facts

_HEADER_ROWS = 500
_OTHER_PRICES = re.compile(r"(?i)(spot|strike|stock|underlying|exercise)[ _]prices?")
_OF_FORWARD = re.compile(r"(?i)(forward|fwd)[ _]?moneyness|of (the )?(forward|fwd)|\bk/f\b")
_VOLATILITY = {"iv", "vol", "volatility"}


def find_surfaces(grid: Grid, kind: str | None) -> list[Listing]:
    """Each grid on the sheet, from the top. A grid of calls and one of puts are one listing."""
    listings: list[Listing] = []
    facts: dict[str, Fact] = {}
    top = row = 0
    while row < min(len(grid.rows), top + _HEADER_ROWS):
        if joined := with_one_top_edge(grid, row):
            grid, facts["spot"] = joined
        frame = find_frame(grid, row)
        if frame is None:
            row += 1
            continue
        if _is_curves(grid, frame):
            row = frame.rows[-1] + 1
            continue
        above = range(max(top, row - 30), row)
        beside = (fact for fact in row_facts(grid, row) if fact.header.role == "side")
        own = best_facts([*beside, *(fact for at in above for fact in row_facts(grid, at))])
        own = {role: fact for role, fact in own.items() if role not in MATURITIES}
        earlier_side = facts.get("side")
        facts |= own
        listing = _listing(grid, frame, above, facts, kind)
        if listings and earlier_side and earlier_side.cell != facts["side"].cell:
            listing.entries = [*listings.pop().entries, *listing.entries]
        listings.append(listing)
        top = row = frame.rows[-1] + 1
    return listings


def _listing(
    grid: Grid, frame: Frame, above: range, facts: dict[str, Fact], kind: str | None
) -> Listing:
    corner = grid.cell(frame.row, frame.column)
    titles = _titles(grid, corner, above)
    top, left = axes(grid, frame)
    place = grid.place(frame.row, frame.columns[0])
    words = {word for title in titles for word in words_of(title)}
    is_by_delta = words & {"delta", "deltas", "log"} or _is_deltas(top) or _is_deltas(left)
    if top.nature == left.nature == "time" or is_by_delta:
        raise InputError(
            f"{place}: the grid is by delta or log-moneyness, or has no strikes. "
            "Head it with strikes, or with strikes as a percentage of spot."
        )
    down = _maturities_run_down(top, left, corner, place)
    times, strikes = (left, top) if down else (top, left)
    sources: dict[str, Line | Fact] = dict(facts)
    relative = "moneyness" in words and not any(
        number > 400 for number in as_numbers(strikes.cells)
    )
    base = frozenset({"forward"} if _OF_FORWARD.search(" ".join(titles)) else ())
    strike = Header("moneyness" if relative else "strike", "the grid's edge", ideas=base)
    sources[strike.role] = Line(strike, strikes.row, strikes.column)
    unit = next(filter(None, map(unit_of, titles[:-1])), None)
    if _is_history(times, corner):
        sources["date"] = Line(Header("date", "the grid's edge"), times.row, times.column)
        if tenor := next(filter(None, map(tenor_within, titles)), None):
            sources["term"] = Fact(Header("term", unit="y"), tenor, place)
    elif time := settle_role(
        Header("expiry", "maturity", unit=unit), list(map(plain_label, times.cells))
    ):
        sources[time.role] = Line(time, times.row, times.column)
    value, note = _value_header(grid, frame, titles, down, kind is not None or "side" in facts)
    sources |= _side_columns(grid, frame) | {value.role: Line(value)}
    block = Block(with_plain_labels(grid, frame), sources, frame.row)
    entries = [Entry(block, row, column) for row in frame.rows for column in frame.columns]
    listing = Listing(grid.title, entries)
    listing.note(note)
    if top.nature == left.nature:
        edge = "down its side" if down else "along its top"
        listing.note(f"The grid's maturities are read {edge}.")
    return listing


def _is_deltas(axis: Axis) -> bool:
    """Such as 10, 25, 50, 75, 90: uneven steps that mirror each other about 50."""
    labels = np.array(as_numbers(axis.cells))
    is_mirrored = np.abs(labels).max() < 100 and (labels + labels[::-1] == 100).all()
    return bool(is_mirrored and np.ptp(np.diff(labels)) > 0)


def _is_daily(axis: Axis) -> bool:
    """Dates, each within days of the next."""
    days = sorted(_time_key(cell) for cell in axis.cells if date_readings(cell))
    return len(days) > 2 and bool(np.median(np.diff(days)) <= 2)


def _is_curves(grid: Grid, frame: Frame) -> bool:
    """Daily dates along one edge and years or months along the other are a history of rates."""
    unit = unit_of(str(grid.cell(frame.row, frame.column)))
    return unit in ("y", "m") and any(map(_is_daily, axes(grid, frame)))


def _is_history(times: Axis, corner: Cell) -> bool:
    """Daily dates that are headed as such are quote dates, and not expiries."""
    header = read_header(corner)
    return bool(header and header.role in ("date", "time") and _is_daily(times))


def _titles(grid: Grid, corner: Cell, above: range) -> list[str]:
    """The words about the grid, nearest first: its corner, the text above, the sheet's name."""
    titles = [str(corner or "")]
    for row in reversed(above):
        labels = {fact.header.text for fact in row_facts(grid, row)}
        texts = (cell for cell in grid.rows[row] if isinstance(cell, str) and cell not in labels)
        titles += [_OTHER_PRICES.sub("", text) for text in texts]
    return [*titles, "" if grid.name == grid.source else grid.name]


def _maturities_run_down(top: Axis, left: Axis, corner: Cell, place: str) -> bool:
    if top.nature != left.nature:
        return left.nature == "time"
    if any(map(has_percent_sign, top.cells)) != any(map(has_percent_sign, left.cells)):
        return any(map(has_percent_sign, top.cells))
    # Maturities span a far wider ratio than strikes do.
    down, across = _span(left), _span(top)
    header = None if re.search(r"[/\\]", str(corner)) else read_header(corner)
    if header and header.role in ("expiry", "time", "strike", "moneyness"):
        # A corner usually names the first column, but some use it to name the top row.
        named_down = header.role in ("expiry", "time")
        times, strikes = (down, across) if named_down else (across, down)
        if times == 1 or strikes < (1.5 if times < 1.8 else 3) * times:
            return named_down
    elif max(down, across) >= 1.5 * min(down, across):
        return down > across
    raise InputError(
        f"{place}: it is not clear which edge of the grid holds the maturities. Write them with "
        "their unit, as 30d or 0.5y."
    )


def _span(axis: Axis) -> float:
    """The largest label over the smallest. Excel's serial dates, unlike strikes, are not round."""
    positive = [number for number in as_numbers(axis.cells) if number > 0] or [1.0]
    serials = all(map(date_readings, positive)) and any(number % 5 for number in positive)
    return np.inf if serials else max(positive) / min(positive)


def _side_columns(grid: Grid, frame: Frame) -> dict[str, Line]:
    """Columns beside the grid, such as each maturity's rate."""
    lines: dict[str, Line] = {}
    for column, cell in enumerate(grid.rows[frame.row]):
        header = read_header(cell)
        if header and column != frame.column and column not in frame.columns:
            below = [grid.cell(row, column) for row in frame.rows]
            header = settle_role(header, [cell for cell in below if cell is not None])
            if header and header.role not in (*VALUES, "strike", "moneyness"):
                lines.setdefault(header.role, Line(header, column=column))
    return lines


def _value_header(
    grid: Grid, frame: Frame, titles: list[str], down: bool, has_kind: bool
) -> tuple[Header, str]:
    """Whether the grid holds volatilities or prices, and a note if that had to be judged."""
    vol, price = Header("vol", "the grid"), Header("price", "the grid")
    for title in titles:
        ideas = ideas_of(title)
        if ideas & _VOLATILITY:
            return replace(vol, scale=scale_of(title)), ""
        if "price" in ideas:
            return price, ""
    times, strikes = axes(grid, frame)[:: -1 if down else 1]
    first = (frame.rows[0], frame.columns[0])
    body = np.array(
        [as_numbers([grid.cell(row, at) for at in frame.columns]) for row in frame.rows]
    )
    body = (body if down else body.T)[np.argsort([_time_key(cell) for cell in times.cells])]
    finite = body[np.isfinite(body) & (body > 0)]
    wide = finite.size > 0 and finite.max() / 5 > finite.min()
    named = has_kind or any(ideas_of(title) & {"call", "put"} for title in titles)
    in_percent = first in grid.percent or has_percent_sign(grid.cell(*first))
    if in_percent or not (_moves_like_prices(body, as_numbers(strikes.cells)) or (named and wide)):
        return vol, 'The grid is read as implied volatilities. If not, title it "Call prices".'
    if named or wide:
        return price, 'The grid is read as prices. If not, title it "Implied volatility".'
    raise InputError(
        f"{grid.place(*first)}: the grid could hold prices or volatilities. For prices, give "
        '--kind call or --kind put; for volatilities, write "Implied volatility" above it.'
    )


def _time_key(cell: Cell) -> float:
    """A number that rises with the maturity."""
    cell = plain_label(cell)
    if readings := date_readings(cell):
        return float(max(day.toordinal() for day in readings if day))
    year, month = contract_month(cell) or (0, 0)
    return 12 * year + month or parse_tenor(cell) or parse_number(cell) or 0.0


def _moves_like_prices(body: Floats, strikes: list[float]) -> bool:
    """Prices move with the strike at a rate of up to 1, and the cheap ones grow with maturity."""
    with np.errstate(all="ignore"):
        slopes = np.abs(np.diff(body, axis=1) / np.diff(strikes))
        steps = np.diff(body, axis=0)
        growth = np.fmax.reduce(body[-1] / body[0])
    slopes, steps = slopes[np.isfinite(slopes)], steps[np.isfinite(steps)]
    grows = not steps.size or ((steps > 0).mean() >= 0.75 and not growth < 1.15)
    return bool(slopes.size and 0.05 <= np.quantile(slopes, 0.5) <= 1.05 and grows)

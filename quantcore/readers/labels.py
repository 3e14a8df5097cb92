"""What titles, preambles, section headings and footers say about the table near them."""

import datetime
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace

from quantcore.readers.cells import (
    has_percent_sign,
    is_error,
    parse_exercise,
    parse_kind,
    parse_number,
    parse_tenor,
)
from quantcore.readers.dates import contract_month, date_readings, date_within
from quantcore.readers.grid import Cell, Grid
from quantcore.readers.headers import LOOSE_RANK, Header, ideas_of, read_header

# Outside the table, a "Last" or a "Price" is the underlying's, if the strikes bear that out.
_LIKELY_SPOT = ("last", "close", "price", "value", "mid", "mark")
_NUMBERS = ("spot", "rate", "dividend", "forward")
_TICKER = r"(?![AIO]TM\b)[.^$]?[A-Z][A-Z0-9]{0,9}"
_NAME_TITLE = re.compile(rf"({_TICKER})(?: (?i:options?|chain|option chain|calls|puts))?")
_WORDS_AND_NUMBER = re.compile(
    r"(?P<words>[^\W\d](?:[^\W\d]|[ ()_%.-]|(?<=[Ss])0)*?)(?:\s*[:=@]\s*|\s+)"
    r"(?P<number>[$€£]?[-+]?[.,]?\d(?:[\d.,']*\d)?(?: ?%)?)(?![\w/:-]|[.,]\d)"
)
_DAYS_LEFT = re.compile(
    r"\((\d{1,4}) ?(?:d|days?|dte)?\)|\b(\d{1,4}) ?(?:dte|days to)\b", re.IGNORECASE
)
_CLOCK_AFTER = re.compile(r"(?:t|[, ]+(?:at |@ )?)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?")
_AS_OF = re.compile(r"(?i)\b(as o[fn]|as at|on|stand|vom)\b|\d:\d\d")


@dataclass(frozen=True)
class Fact:
    """A value stated outside the table. `percent` says that its cell is shown as a percentage."""

    header: Header
    cell: Cell
    place: str
    percent: bool = False


def best_facts(facts: Iterable[Fact]) -> dict[str, Fact]:
    """For each role, the first fact with the best label."""
    best: dict[str, Fact] = {}
    for fact in facts:
        role = fact.header.role
        if role in ("spot", "likely_spot") and has_percent_sign(fact.cell):
            continue  # such as the dividend in an index's name
        if role not in best or fact.header.rank < best[role].header.rank:
            best[role] = fact
    return best


def row_facts(grid: Grid, row: int, without: Container[int] = ()) -> list[Fact]:
    """The facts in one row, leaving out the columns `without`."""
    cells = grid.rows[row][:200]
    filled = [at for at, cell in enumerate(cells) if cell is not None and at not in without]
    facts: list[Fact] = []
    taken = None
    for column, beside in zip(filled, [*filled[1:], None], strict=False):
        if column == taken:
            continue
        right = (row, beside) if beside is not None and beside - column <= 3 else None
        if right and (fact := _labelled(grid, cells[column], *right)):
            facts.append(fact)
            taken = beside
        elif fact := _labelled_above(grid, row + 1, column):
            facts.append(fact)
        elif right and column == filled[0] and _is_ticker_price(grid, column, *right):
            header = Header("likely_spot", str(cells[column]), 2 * LOOSE_RANK)
            facts.append(Fact(header, grid.cell(*right), grid.place(*right)))
        elif not ((above := _labelled_above(grid, row, column)) and above.header.role == "date"):
            facts += text_facts(cells[column], grid.place(row, column))
    return facts


def text_facts(cell: Cell, place: str) -> Iterator[Fact]:
    """The facts within one cell, such as "18-Dec-26 (391d); R 3.76" or "Puts"."""

    def fact(role: str, value: Cell, unit: str | None = None) -> Fact:
        return Fact(Header(role, rank=LOOSE_RANK, unit=unit), value, place)

    if isinstance(cell, datetime.date):
        yield fact("heading_date", cell)
    if not isinstance(cell, str) or parse_number(cell) is not None:
        return
    text = cell[:300]
    dates = list(_dates(text))
    yield from (fact(role, written) for role, written in dates)
    if dates and (days := _DAYS_LEFT.search(text)):
        yield fact("days", days[1] or days[2], "d")
    if parse_tenor(text) is not None:
        yield fact("term", text)
    elif not dates and contract_month(text):
        yield fact("heading_month", text)
    elif (name := _NAME_TITLE.fullmatch(text)) and read_header(name[1]) is None:
        yield fact("heading_name", name[1])
    kinds = ideas_of(text) & {"call", "put"}
    if len(kinds) == 1:
        yield fact("side", kinds.pop())
    for _, written in dates:
        text = re.sub(re.escape(written), ";", text, flags=re.IGNORECASE)
    yield from _inline_facts(text, place)


def _dates(text: str) -> Iterator[tuple[str, str]]:
    """Each date in `text`, with the role that the words before it give it."""
    while found := date_within(text):
        before, written, text = found
        ideas = ideas_of(before)
        if clock := _CLOCK_AFTER.match(text):
            written += clock[0]
        if "expiry" in ideas or _DAYS_LEFT.match(text.strip()):
            yield "heading_expiry", written
        elif "dividend" in ideas or "settle" in ideas:
            continue
        elif ideas & {"date", "valuation", "time", "close"} or _AS_OF.search(before + text[:12]):
            yield "stated_date", written
        else:
            yield "heading_date", written


def _inline_facts(text: str, place: str) -> Iterator[Fact]:
    for match in _WORDS_AND_NUMBER.finditer(text):
        words = match["words"].split()[-4:]
        headers = [read_header(" ".join(words[start:])) for start in range(len(words))]
        known = [header for header in headers if header and header.rank < LOOSE_RANK]
        if "other" in ideas_of(match["words"]):
            continue
        unit = re.match(r" ?([a-zA-Z]+)", text[match.end() :])
        tenor = f"{match['number']} {unit[1]}" if unit else None
        value = tenor if parse_tenor(tenor) else match["number"]
        if known and (header := _suited(known[0], value)):
            yield Fact(header, value, place)
        elif ideas_of(text[: match.end()].rpartition(";")[2]) >= {"underlying"}:
            yield Fact(Header("likely_spot", match["words"], LOOSE_RANK), value, place)


def _labelled(grid: Grid, label: Cell, row: int, column: int) -> Fact | None:
    header, value = read_header(label), grid.cell(row, column)
    suited = _suited(header, value) if header else None
    if suited is None:
        return None
    return Fact(suited, value, grid.place(row, column), (row, column) in grid.percent)


def _labelled_above(grid: Grid, row: int, column: int) -> Fact | None:
    """A rate with more numbers under it is the top of a curve, not the rate."""
    fact = _labelled(grid, grid.cell(row - 1, column), row, column)
    heads_column = parse_number(grid.cell(row + 1, column)) is not None
    return None if fact and heads_column and fact.header.role != "likely_spot" else fact


def _suited(header: Header, value: Cell) -> Header | None:
    """`header` in the role that it has as a label of `value`, if it can be one."""
    role, is_number = header.role, parse_number(value) is not None
    if role in ("date", "time") and date_readings(value):
        return replace(header, role="date" if role == "date" else "stated_date")
    if role == "expiry":
        if date_readings(value) or contract_month(value):
            return header
        if is_number or parse_tenor(value) is not None:
            return replace(header, role="days" if header.unit == "d" and is_number else "term")
    if is_number and (role in _NUMBERS or role in _LIKELY_SPOT or role == "underlying"):
        if role in _NUMBERS and not (role == "spot" and header.rank >= LOOSE_RANK):
            return header
        return None if header.side else replace(header, role="likely_spot")
    if role in _NUMBERS and is_error(value):
        return header
    if role == "exercise" and parse_exercise(value, letter=True):
        return header
    if role == "kind" and parse_kind(value):
        return replace(header, role="side")
    if role in ("underlying", "symbol") and isinstance(value, str) and not read_header(value):
        return None if is_number else replace(header, role="heading_name")
    return None


def _is_ticker_price(grid: Grid, name_column: int, row: int, column: int) -> bool:
    """Whether the row is a ticker and its price: `SPX (S&P 500 INDEX), 1290.59, +7.24`."""
    name = grid.cell(row, name_column)
    if not isinstance(name, str) or not re.match(rf"{_TICKER}(?: |$)", name):
        return False
    labelled = read_header(name) or read_header(grid.cell(row - 1, column))
    return parse_number(grid.cell(row, column)) is not None and not labelled

"""Where a grid of values stands: its top edge, its left edge and its body."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quantcore.errors import InputError
from quantcore.readers.cells import has_percent_sign, is_error, parse_number, parse_tenor
from quantcore.readers.dates import contract_month, date_readings
from quantcore.readers.grid import Cell, Grid
from quantcore.readers.headers import Header, read_header
from quantcore.readers.labels import Fact

_AXIS_PREFIX = re.compile(r"(?i)(?:k|t|strike|maturity|expiry|iv|vol)\s*[=:_ ]\s*(?=\d)")
_ROUNDING = 0.002  # of strikes that are shown beside their moneyness
_DAILY_MOVE = 0.1  # of a price: rows of a history differ by less
_NATURES = ("number", "time")


class Axis(NamedTuple):
    """The labels along one edge, which is a row or a column."""

    cells: list[Cell]
    row: int | None
    column: int | None

    @property
    def nature(self) -> str:
        natures = [_nature(cell) for cell in self.cells]
        return "time" if natures.count("time") > natures.count("number") else "number"


@dataclass(frozen=True)
class Frame:
    """The top edge is `row` over `columns`; the left edge is `column` beside `rows`."""

    row: int
    columns: list[int]
    column: int
    rows: list[int]


def plain_label(cell: Cell) -> Cell:
    """An axis label without its decoration: 100% for ATM, 90 for K=90."""
    if not isinstance(cell, str):
        return cell
    if cell.upper() in ("ATM", "ATMS"):
        return "100%"
    prefix = _AXIS_PREFIX.match(cell)
    return cell[prefix.end() :] if prefix else cell


def _nature(cell: Cell) -> str | None:
    cell = plain_label(cell)
    if parse_number(cell) is not None:
        return "number"
    is_time = parse_tenor(cell) is not None or date_readings(cell) or contract_month(cell)
    return "time" if is_time else None


def find_frame(grid: Grid, row: int) -> Frame | None:
    """The grid whose top edge is `row`, if there is one."""
    cells = grid.rows[row]
    natures = {at: _nature(cell) for at, cell in enumerate(cells) if at and cell is not None}
    columns = max(([at for at in natures if natures[at] == nature] for nature in _NATURES), key=len)
    if len(columns) < 2 or not _is_ordered([cells[at] for at in columns]):
        return None
    later = range(row + 1, min(row + 4, len(grid.rows)))
    # A word alone in its row may name the left edge.
    first = next((at for at in later if len(grid.rows[at]) - grid.rows[at].count(None) > 1), None)
    if first is None or not any(_is_value(grid.cell(first, at)) for at in columns):
        return None
    edge = _left_edge(grid, row, first, columns[0])
    if edge is None or _is_one_day(grid, row, edge, columns):
        return None
    # A column under a label that cannot be read is still the grid's, to be reported.
    stop = columns[-1] + 1
    while _is_value(grid.cell(first, stop)):
        stop += 1
    columns = [
        at
        for at in range(edge + 1, stop)
        if at in columns
        or (_is_value(grid.cell(first, at)) and not read_header(grid.cell(row, at)))
    ]
    rows = _body_rows(grid, row, first, edge, columns)
    return Frame(row, columns, edge, rows) if rows else None


def _is_one_day(grid: Grid, row: int, edge: int, columns: list[int]) -> bool:
    """In a history of prices, a date and some numbers are much like the row before or after."""
    own, *neighbours = (
        np.array(as_numbers([grid.cell(at, column) for column in columns]))
        for at in (row, row - 1, row + 1)
    )
    is_alike = any(np.allclose(other, own, rtol=_DAILY_MOVE) for other in neighbours)
    return is_alike and date_readings(grid.cell(row, edge)) is not None


def with_one_top_edge(grid: Grid, row: int) -> tuple[Grid, Fact] | None:
    """Strikes in one row and their moneyness in the next become the strikes, and give the spot."""
    lines = [as_numbers(cells) for cells in grid.rows[row : row + 2]]
    if len(lines) < 2 or [np.isnan(x) for x in lines[0]] != [np.isnan(x) for x in lines[1]]:
        return None
    columns = np.flatnonzero(np.array(lines[0]) > 0).tolist()
    for shares, strikes in ((row, row + 1), (row + 1, row)) if len(columns) > 2 else ():
        first = shares, columns[0]
        is_percent = first in grid.percent or has_percent_sign(grid.cell(*first))
        with np.errstate(all="ignore"):
            spots = np.divide(lines[strikes - row], lines[shares - row])[columns]
            if not (is_percent and np.ptp(spots) < _ROUNDING * spots.min()):
                continue
        rows = list(grid.rows)
        rows[shares] = ()
        rows[strikes] = [
            cell if cell is not None else grid.cell(shares, at)
            for at, cell in enumerate(grid.rows[strikes])
        ]
        at = int(np.argmin(np.abs(np.array(lines[shares - row])[columns] - 1)))
        spot = Fact(Header("spot"), float(spots[at]), grid.place(strikes, columns[at]))
        return replace(grid, rows=rows), spot
    return None


def _body_rows(grid: Grid, top: int, first: int, edge: int, columns: list[int]) -> list[int]:
    """The rows of values, down to the next title."""
    labels = [grid.cell(top, column) for column in columns]
    rows = []
    for row in range(first, len(grid.rows)):
        values = [grid.cell(row, column) for column in columns]
        if any(map(_is_value, values)):
            if any(value not in (None, label) for value, label in zip(values, labels, strict=True)):
                rows.append(row)
        elif any(cell is not None for cell in grid.rows[row]) and not _nature(grid.cell(row, edge)):
            break
    bare = [row for row in rows if grid.cell(row, edge) is None]
    if bare and 2 * len(bare) >= len(rows) - 1 and len(rows) > 2:
        raise InputError(
            f"{grid.place(bare[0], edge)}: many of the grid's rows have no label. Give each row "
            "its maturity or strike, and delete rows that hold anything else."
        )
    return rows


def _left_edge(grid: Grid, row: int, first: int, stop: int) -> int | None:
    """The column of labels beside the grid whose top is `row` and first values are in `first`."""
    left = [at for at in range(stop) if _nature(grid.cell(first, at))]
    headers = {at: read_header(grid.cell(row, at)) for at in left}
    edges = [at for at, name in headers.items() if name and name.role in ("expiry", "strike")]
    edges = edges or [at for at in left if _nature(grid.cell(first, at)) == "time"] or left[:1]
    if not edges:
        return None
    # A number in the corner makes this a row of data, unless it is the 0 that programs put there.
    corner = grid.cell(row, edges[-1])
    in_list = _is_value(corner) and None not in (grid.cell(row - 1, at) for at in (edges[-1], stop))
    return None if in_list or parse_number(corner) or parse_tenor(corner) else edges[-1]


def _is_value(cell: Cell) -> bool:
    return parse_number(cell) is not None or is_error(cell)


def _is_ordered(cells: Sequence[Cell]) -> bool:
    if len(set(cells)) < len(cells):
        return False
    if _nature(cells[0]) == "time":
        return True
    steps = np.diff(as_numbers(cells))
    return bool((steps > 0).all() or (steps < 0).all())


def as_numbers(cells: Sequence[Cell]) -> list[float]:
    """Each label or value as a number, or NaN."""
    numbers = (parse_number(plain_label(cell)) for cell in cells)
    return [np.nan if number is None else number for number in numbers]


def axes(grid: Grid, frame: Frame) -> tuple[Axis, Axis]:
    """The top edge and the left edge."""
    top = [grid.cell(frame.row, column) for column in frame.columns]
    left = [grid.cell(row, frame.column) for row in frame.rows]
    return Axis(top, frame.row, None), Axis(left, None, frame.column)


def with_plain_labels(grid: Grid, frame: Frame) -> Grid:
    """`grid`, with `plain_label` applied to the frame's rows."""
    rows = list(grid.rows)
    for row in (frame.row, *frame.rows):
        rows[row] = [plain_label(cell) for cell in rows[row]]
    return replace(grid, rows=rows)

"""The user's own tabs (Options, Rates, Dividends, Trades), written back cell for cell."""

import datetime
import itertools
from collections.abc import Iterator

from quantcore.readers.grid import Cell, CellError, Grid
from quantcore.report import theme
from quantcore.report.values import Area, Style, Tab, Table, Value

_SAMPLED_ROWS = 200
_SMALL, _SPARSEST = 10_000, 10  # cells in a rectangle: in all, and for each that is filled
_WIDTHS = 11.0, 42.0
_MOST_TEXT = 32_767  # Excel's limit


def _value(cell: Cell) -> Value:
    if isinstance(cell, CellError):
        return cell.text if cell.text.startswith("#") else "#N/A"
    return cell[:_MOST_TEXT] if isinstance(cell, str) else cell


def _number_format(cell: Value, is_percent: bool) -> str | None:
    """Only what a reader or a person needs: percentages and dates."""
    if isinstance(cell, datetime.date):
        has_time = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
        return f"{theme.DATE} hh:mm" if has_time else theme.DATE
    return "0.000%" if is_percent else None


def _filled(cells: list[Value] | tuple[Value, ...]) -> int:
    return sum(cell is not None for cell in cells)


def _header(rows: list[tuple[Value, ...]]) -> int | None:
    """The first row near the top that is all words, and as full as most."""
    top = rows[:30]
    fullest = max(map(_filled, top))
    for index, cells in enumerate(top):
        words = sum(isinstance(cell, str) for cell in cells)
        if words == _filled(cells) >= max(2, 0.6 * fullest):
            return index
    return None


def _styles(
    rows: list[tuple[Value, ...]], area: Area, header: int | None, grid: Grid
) -> Iterator[tuple[Area, Style]]:
    """Of the `rows` that fill that `area` of the grid."""
    top, left = grid.origin[0] + area.row, grid.origin[1] + area.column
    if header is not None:
        style = theme.HEADER._replace(align="right", wrap=False)
        yield Area(top + header, left, 1, area.columns), style
    first = 0 if header is None else header + 1
    for column, cells in enumerate(zip(*rows, strict=True)):
        looks = [
            (
                _number_format(cell, (area.row + row, area.column + column) in grid.percent),
                row >= first,
            )
            for row, cell in enumerate(cells)
        ]
        start = top
        for (shown, is_body), run in itertools.groupby(looks):
            length = len(list(run))
            if shown or (is_body and header is not None):
                yield Area(start, left + column, length), Style(shown or "General", align="right")
            start += length


def _width(cells: tuple[Value, ...]) -> float:
    lengths = [
        len(f"{cell:.10g}" if isinstance(cell, float) else str(cell or "")) for cell in cells
    ]
    return min(max(_WIDTHS[0], 1.05 * max(lengths, default=0) + 2), _WIDTHS[1])


def _islands(cells: list[tuple[int, int]]) -> Iterator[Area]:
    """Rectangles that cover the cells, and that are not mostly empty unless they are small."""
    rows, columns = zip(*cells, strict=True)
    top, left = min(rows), min(columns)
    area = Area(top, left, max(rows) - top + 1, max(columns) - left + 1)
    if area.rows * area.columns <= _SMALL + _SPARSEST * len(cells):
        yield area
        return
    side, middle = (
        (0, top + area.rows // 2) if area.rows > area.columns else (1, left + area.columns // 2)
    )
    yield from _islands([cell for cell in cells if cell[side] < middle])
    yield from _islands([cell for cell in cells if cell[side] >= middle])


def _areas(grid: Grid) -> list[Area]:
    """The whole sheet, or its islands where a stray value lies far from the rest."""
    whole = Area(0, 0, len(grid.rows) or 1, max([1, *map(len, grid.rows)]))
    count = sum(len(row) - row.count(None) for row in grid.rows)
    if whole.rows * whole.columns <= _SMALL + _SPARSEST * count or not count:
        return [whole if count else Area(0, 0)]
    rows = enumerate(grid.rows)
    return list(_islands([(r, c) for r, row in rows for c, at in enumerate(row) if at is not None]))


def _table(grid: Grid, area: Area) -> tuple[Table, int | None]:
    """The cells in `area`, and which of its rows is a header."""
    top, left, bottom, right = area.corners
    cut = [row[left : right + 1] for row in grid.rows[top : bottom + 1]] or [[]]
    origin = grid.origin[0] + top, grid.origin[1] + left
    rows = [(*map(_value, row), *[None] * (area.columns - len(row))) for row in cut]
    header = _header(rows)
    return Table(*origin, tuple(rows), tuple(_styles(rows, area, header, grid))), header


def source_tab(grid: Grid) -> Tab:
    """The sheet with every cell where it stood, so that the places in messages still hold."""
    tables = [_table(grid, area) for area in _areas(grid)]
    main, header = max(tables, key=lambda pair: pair[0].area.rows * pair[0].area.columns)
    body = [cells for cells in main.values[header or 0 :][:_SAMPLED_ROWS] if _filled(cells) > 1]
    widths = [_WIDTHS[0]] * main.column + [_width(cells) for cells in zip(*body, strict=True)]
    return Tab(
        grid.name,
        tuple(table for table, _ in tables),
        widths=tuple(widths),
        gridlines=True,
        header_row=None if header is None else main.row + header,
        portrait=sum(widths) < 130,
    )

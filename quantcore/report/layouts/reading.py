"""The end of the Checks tab: what was assumed, each expiry's forward, and the rows left out."""

import itertools
import re
from collections.abc import Iterator
from functools import cache

from quantcore.report import theme
from quantcore.report.page import Column, Page
from quantcore.study.diagnostics import quote_notes
from quantcore.study.study import Study

_MOST_RANGES = 80


def lay_out(page: Page, study: Study) -> None:
    """Follows the findings."""
    prepared = study.prepared
    page.heading("What was assumed")
    page.text(quote_notes(study))
    page.heading("Forward and discount of each expiry")
    columns = [
        Column("Years", theme.YEARS),
        Column("Forward", theme.PRICE),
        Column("Discount factor", theme.PARAMETER),
        Column("Rate", "0.000%"),
        Column("Dividend yield", "0.000%"),
        Column("Forward from", span=3),
    ]
    page.table(columns, prepared.implied.table.itertuples(index=False))
    page.heading("Rows left out")
    places: dict[str, list[str]] = {}
    worded = cache(page.wording.message)  # thousands of rows share a few reasons
    for place, reason in prepared.quotes.skipped:
        places.setdefault(worded(reason), []).append(page.wording.places(place))
    if not places:
        page.text(["None: every row was read and fitted."])
        return
    columns = [Column("Reason", span=4), Column("Rows", theme.COUNT), Column("Where", span=7)]
    rows = [
        [reason[:1].upper() + reason[1:], *listed]
        for reason, found in places.items()
        for listed in _lists(found)
    ]
    page.table(columns, rows)


def _ranges(cells: list[str]) -> Iterator[tuple[int, str]]:
    """C2, C3 and C4 as (3, "C2:C4")."""
    found = [re.fullmatch(r"([A-Z]+)(\d+)", cell) for cell in cells]
    yield from ((1, cell) for cell, match in zip(cells, found, strict=True) if not match)
    ordered = sorted((match[1], int(match[2])) for match in found if match)
    for _, group in itertools.groupby(enumerate(ordered), lambda at: (at[1][0], at[1][1] - at[0])):
        run = [f"{column}{row}" for _, (column, row) in group]
        yield len(run), run[0] if len(run) == 1 else f"{run[0]}:{run[-1]}"


def _lists(places: list[str]) -> Iterator[tuple[int, str]]:
    """The places in lists that each fit a cell, with their count. A sheet is named once."""
    sheets: dict[str, list[str]] = {}
    for place in places:
        sheet, mark, cell = place.rpartition("!")
        sheets.setdefault(sheet + mark, []).append(cell)
    for sheet, cells in sheets.items():
        ranges = list(_ranges(cells))
        for start in range(0, len(ranges), _MOST_RANGES):
            counts, names = zip(*ranges[start : start + _MOST_RANGES], strict=True)
            yield sum(counts), sheet + ", ".join(names)

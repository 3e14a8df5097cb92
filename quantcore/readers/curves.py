"""A file, a DataFrame or a range becomes a zero curve."""

import datetime
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from quantcore.errors import InputError
from quantcore.market.curve import Curve, HistoricCurve
from quantcore.market.quotes import Skipped
from quantcore.market.validate import choice
from quantcore.readers.arguments import date_argument, order_argument
from quantcore.readers.curve.compounding import COMPOUNDINGS, zero_rates
from quantcore.readers.curve.history import Volatility, short_rate_volatility
from quantcore.readers.curve.layouts import Layout, find_layout
from quantcore.readers.curve.points import PointReader
from quantcore.readers.curve.tables import NAME_COLUMNS, choose_table, month_as_date
from quantcore.readers.grid import Grid
from quantcore.readers.header_row import (
    Columns,
    columns_argument,
    name_columns,
    with_headers,
)
from quantcore.readers.headers import ideas_of
from quantcore.readers.sheets import (
    blaming_uncalculated,
    choose_sheets,
    refuse_empty,
    source_grids,
    uncalculated_notes,
)
from quantcore.readers.spelling import DateColumn


@dataclass(frozen=True)
class CurveReading:
    """A curve, with its date where known, what was assumed, and what was left out."""

    curve: Curve
    date: datetime.date | None
    notes: tuple[str, ...]
    skipped: tuple[Skipped, ...]


def read_curve(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    date: datetime.date | str | None = None,
    sheet: str | int | None = None,
    compounding: str = "continuous",
    date_order: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
) -> Curve:
    """Zero rates from a table of tenors and rates, or from a history of them.

    `date` picks a day of a history, by default the latest. `compounding` says what the file's
    rates are: "continuous", "money-market" or "par". `date_order` is "dmy" or "mdy", for a file
    whose dates could be either. `columns` says what columns are: {"tenor": "A", "rate": "Zero"}.
    A rate that had to be left out raises a warning. The curve of a history also carries the short
    rate's volatility to `calibrate_cir`.
    """
    reading = curve_from_grids(
        source_grids(source),
        date=date,
        sheet=sheet,
        compounding=compounding,
        date_order=date_order,
        columns=columns,
    )
    if reading.skipped:
        warnings.warn("Left out: " + " ".join(map(str, reading.skipped[:10])), stacklevel=2)
    return reading.curve


def curve_from_grids(
    grids: Sequence[Grid],
    *,
    date: datetime.date | str | None = None,
    sheet: str | int | None = None,
    compounding: str = "continuous",
    date_order: str | None = None,
    columns: object = None,
) -> CurveReading:
    """As `read_curve`, from sheets already in memory."""
    compounding = choice("compounding", compounding, COMPOUNDINGS)
    order = order_argument(date_order)
    wanted = date_argument("date", date, order)
    named = columns_argument(columns)
    with blaming_uncalculated(grids):
        grid, other_sheets = _choose_sheet(choose_sheets(grids, sheet, "Rates"), named)
        try:
            reader, quoted = choose_table(grid, wanted, order)
        except InputError as refusal:
            raise with_headers(InputError(f"{refusal} {other_sheets}".strip()), grid) from None
    notes = [f'The curve is from the sheet "{grid.name}". {other_sheets}'] if other_sheets else []
    layout, day = reader.layout, reader.date
    notes += [*grid.notes, *reader.notes]
    notes += uncalculated_notes([grid])
    if reader.holds_discount_factors:
        compounding = "continuous"
    else:
        notes.append(COMPOUNDINGS[compounding])
    years = list(quoted)
    curve = Curve(years, zero_rates(years, list(quoted.values()), compounding))
    if day and (history := _volatility(grid, layout, day, order)):
        curve = HistoricCurve(curve.years, curve.rates, history.value)
        notes.append(
            f"The short rate's volatility was {1e4 * history.value:,.0f} bp a year, over the "
            f"{history.changes:,} changes since {history.first}. CIR takes it, unless it is "
            "given another."
        )
    return CurveReading(curve, day, tuple(notes), tuple(reader.skipped))


def _choose_sheet(sheets: Sequence[Grid], columns: Columns) -> tuple[Grid, str]:
    """The likeliest sheet, and a sentence on the others that may hold a curve."""
    refuse_empty(sheets)
    named, refusals = [], []
    for grid in sheets:
        try:
            named.append(name_columns(grid, columns) if columns else grid)
        except InputError as refusal:
            refusals.append(with_headers(refusal, grid))
    if not named:
        raise refusals[0]
    found = [grid for grid in named if find_layout(grid)]
    if not found:
        name = sheets[0].title if len(sheets) == 1 else sheets[0].source or "The workbook"
        cause = (
            f"{name} has no curve: tenors (1M, 2Y) beside rates, or a history with tenors one way "
            f"and dates the other. {NAME_COLUMNS}"
        )
        raise with_headers(InputError(cause), named[0])
    # Central banks publish forward curves in the same workbook as the spot curve.
    grid, *others = sorted(
        found, key=lambda at: ("forward" in ideas_of(at.name), "short" in at.name)
    )
    names = ", ".join(f'"{other.name}"' for other in others)
    return grid, f"--sheet can choose {names}." if others else ""


def _volatility(
    grid: Grid, layout: Layout, last: datetime.date, order: str | None
) -> Volatility | None:
    """That of a history up to the day `last`. A day that cannot be read is passed over."""
    column = DateColumn([month_as_date(cell) for cell in layout.dates])
    if not column.readings:
        return None
    days: dict[datetime.date, list[int]] = {}
    for index, day in enumerate(column.dates(column.settle(grid.title, order)[0])):
        if day is not None and day <= last:
            days.setdefault(day, []).append(index)

    def read(day: datetime.date) -> dict[float, float] | None:
        points = [point for index in days[day] for point in layout.points(index)]
        try:
            return PointReader(grid, layout, day, order).read(points) if points else None
        except InputError:
            return None

    return short_rate_volatility(days, read) if len(days) > 1 else None

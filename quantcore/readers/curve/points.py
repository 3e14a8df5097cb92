"""The cells of one date's curve become years and decimal rates."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from quantcore.errors import InputError
from quantcore.market.day_count import CALENDAR_DAYS
from quantcore.market.quotes import Skipped
from quantcore.market.validate import MAX_YEARS
from quantcore.messages import Kind, Message
from quantcore.readers.cells import (
    UNIT_NAMES,
    has_percent_sign,
    in_years,
    is_missing,
    parse_number,
    parse_rate,
    shown,
)
from quantcore.readers.curve.layouts import Layout, Point
from quantcore.readers.curve.tenors import tenor_within
from quantcore.readers.grid import Cell, Grid
from quantcore.readers.header_row import is_data
from quantcore.readers.headers import ideas_of, scale_of, unit_of
from quantcore.readers.spelling import (
    DateColumn,
    bare_time_unit,
    find_decimal_mark,
    looks_like_percent,
    rescaled,
)

_LONGEST_SETTLEMENT = 0.02  # years
_LARGEST_FACTOR = 1.5  # thirty years at the lowest rates there have been
_NOT_RATES = {"vol", "volatility", "iv", "dividend", "strike", "moneyness"}


@dataclass
class PointReader:
    """Reads points of `layout`, and gathers what it assumed and what it left out."""

    grid: Grid
    layout: Layout
    date: datetime.date | None
    date_order: str | None
    notes: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)

    @property
    def holds_discount_factors(self) -> bool:
        ideas = ideas_of(str(self.layout.rate_label))
        return "discount" in ideas and "rate" not in ideas

    def read(self, points: Sequence[Point]) -> dict[float, float]:
        """The quoted rate by maturity."""
        usable = []
        for point, years in zip(points, self._years(points), strict=True):
            if problem := self._problem(point, years):
                self.skipped.append(problem)
            elif years is not None:
                usable.append((point, years))
        if not usable:
            cause = f" {self.skipped[0]}" if self.skipped else ""
            raise InputError(f"{self.grid.title} has no usable rate.{cause}")
        first, start = usable[0]
        is_start = usable[1:] and parse_rate(self.grid.cell(*first.rate)) == 1
        if self.holds_discount_factors and is_start and start < _LONGEST_SETTLEMENT:
            self.notes.append("Maturities count from the first, whose discount factor is 1.")
            usable = [(point, years - start) for point, years in usable if years > start] or usable
        found: dict[float, tuple[float, str]] = {}
        for (point, years), rate in zip(usable, self._rates(usable), strict=True):
            place = self.grid.place(*point.rate)
            if not -0.25 <= rate <= 0.5:
                raise InputError(
                    f"{place}: {shown(self.grid.cell(*point.rate))} would be a rate of "
                    f"{rate:.1%} a year, and the limits are −25% and 50%. Check it, or if it has "
                    "no unit, write the unit: 1.5% or 150bp."
                )
            earlier, earlier_place = found.setdefault(years, (rate, place))
            if earlier != rate:
                raise InputError(
                    f"{earlier_place} and {place} give two rates at {years:g} years. "
                    "Keep one curve on the sheet, with one rate for each tenor."
                )
            if earlier_place != place:
                self.skipped.append(Skipped(place, f"it repeats {earlier_place}."))
        return {years: found[years][0] for years in sorted(found)}

    def _problem(self, point: Point, years: float | None) -> Skipped | None:
        tenor = self.grid.cell(*point.tenor)
        if years is None or not 0 < years <= MAX_YEARS:
            reason = f"the tenor {shown(tenor)} is not a time between now and 100 years."
            return Skipped(self.grid.place(*point.tenor), reason)
        line = self.grid.rows[point.rate[0]]
        if self.grid.separator == "," and self.layout.top:
            width = max(map(len, self.grid.rows[max(self.layout.top - 3, 0) : self.layout.top]))
            if width > 1 and any(cell is not None for cell in line[width:]):
                reason = "the row has more cells than the header. Is a comma inside a number?"
                return Skipped(self.grid.place(*point.rate), reason)
        for position in filter(None, (point.rate, point.ask)):
            cell, place = self.grid.cell(*position), self.grid.place(*position)
            if is_missing(cell):
                return Skipped(place, f"there is no rate for {shown(tenor)}.")
            number = parse_rate(cell)
            if number is None:
                return Skipped(place, f"the rate {shown(cell)} is not a number.")
            if self.holds_discount_factors and number <= 0:
                return Skipped(place, f"the discount factor {shown(cell)} is not above 0.")
        return None

    def _years(self, points: Sequence[Point]) -> list[float | None]:
        cells = [self.grid.cell(*point.tenor) for point in points]
        label = self.layout.tenor_label if isinstance(self.layout.tenor_label, str) else ""
        unit = unit_of(label)
        ends = self._end_dates([None if unit else cell for cell in cells])
        mark, _ = find_decimal_mark([*cells, *(self.grid.cell(*point.rate) for point in points)])
        bare = [
            None if end else parse_number(cell, mark) for cell, end in zip(cells, ends, strict=True)
        ]
        if counts := [number for number in bare if number is not None]:
            if unit is None:
                unit = bare_time_unit(counts, usually_years=True)
                if unit is None:
                    raise InputError(
                        f"{self.grid.place(*points[0].tenor)}: the tenors have no unit. Head them "
                        '"Days", "Months" or "Years", or write them as 3M and 2Y.'
                    )
                self.notes.append(f"Tenors have no unit, and are read as {UNIT_NAMES[unit]}.")
            if unit == "d":
                self.notes.append("A curve's days are calendar days, 365 to a year.")
        return [
            CALENDAR_DAYS.years((end - self.date).days)
            if end and self.date
            else in_years(number, unit)
            if number is not None and unit
            else tenor_within(cell)
            for cell, end, number in zip(cells, ends, bare, strict=True)
        ]

    def _end_dates(self, cells: list[Cell]) -> list[datetime.date | None]:
        column = DateColumn(cells)
        if not column.readings:
            return [None] * len(cells)
        if self.date is None:
            raise InputError(
                f"{self.grid.title} has dates and no tenors. If they are maturities, give the "
                "curve's own date with --date. A history needs a tenor over each column."
            )
        order, note = column.settle(self.grid.title, self.date_order)
        self.notes += filter(None, (note, f"Maturities are days from {self.date}, over 365."))
        return column.dates(order)

    def _rates(self, usable: Sequence[tuple[Point, float]]) -> list[float]:
        values, marked = [], []
        for point, _ in usable:
            cells = [self.grid.cell(*at) for at in (point.rate, point.ask) if at]
            values.append(sum(parse_rate(cell) or 0.0 for cell in cells) / len(cells))
            marked.append(point.rate in self.grid.percent or has_percent_sign(cells[0]))
        if self.holds_discount_factors and max(values) > _LARGEST_FACTOR:
            raise InputError(
                f"{self.grid.title}: {max(values):g} under {shown(self.layout.rate_label)} is no "
                "discount factor. Give yields or zero rates, or divide prices by 100."
            )
        if self.holds_discount_factors:
            self.notes.append("The values are discount factors, and were converted to zero rates.")
            return [-math.log(value) / at[1] for value, at in zip(values, usable, strict=True)]
        self._refuse_other_values([value for value in values if not any(marked)])
        bare = [value for value, known in zip(values, marked, strict=True) if not known]
        sure = [abs(value) for value, known in zip(values, marked, strict=True) if known]
        scale = self._scale(bare, sure) if bare else 1
        return [
            value if known else float(rescaled(value, scale))
            for value, known in zip(values, marked, strict=True)
        ]

    def _refuse_other_values(self, bare: list[float]) -> None:
        label = self.layout.rate_label
        ideas = ideas_of(str(label))
        if "forward" in ideas:
            raise InputError(
                f"{self.grid.title}: {shown(label)} are forward rates. Give zero rates, deposit "
                "rates, par yields or discount factors."
            )
        falling = len(bare) > 1 and all(a > b > 0 for a, b in pairwise(bare))
        named = ideas & {"rate", "yield", "spot"} or scale_of(str(label))
        if falling and 0.9 <= bare[0] <= 1 and not named:
            raise InputError(
                f"{self.grid.title}: values that fall from {bare[0]:g} could be discount factors "
                'or rates. Head them "Discount factor" or "Rate (%)".'
            )

    def _titles(self) -> Iterator[str]:
        """The words above the rates, but for those about another column or another quantity."""
        grid, layout = self.grid, self.layout
        for row, cells in enumerate(grid.rows[: layout.top]):
            for column, cell in enumerate(cells[:20]):
                heads_other = column not in layout.columns and is_data(grid.cell(row + 1, column))
                if isinstance(cell, str) and not (heads_other or ideas_of(cell) & _NOT_RATES):
                    yield cell

    def _scale(self, bare: list[float], sure: list[float]) -> int:
        stated = scale_of(str(self.layout.rate_label))
        if stated is None:
            scales = set(map(scale_of, self._titles())) - {None}
            stated = 100 if scales == {100} else None
        if stated is not None:
            if stated != 1:
                unit = "percent" if stated == 100 else "basis points"
                self.notes.append(f"Rates are in {unit}, as the heading says.")
            return stated
        # Beside rates with a % sign, a bare one is of the same size.
        percent = max(map(abs, bare)) > 10 * max(sure) if sure else looks_like_percent(bare)
        sizes = sorted(abs(value) for value in bare if abs(value) >= 0.002)
        if percent and any(high > 0.25 and high > 30 * low for low, high in pairwise(sizes)):
            raise InputError(
                f"{self.grid.title} seems to have some rates in percent ({sizes[-1]:g}) and some "
                f'in decimals ({sizes[0]:g}). Write them one way, and head them "Rate (%)".'
            )
        how, other = ("percent", "decimal") if percent else ("decimals", "%")
        text = (
            f"Rates with no unit are read as {how}: {bare[-1]:g} is "
            f'{bare[-1] * (1 if percent else 100):g}%. If not, put "({other})" in their header.'
        )
        self.notes.append(Message(text, Kind.PERCENT_ASSUMED if percent else Kind.OTHER))
        return 100 if percent else 1

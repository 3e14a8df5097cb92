"""Writes tabs to an xlsx file. It knows no finance and decides no placement."""

import datetime
import io
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from quantcore.report import theme
from quantcore.report.values import FONT, ROW_HEIGHT, Axis, Chart, Series, Style, Tab, Table, Value

_KINDS = {
    "scatter": {"type": "scatter", "subtype": "straight_with_markers"},
    "column": {"type": "column"},
    "histogram": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
}
_INSET = 3  # pixels between a chart and the edge of its cells
_A4 = 9


class _Sheet(Worksheet):  # type: ignore[misc]
    """XlsxWriter keeps 16 digits. A rerun needs all 17, as Excel itself writes them."""

    def _xml_number_element(
        self, number: float, attributes: Sequence[tuple[str, Any]] = ()
    ) -> None:
        # The attributes are the cell's address and the number of its style: nothing to escape.
        words = "".join([f' {key}="{value}"' for key, value in attributes])
        self.fh.write(f"<c{words}><v>{str(number).upper()}</v></c>")


def _properties(style: Style) -> dict[str, Any]:
    fill = {"bg_color": style.fill} if style.fill else {}
    rule = {"bottom": 1, "bottom_color": style.rule} if style.rule else {}
    return {
        "font_name": FONT,
        "font_size": style.size,
        "font_color": style.color,
        "bold": style.bold,
        "num_format": style.number_format,
        "align": style.align,
        "indent": style.indent,
        "valign": "vcenter",
        "text_wrap": style.wrap,
        **fill,
        **rule,
    }


def _write(sheet: Any, row: int, column: int, value: Value, look: Any) -> None:
    if isinstance(value, str):
        sheet.write_string(row, column, value, look)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, look)
    elif isinstance(value, datetime.date):
        sheet.write_datetime(row, column, value, look)
    elif value is not None:
        sheet.write_number(row, column, value, look)


def _add_table(sheet: Any, table: Table, format_of: Callable[[Style], Any]) -> None:
    looks: list[list[Any]] = [[None] * len(values) for values in table.values]
    for area, style in table.styles:
        top, left, bottom, right = area.corners
        look, start = format_of(style), left - table.column
        across, cut = [look] * area.columns, slice(start, start + area.columns)
        for row in range(top, bottom + 1):
            looks[row - table.row][cut] = across
            if style.merge and right > left:
                sheet.merge_range(row, left, row, right, "", look)
            elif style.fill or style.rule:
                for column in range(left, right + 1):
                    if table.values[row - table.row][column - table.column] is None:
                        sheet.write_blank(row, column, None, look)
    for row, (values, formats) in enumerate(zip(table.values, looks, strict=True), table.row):
        for column, value in enumerate(values):
            if value is not None:
                _write(sheet, row, table.column + column, value, formats[column])


def _font(size: int, *, bold: bool = False, color: str = theme.GREY) -> dict[str, Any]:
    return {"name": FONT, "size": size, "bold": bold, "color": color}


def _axis(axis: Axis, *, gridlines: bool) -> dict[str, Any]:
    return {
        "name": axis.title,
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": axis.number_format,
        "min": axis.low,
        "max": axis.high,
        "major_unit": axis.step,
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": "#B5BEC8"},
        "major_gridlines": {"visible": gridlines, "line": {"color": "#E8ECF0", "width": 0.5}},
    }


def _look(series: Series, bar_gap: int | None) -> dict[str, Any]:
    paint = {"color": series.color}
    if series.draw == "bars":
        return {"fill": paint, "gap": bar_gap}
    if series.draw == "line":
        return {"line": paint | {"width": series.line_width}, "marker": {"type": "none"}}
    fill = {"none": True} if series.marker == "x" else paint
    marker = {"type": series.marker, "size": series.marker_size, "fill": fill, "border": paint}
    return {"line": {"none": True, **paint}, "marker": marker}


def _add_chart(workbook: Any, sheet: Any, tab: Tab, chart: Chart) -> None:
    drawn = workbook.add_chart(_KINDS[chart.kind])
    head, left, bottom, _ = chart.source.corners
    for column, series in enumerate(chart.series, left + 1):
        ranges = {
            "name": [tab.name, head, column],
            "categories": [tab.name, head + 1, left, bottom, left],
            "values": [tab.name, head + 1, column, bottom, column],
        }
        drawn.add_series(ranges | _look(series, chart.bar_gap))
    drawn.set_title({"name": chart.title, "name_font": _font(11, bold=True, color=theme.NAVY)})
    drawn.set_x_axis(_axis(chart.x, gridlines=False))
    drawn.set_y_axis(_axis(chart.y, gridlines=True))
    drawn.set_legend({"position": "bottom", "font": _font(9)} if chart.legend else {"none": True})
    drawn.set_chartarea({"border": {"color": theme.RULE}})
    top, left, bottom, right = chart.place.corners
    width = sum(round(7 * characters) + 5 for characters in tab.widths[left : right + 1])
    height = sum(tab.heights.get(row, ROW_HEIGHT) for row in range(top, bottom + 1)) * 4 / 3
    drawn.set_size({"width": width - 2 * _INSET, "height": height - 2 * _INSET})
    offsets = {"x_offset": _INSET, "y_offset": _INSET, "description": chart.title}
    sheet.insert_chart(top, left, drawn, offsets)


def _fold(sheet: Any, tab: Tab) -> None:
    for rows, is_open in tab.folds:
        sheet.outline_settings(symbols_below=False)
        # No row is marked "collapsed": LibreOffice would close the open fold above it.
        for row in rows:
            sheet.set_row(row, tab.heights.get(row), None, {"level": 1, "hidden": not is_open})


def _set_up(sheet: Any, tab: Tab) -> None:
    for column, width in enumerate(tab.widths):
        sheet.set_column(column, column, width)
    for row, height in tab.heights.items():
        sheet.set_row(row, height)
    _fold(sheet, tab)
    for area, words in tab.choices.items():
        rule = {"validate": "list", "source": list(words), "show_error": False}
        sheet.data_validation(*area.corners, rule)
    sheet.hide_gridlines(1 if tab.gridlines else 2)
    if not tab.portrait:
        sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
    sheet.center_horizontally()
    sheet.set_footer("&L&8&A&R&8Page &P of &N", {"margin": 0.3})
    if tab.header_row is not None:
        sheet.repeat_rows(tab.header_row)
    if tab.print_area:
        sheet.print_area(*tab.print_area.corners)
    if tab.print_scale:
        sheet.set_print_scale(tab.print_scale)
        sheet.set_h_pagebreaks(list(tab.page_breaks))
    else:
        sheet.fit_to_pages(1, 0)


def add_tabs(workbook: Any, tabs: Sequence[Tab]) -> dict[str, Any]:
    """Adds the tabs to an XlsxWriter workbook, and gives its worksheets by name."""
    format_of = cache(lambda style: workbook.add_format(_properties(style)))
    sheets = {}
    for tab in tabs:
        sheet = sheets[tab.name] = workbook.add_worksheet(tab.name, _Sheet)
        _set_up(sheet, tab)
        for table in tab.tables:
            _add_table(sheet, table, format_of)
        for chart in tab.charts:
            _add_chart(workbook, sheet, tab, chart)
        for name, area in tab.names.items():
            workbook.define_name(name, f"={quote_sheetname(tab.name)}!{area.address}")
    return sheets


def workbook_bytes(tabs: Sequence[Tab]) -> bytes:
    """The content of an xlsx file that holds the tabs."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as workbook:
        add_tabs(workbook, tabs)
    return content.getvalue()

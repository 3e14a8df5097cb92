"""One cell as a number, a rate, a date, a tenor or an option's kind.

Each `parse_` function gives None for a cell that is not what it looks for, so that the caller can
word the message: f"{place}: the strike {shown(cell)} is not a number."
"""

import datetime
import math
import re
from functools import lru_cache
from typing import Any

from quantcore.errors import InputError
from quantcore.market.day_count import CALENDAR_DAYS, DayCount
from quantcore.readers.dates import date_readings, plain_letters
from quantcore.readers.grid import Cell, CellError

_MISSING = re.compile(
    r"[-–—−.?_ ]*|n[./]?[ad]\.?|nan|nat|null|none|nil|\\n|<na>|<empty>|unch|missing"
)
_ERROR_TEXT = re.compile(r"#(?:n/?[av]|value|ref|div/0|name|num|null|spill|calc|wert|##).*")
_CURRENCY = r"(?:(?:us|[achr]|hk|nz)?\$|[€£¥₹₽₩₿]|usd|eur|gbp|chf|jpy|inr|cad|aud|brl|rub|rs\.?)"
# A closing s marks a settlement price.
_NUMBER = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<inner>[-+])?"
    r"(?P<digits>[.,]?\d(?:[\d.,' _]*\d)?\.?)(?P<exponent>e[-+]?\d{1,3})?"
    rf" ?(?P<unit>%|pct|percent|bps?|k|s)? ?{_CURRENCY}?(?P<trailing>-)?(?(open)\))"
)
_SCALES = {"%": -2, "pct": -2, "percent": -2, "bp": -4, "bps": -4, "k": 3}
# Groups of three, or of two as in India.
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,' _])(?:\d{2,3}\1)*\d{3})")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

_UNITS = {
    "d": "d dy day days dias dia jour jours tag tage giorni giorno",
    "w": "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane",
    "m": "m mo mos mth mths mon month months monat monate mois mes meses mese mesi",
    "y": "y yr yrs year years jahr jahre a an ans ano anos anno anni",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
UNIT_NAMES = {"d": "days", "w": "weeks", "m": "months", "y": "years"}
_TENOR_PART = r"(\d+(?:[.,]\d+)?)[- ]?([a-z]+)\.? ?"
_NAMED_TENORS = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "s/n": 3, "sw": 7, "s/w": 7}
_KINDS = {
    **dict.fromkeys(("c", "call", "calls", "ce", "ca", "compra", "achat", "kauf", "колл"), "call"),
    **dict.fromkeys(("p", "put", "puts", "pe", "pa", "venda", "venta", "vente", "пут"), "put"),
}
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "on", "1"), True),
    **dict.fromkeys(("no", "n", "false", "off", "0"), False),
}


def shown(cell: Cell) -> str:
    """The cell as a message quotes it."""
    if isinstance(cell, CellError):
        return cell.text
    if isinstance(cell, str):
        printable = "".join(filter(str.isprintable, " ".join(cell[:200].split())))
        return f'"{printable:.40}"'
    if isinstance(cell, datetime.date):
        return f"{cell:%Y-%m-%d}"
    if cell is None:
        return "(empty)"
    return str(cell).upper() if isinstance(cell, bool) else f"{cell:.10g}"


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or says so: "N/A", "-", "NULL". An error cell is not."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell.lower())))


def is_error(cell: Cell) -> bool:
    """Whether the cell is an Excel error, or the text of one."""
    if isinstance(cell, str):
        return bool(_ERROR_TEXT.fullmatch(cell.lower()))
    return isinstance(cell, CellError)


def parse_number(cell: Cell, decimal: str | None = None) -> float | None:
    """A finite number: 1,234.5 or 1.234,5, with any currency sign; 1.5% is 0.015.

    `decimal` is the file's decimal mark. It settles only what the text leaves open: without it,
    1,234 and 1.234 are read as in English.
    """
    if isinstance(cell, bool):
        return None
    if isinstance(cell, float | int):
        return float(cell) if math.isfinite(cell) else None
    match = _match_number(cell)
    if match is None:
        return None
    digits, scale = match["digits"], _SCALES.get(match["unit"], 0)
    mark = _own_mark(digits) or ("," if "," in digits and scale < 0 else decimal or ".")
    whole, _, fraction = digits.partition(mark)
    if (fraction and not fraction.isdecimal()) or not (
        not whole or whole.isdecimal() or _GROUPED.fullmatch(whole)
    ):
        return None
    exponent = int((match["exponent"] or "e0")[1:]) + scale
    number = float(f"{re.sub(r'[^0-9]', '', whole) or 0}.{fraction or 0}e{exponent}")
    negative = match["open"] or "-" in (match["sign"], match["inner"], match["trailing"])
    return (-number if negative else number) if math.isfinite(number) else None


def parse_rate(cell: Cell) -> float | None:
    """A rate as a decimal, from 1.5%, 150bp or 0.015. A bare 1.5 stays 1.5: nothing is guessed."""
    return parse_number(
        cell, "," if isinstance(cell, str) and "." not in plain_letters(cell) else "."
    )


def has_percent_sign(cell: Cell) -> bool:
    """Whether the cell is text that states its own scale, as 1.5% and 150bp do."""
    match = _match_number(cell)
    return match is not None and _SCALES.get(match["unit"], 0) < 0


def letters(text: object) -> str:
    """What is compared of a label or a word: its letters and digits, in lower case."""
    return "".join(filter(str.isalnum, str(text))).lower()


@lru_cache(maxsize=256)
def shows_percent(number_format: str) -> bool:
    """Whether an Excel format shows a percentage. A quoted or escaped % is only a letter."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def decimal_mark(cell: Cell) -> str | None:
    """The decimal mark that this text proves; "?" for one like 1,234, which could be either."""
    match = _match_number(cell)
    if match is None or not re.search("[.,]", match["digits"]) or parse_number(cell) is None:
        return None
    return _own_mark(match["digits"]) or "?"


def _match_number(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = plain_letters(cell).replace("−", "-").replace("–", "-")
    return _NUMBER.fullmatch(text) if re.search("[0-9]", text) else None


def _own_mark(digits: str) -> str | None:
    if _EITHER_MARK.fullmatch(digits):
        return None
    last = max(".,", key=digits.rfind)
    return last if digits.count(last) < 2 else ".,".replace(last, "")


def parse_date(cell: Cell, order: str | None = None) -> datetime.date | None:
    """A date, from a date cell, an Excel serial or text.

    `order` is "dmy" or "mdy". Without it, a text that could be either raises InputError.
    """
    readings = date_readings(float(cell) if type(cell) is int else cell)
    if readings is None:
        return None
    if order is not None:
        return readings.dmy if order == "dmy" else readings.mdy
    if readings.dmy and readings.mdy and readings.dmy != readings.mdy:
        raise InputError(
            f"The date {shown(cell)} could have the day or the month first. "
            f"Write it as {readings.dmy} or {readings.mdy}."
        )
    return readings.dmy or readings.mdy


def parse_tenor(cell: Cell, day_count: DayCount = CALENDAR_DAYS) -> float | None:
    """Years, from text with a unit: 1w, 3 months, 1Y6M, 20 days, O/N.

    A week is 7/365 and a month 1/12; days are counted by `day_count`.
    """
    if not isinstance(cell, str) or len(cell) > 30:
        return None
    text = plain_letters(cell)
    if text in _NAMED_TENORS:
        return float(CALENDAR_DAYS.years(_NAMED_TENORS[text]))
    if not re.fullmatch(f"(?:{_TENOR_PART}){{1,3}}", text):
        return None
    years = 0.0
    for count, word in re.findall(_TENOR_PART, text):
        if word not in UNIT_WORDS:
            return None
        years += in_years(float(count.replace(",", ".")), UNIT_WORDS[word], day_count)
    return years


def in_years(count: Any, unit: str, day_count: DayCount = CALENDAR_DAYS) -> Any:
    """A number or an array of days, weeks, months or years ("d", "w", "m", "y"), in years."""
    if unit == "d":
        return day_count.years(count)
    if unit == "w":
        return CALENDAR_DAYS.years(count * 7)
    return count / {"m": 12, "y": 1}[unit]


def parse_yes(cell: Cell) -> bool | None:
    """True for yes and False for no, in any of their usual spellings."""
    return _ANSWERS.get(f"{cell:g}" if isinstance(cell, float) else letters(cell))


def parse_exercise(cell: Cell, *, letter: bool) -> str | None:
    """The word american or european, from a text that has one. With `letter`, also from A or E."""
    words = re.findall(r"[^\W_]+", plain_letters(cell)) if isinstance(cell, str) else []
    for style in ("american", "european"):
        if style in words or (letter and len(words) == 1 and style.startswith(words[0])):
            return style
    return None


def parse_kind(cell: Cell) -> str | None:
    """The word call or put, from C, Puts, CE, "call option" and the like."""
    if not isinstance(cell, str) or len(cell) > 30:
        return None
    words = re.findall(r"[^\W_]+", plain_letters(cell))
    filler = ("option", "options", "european", "american", "vanilla", "equity", "stock", "index")
    words = [word for word in words if word not in filler]
    return _KINDS.get(words[0]) if len(words) == 1 else None

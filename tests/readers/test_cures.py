"""Each refusal of a table, cured as its message says, gives the table's true values."""

import ast
import io
import re
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import quantcore.readers
from quantcore.errors import InputError
from tests.readers.sources import workbook
from tests.runs import command

# The chain and the curve that every case holds: calls of 73 days, and two rates.
CALLS = [(90, 11.5), (95, 7.5), (100, 4.5), (105, 2.5), (110, 1.25)]
PUTS = [1.5, 2.5, 4.5, 7.5, 11.25]
VOLS = [0.24, 0.22, 0.2, 0.19, 0.185]
CURVE = [[0.25, 0.03], [2.0, 0.04]]


def lines(header, *forms):
    """A row in each form for each strike `k`, with its call `c`, put `p` and volatility `v`."""
    rows = [
        form.format(k=k, c=c, p=p, v=v, i=i, m=k / 100, big=c * 50, small=c / 100, far=k + 50)
        for form in forms
        for i, ((k, c), p, v) in enumerate(zip(CALLS, PUTS, VOLS, strict=True))
    ]
    return "\n".join([header, *rows] if header else rows)


class Case(NamedTuple):
    """`said` is in the refusal. The cure is `flags`, or else the file as `edited`."""

    said: str
    source: str | dict
    flags: str = ""
    edited: str | dict | None = None
    given: str = ""


GOOD = lines("Years,Strike,Call", "0.2,{k},{c}")
BY_VOL = lines("Years,Strike,IV", "0.2,{k},{v}")
DATED = "Date,Expiry,Strike,Call"
SYMBOL = "XYZ250316C{k}"
GRID = "{},90,95,100,105,110\n{},0.24,0.22,0.2,0.19,0.185"
SHEET = [["Years", "Strike", "Call"], *([0.2, k, c] for k, c in CALLS)]
# fmt: off
QUOTES = [
    Case("--column strike=LETTER", GOOD.replace("Strike", "Lvl"), "--column strike=B"),
    Case("--column price=LETTER",
         lines("Years,Strike,Type,Zz", "0.2,{k},C,{c}"), "--column price=D"),
    Case("--column strike=B --column price=C", lines("", "0.2,{k},{c}"),
         "--column strike=B --column call=C --column years=A"),
    Case("--column expiry=LETTER", GOOD.replace("Years", "Zz"), "--column expiry=A"),
    Case("for all rows with --expiry", lines("Strike,Call", "{k},{c}"), "--expiry 0.2y"),
    Case("for all rows with --expiry", lines("Expiry,Strike,Call", "soon,{k},{c}"),
         "--expiry 2025-03-16 --date 2025-01-02"),
    Case("--date", lines("Expiry,Strike,Call", "2025-03-16,{k},{c}"), "--date 2025-01-02"),
    Case("--date-order mdy", lines(DATED, "01/02/2025,2025-03-16,{k},{c}"), "--date-order mdy"),
    Case("year-month-day", lines(DATED, "2025-01-02,16/3/25,{k},{c}", "2025-01-02,4/14/25,{k},9"),
         edited=lines(DATED, "2025-01-02,2025-03-16,{k},{c}")),
    Case("year-month-day", {"A": [["Expiry", "Strike", "Call"], [pd.Timestamp("2025-07-03"), 95, 7],
                                  ["03/21/2025", 95, 8]]}, edited={"A": SHEET}),
    Case('"Months"', "Maturity,Strike,Call\n3,95,7\n6,95,8\n12,95,9", edited=GOOD),
    Case("--kind call", GOOD.replace("Call", "Price"), "--kind call"),
    Case("--kind call", GOOD.replace("Call", "Price"), "--kind call", given="--kind put"),
    Case("--column type=LETTER", lines("Years,Strike,Zz,Price", "0.2,{k},K,{c}", "0.2,{k},V,{p}"),
         "--column type=C"),
    Case("Write call and put", "Years,Strike,Flag,Price\n0.2,95,0,7\n0.2,95,1,2", edited=GOOD),
    Case("--column ignore=E", lines("Years,Strike,Call,Call,Call", "0.2,{k},{c},1,2"),
         "--column ignore=D --column ignore=E"),
    Case("--column ignore=C", lines("Years,Symbol,Strike,Last", f"0.2,{SYMBOL},{{far}},{{c}}"),
         "--column ignore=C"),
    Case("--column ignore=B", lines("Years,Symbol,Strike,Type,Last", "0.2,XYZ250316P{k},{k},C,{c}"),
         "--column ignore=B"),
    Case("--column ignore=B",
         lines("Date,Expiry,Symbol,Last", f"2025-01-02,2025-06-20,{SYMBOL},{{c}}"),
         "--column ignore=B"),
    Case("--column price=D", lines("Years,Strike,Type,Last,Settle", "0.2,{k},C,{c},{small}"),
         "--column price=D"),
    Case("--column call_price=C --column put_price=E",
         lines("Years,Strike,Call last,Call mid,Put last,Put mid",
               "0.2,{k},{c},{small},{p},{p}e-2"),
         "--column call_price=C --column put_price=E"),
    Case("--column bid_vol=C --column ask_vol=D",
         lines("Years,Strike,Bid,Ask,Type,Mid", "0.2,{k},{v},{v},C,{c}"),
         "--column bid_vol=C --column ask_vol=D"),
    Case("name the right one with --column",
         lines("Years,Strike,Type,Price,Zz", "0.2,{k},C,{big},{c}"),
         "--column price=E"),
    Case("--column exchange=D", lines("Years,Strike,Call,Zz", "0.2,{k},{c},NBBO", "0.2,{k},{c}1,Q"),
         "--column exchange=D"),
    Case("tells them apart",
         lines("Years,Strike,Call", "0.2,{k},{c}", "0.2,{k},{c}e-1"), edited=GOOD),
    Case("Name another column",
         lines("Years,Strike,Call,Note", "0.2,{k},{c},x"), "--column strike=B",
         given="--column spot=D"),
    Case("Give a letter or a header", GOOD, "--column strike=Strike", given="--column strike=Q"),
    Case("Keep one", GOOD, "--column strike=B", given="--column strike=B --column price=B"),
    Case("strike=F", GOOD, "--column strike=B", given="--column strik=B"),
    Case("Give the right one with --spot", f"Spot,2\n{GOOD}", "--spot 100"),
    Case("--spot", lines("Years,Moneyness,Call", "0.2,{m},{c}"), "--spot 100"),
    Case("Give the spot with --spot", lines("Years,Strike,Call,Put", "0.2,{k},{c}e-3,{p}e-3"),
         edited=GOOD),
    Case("a header over each column", lines("Strike,IV,", "{k},{v},0.3{i}"), edited=BY_VOL),
    Case("headed Forward", lines("Years,Forward moneyness,IV", "0.2,{m},{v}"),
         edited=lines("Years,Forward moneyness,IV,Forward", "0.2,{m},{v},100")),
    Case("Give strikes", lines("Years,Moneyness,IV", "0.2,-0.{i},{v}"), edited=BY_VOL),
    Case("headed Strike", "Tenor,ATM,25D RR,25D BF\n1M,7.8,-0.3,0.1\n3M,8,-0.5,0.2", edited=BY_VOL),
    Case("Head it with strikes", "Tenor,10,25,75,90\n1M,24,22,20,19\n3M,23,22,21,20",
         edited=GRID.format("Tenor", "0.2y")),
    Case("as 30d or 0.5y",
         ",90,100,110\n95,24,22,20\n105,23,22,21", edited=GRID.format("", "0.2y")),
    Case("Give each row its maturity", GRID.format("", "0.2y") + "\n,1,2,3,4,5\n,2,3,4,5,6",
         edited=GRID.format("", "0.2y")),
    Case("--kind call", "Tenor,90,95,100\n0.2y,11.5,7.5,4.5", "--kind call"),
    Case("such as 1,20 or 1.20", "Years;Strike;Call\n1;1,200;70", edited=GOOD),
    Case("headed Underlying", "Years,Strike,Call,Spot\n0.2,9,1,10\n0.2,95,7,100", edited=GOOD),
    Case("--column ignore=E", lines("Years,Symbol,Mark,Index price,Underlying price",
                                    f"0.2,{SYMBOL},{{small}},100,900"), "--column ignore=E"),
    Case("--underlying", lines("Ticker,Years,Strike,Call", "AAA,0.2,{k},{c}", "BBB,0.2,{k},1"),
         "--underlying AAA"),
    Case("--underlying one of AAA", lines("Ticker,Years,Strike,Call", "AAA,0.2,{k},{c}"),
         "--underlying AAA", given="--underlying BBB"),
    Case("--date", lines(DATED, "2025-01-02,2025-03-16,{k},{c}", "2025-01-03,2025-03-16,{k},1"),
         "--date 2025-01-02"),
    Case('--sheet one of "A"', {"A": SHEET}, "--sheet A", given="--sheet B"),
    Case("no quotes under", "Years,Strike,Call", edited=GOOD),
    Case("is not a number", GOOD.replace(",1", ",l").replace(",9", ",g"), edited=GOOD),
]
RATES = "Tenor,Rate\n3M,3%\n2Y,4%"
CURVES = [
    Case("--column tenor=LETTER --column rate=LETTER", "Aa,Bb,Cc\n0.25,x,3%\n2,y,4%",
         "--column tenor=A --column rate=C"),
    Case("--column tenor=LETTER --column rate=LETTER",
         "Tenor,Rate,,Tenor,Rate\n3M,1%,,3M,3%\n2Y,2%,,2Y,4%", "--column tenor=D --column rate=E"),
    Case("Keep one of them", RATES + "\n\nTerm,Yield\n3M,1%\n2Y,2%", edited=RATES),
    Case("--column tenor=LETTER --column rate=LETTER", "Tenor,Rate,Zz\n3M,1%,3%\n2Y,,4%",
         "--column tenor=A --column rate=C"),
    Case("Fill in the rates", "Tenor,Rate\n3M,3%\n2Y,", edited=RATES),
    Case("no usable rate", "Tenor,Rate\n3M,#N/A\n2Y,#N/A", edited=RATES),
    Case("150bp", "Tenor,Rate\n3M,300\n2Y,400", edited="Tenor,Rate\n3M,300bp\n2Y,400bp"),
    Case("one rate for each tenor", RATES + "\n2Y,5%", edited=RATES),
    Case("write them as 3M", "Tenor,Rate\n3,3%\n6,3%\n12,3%\n24,4%", edited=RATES),
    Case("--date", "Maturity,Rate\n2025-04-03 06:00,3%\n2027-01-02,4%", "--date 2025-01-02"),
    Case("Give zero rates", "Tenor,Forward rate\n3M,3%\n2Y,4%", edited=RATES),
    Case("Give yields", "Tenor,Discount\n3M,3.1\n2Y,4.2", edited=RATES),
    Case('"Discount factor"', "Tenor,Zz\n3M,0.992528054819\n2Y,0.923116346387",
         edited="Tenor,Discount factor\n3M,0.992528054819\n2Y,0.923116346387"),
    Case('"Rate (%)"', "Tenor,Rate\n3M,0.03\n2Y,4", edited="Tenor,Rate (%)\n3M,3\n2Y,4"),
    Case("--date 2025-01-02", "Date,3M,2Y\n2025-01-02,3,4\n2025-01-06,1,2", "--date 2025-01-02",
         given="--date 2025-01-03"),
    Case("give one with --date", "Date,3M,2Y\n2025-01-02,3,4\n2025-01-06,1,2", "--date 2025-01-02",
         given="--date 2024-01-03"),
    Case("--compounding",
         "Tenor,Rate\n3M,3%\n30Y,-20%", edited=RATES, given="--compounding money-market"),
]
# fmt: on
CASES = [*(("quotes", case) for case in QUOTES), *(("curve", case) for case in CURVES)]


def read(folder, name, source, flags):
    path = folder / "in.csv"
    workbook(path, source) if isinstance(source, dict) else path.write_text(source)
    return command(name, path, *shlex.split(flags))


@pytest.mark.parametrize(("name", "case"), CASES, ids=[f"{n} {case.said}" for n, case in CASES])
def test_the_cure_works(tmp_path, name, case):
    refusal = read(tmp_path, name, case.source, case.given).refusal
    assert case.said in refusal
    if case.flags and not case.given:
        assert re.findall(r"--[a-z-]+", case.flags)[0] in refusal
    cured = read(tmp_path, name, case.edited or case.source, case.flags)
    assert cured.code == 0, cured.err
    table = pd.read_csv(io.StringIO(cured.out))
    if name == "curve":
        assert table.to_numpy().tolist() == [pytest.approx(row, abs=1e-3) for row in CURVE]
        return
    table = table[table.kind != "put"]
    assert list(table.years) == pytest.approx([0.2] * len(table))
    assert list(table.strike) == pytest.approx([k for k, _ in CALLS][: max(len(table), 3)])
    if table.price.isna().all():
        assert list(table.vol) == pytest.approx(VOLS)
    else:
        assert list(table.price) == pytest.approx([c for _, c in CALLS][: len(table)])


def test_every_refusal_of_a_table_has_a_case(tmp_path, monkeypatch):
    home = Path(quantcore.readers.__file__).parent
    names = ("quotes.py", "curves.py", "spelling.py")
    files = [*home.glob("chain/*.py"), *home.glob("curve/*.py"), *(home / name for name in names)]
    written = {
        (str(file), node.lineno)
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "InputError"
    }
    reached = set()

    def record(error, *_):
        frame = sys._getframe(1)
        reached.add((frame.f_code.co_filename, frame.f_lineno))

    monkeypatch.setattr(InputError, "__init__", record, raising=False)
    for name, case in CASES:
        read(tmp_path, name, case.source, case.given)
    assert len(written) > 40
    assert not written - reached


def test_a_refusal_shows_what_each_column_was_taken_for(tmp_path):
    refusal = read(tmp_path, "quotes", "My chain\nDays,Lvl,Call bid,Vol\n50,95,7,120", "").refusal
    assert 'in.csv!A2 are: A "Days" as days, B "Lvl" not read, C "Call bid" as call bid' in refusal


def test_mixed_calls_and_puts_are_not_offered_one_kind(tmp_path):
    mixed = lines("Years,Strike,Price", "0.2,{k},{c}", "0.2,{k},{p}")
    for flags in ("", "--kind call"):
        refusal = read(tmp_path, "quotes", mixed, flags).refusal
        assert "calls and puts mixed" in refusal
        assert "--kind" not in refusal

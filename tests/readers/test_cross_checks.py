"""A reading is checked against the rest of its file, and against what options are."""

from datetime import date, datetime

import pandas as pd
import pytest

import quantcore as qc
from tests.readers.sources import curve, noted, quotes, rows, workbook
from tests.readers.test_any_layout import black_scholes
from tests.readers.test_cures import CALLS, PUTS, VOLS, lines

PRICES = [price for _, price in CALLS]


@pytest.mark.parametrize(
    ("row", "place"),
    [
        ("2025-03-16,115,C,XYZ250316C120,1", "B7"),
        ("2025-03-16,115,P,XYZ250316C115,1", "C7"),
        ("2025-06-20,115,C,XYZ250316C115,1", "A7"),
    ],
)
def test_a_row_that_its_symbol_contradicts_is_left_out(row, place):
    text = lines("Expiry,Strike,Type,Symbol,Last", "2025-03-16,{k},C,XYZ250316C{k},{c}")
    read = quotes(f"{text}\n{row}", date="2025-01-02")
    assert list(read.table.price) == PRICES
    assert [row.place for row in read.skipped] == [f"in.csv!{place}"]


def test_a_symbol_beats_a_heading_but_may_name_the_saturday():
    text = lines("Expiry: {}\nSymbol,Last", "XYZ250316C{k},{c}")
    assert set(quotes(text.format("2025-06-20"), date="2025-01-02").table.years) == {73 / 365}
    assert set(quotes(text.format("2025-03-15"), date="2025-01-02").table.years) == {72 / 365}


def test_a_last_column_with_no_header_does_not_move_the_others():
    with pytest.raises(qc.InputError, match="one cell more than the header"):
        quotes(lines("Strike,Call,Put", "{k},{c},{p},{v}"), expiry="3M")


def test_symbols_beat_a_lone_p_in_a_header():
    read = quotes(lines("Years,Symbol,lastTrade.p", "0.2,XYZ250316C{k},{c}"))
    assert set(read.table.kind) == {"call"}


def test_one_symbol_beside_a_call_and_a_put_gives_neither_its_type():
    read = quotes(lines("Years,Symbol,Call,Put", "0.2,XYZ250316C{k},{c},{p}"))
    assert list(read.table.price[read.table.kind == "put"]) == PUTS


@pytest.mark.parametrize(
    ("header", "cells", "dropped"),
    [
        ("Premium,Last", "{big},{c}", "Premium"),
        ("Premium,Price", "{big},{c}", "Premium"),
        ("Price,Last", "100,{c}", "Price"),
        ("Mark,Last", "{i}1,{c}", "Mark"),
        ("Bid,Ask,Last", "{i}0,{i}5,{c}", "bids and asks"),
        ("Mid,Last,IV,Spot", "{small},{c},0.25,100", "Mid"),
    ],
)
def test_of_two_columns_the_one_that_can_be_a_price_is_read(header, cells, dropped):
    read = quotes(lines(f"Years,Strike,Type,{header}", "0.2,{k},C," + cells))
    assert list(read.table.price) == PRICES
    assert any(note.startswith("No price") and dropped in note for note in read.notes)


@pytest.mark.parametrize(
    ("cells", "evidence"),
    [
        ("C,{p}", "calls' prices rise with the strike in 4 of 4"),
        ("P,{c}", "puts' prices fall"),
        ("C,{big}", "times as fast as the strike"),
        ("P,50{i}", "more than their strike"),
    ],
)
def test_prices_that_no_options_have_are_refused(cells, evidence):
    with pytest.raises(qc.InputError, match=evidence):
        quotes(lines("Years,Strike,Type,Price", "0.2,{k}," + cells))


def test_volatilities_under_bid_and_ask_are_too_small_for_the_forward():
    with pytest.raises(qc.InputError, match="less than exercise pays"):
        quotes(lines("Years,Strike,Type,Bid,Ask,Forward", "0.2,{k},C,{v},{v},125"))


def test_prices_that_are_a_multiple_of_the_volatilities_are_refused():
    with pytest.raises(qc.InputError, match=r"0\.1\d* times those of its own volatilities"):
        quotes(lines("Years,Spot,Strike,Call,IV", "0.2,100,{k},{c}e-1,{v}"))


@pytest.mark.parametrize(
    "text",
    [
        "Strike,1M,3M\n10P,9,9.5\n25P,8,8.5\nATM,7.5,8\n25C,7.7,8.1\n10C,8,8.6",
        "Tenor,Strike,Vol\n1M,10P,9\n1M,25P,8\n1M,25C,7.7\n1M,10C,8",
        "Days,Delta,IV\n30,10,0.2\n30,25,0.21",
        "Tenor,10,25,50,75,90\n1M,24,22,20,19,19\n3M,24,22,20,19,19",
    ],
)
def test_deltas_are_never_strikes(text):
    with pytest.raises(qc.InputError, match=r'by delta|"10P" is not a number'):
        quotes(text)


def test_swapped_bids_and_asks_are_put_back():
    read = quotes(lines("Years,Strike,Type,Buy,Sell", "0.2,{k},C,{c}1,{c}"))
    assert list(read.table.bid) == PRICES
    assert noted(read, "swapped")


def test_rows_by_exchange_become_the_best_quote():
    read = quotes("""
        Exchange,Years,Strike,Type,Bid,Ask
        A,1,95,C,6.9,7.3
        B,1,95,C,6.8,7.1
        A,1,99,C,4.0,4.4
        NBBO,1,99,C,4.1,4.3""")
    assert rows(read, "strike bid ask price") == [(95, 6.9, 7.1, 7), (99, 4.1, 4.3, 4.2)]


def test_two_roots_and_close_repeats_are_kept():
    roots = lines("Years,Symbol,Last", "0.2,SPX250316C{k},{c}", "0.2,SPXW250316C{k},1{c}e-1")
    assert len(quotes(roots.replace("111.5e", "211.5e")).table) == 10
    by_root = "SPX,SPX,0.2,{k},{c}", "SPX,SPXW,0.2,{k},{c}1"
    assert len(quotes(lines("Underlying,Root,Years,Strike,Call", *by_root)).table) == 10
    assert len(quotes(lines("Years,Strike,Call", "0.2,{k},{c}", "0.2,{k},{c}1")).table) == 10


def test_a_column_of_data_is_never_dropped_in_silence():
    assert noted(quotes(lines("Years,Strike,Call,Zz,", "0.2,{k},{c},{i},{v}")), 'read: D "Zz", E.')
    assert noted(quotes("Tenor,90,100,110,,Zz\n1Y,24,22,20,,7\n2Y,23,22,21,,8"), 'read: F "Zz"')
    assert noted(curve("Tenor,Rate,Zz\n1M,3%,1\n1Y,4%,2"), 'read: C "Zz"')


def test_of_two_curves_the_zero_curve_is_read():
    read = curve("Tenor,Swap rate,,Tenor,Zero rate\n1Y,3%,,1Y,3.1%\n2Y,4%,,2Y,4.1%")
    assert list(read.curve.rates) == [0.031, 0.041]
    assert noted(read, "Not read: in.csv!A2")


def test_discount_factors_count_from_the_date_of_the_factor_1():
    read = curve("Today,2025-01-02\n\nDate,DF\n2025-01-06,1\n2026-01-06,0.96\n2027-01-06,0.9216")
    assert list(read.curve.years) == pytest.approx([1, 2])
    assert list(read.curve.rates) == pytest.approx([0.0408220] * 2)


@pytest.mark.parametrize(
    ("header", "days_per_year", "year"),
    [
        ("Calendar days", 250, 365),
        ("DTE", 252, 365),
        ("Trading days", 365, 250),
        ("Days", 360, 360),
    ],
)
def test_a_header_says_which_days_it_counts(header, days_per_year, year):
    read = quotes(f"{header},Strike,Call\n73,95,7", days_per_year=days_per_year)
    assert read.table.years[0] == 73 / year


@pytest.mark.parametrize(
    ("header", "cells", "options", "hours"),
    [
        ("Date,Expiry", "2025-01-02 10:00,2025-01-03 4:00 PM", {}, 30),
        ("Date,Expiry", "2025-01-02T15:00:00Z,2025-01-03T16:00:00-05:00", {}, 30),
        ("Date,Expiry", "1735812000,1735920000000", {}, 30),
        ("Date,Expiry", "45659.5,45660.75", {}, 30),
        ("Date,Time,Expiry,Expiry time", "2025-01-02,10:00,2025-01-02,16:00", {}, 6),
        ("As of 2 Jan 2025 10:00\nExpiry", "2025-01-03 16:00", {}, 30),
        ("Expiry", "2025-01-03 16:00", {"date": datetime(2025, 1, 2, 10)}, 30),
        ("Date", "2025-01-02 10:00", {"expiry": "2025-01-02 16:00"}, 6),
        ("Date,Expiry", "2025-01-02 10:00,2025-01-03", {}, 24),
        ("Date,Expiry", "2025-01-02,2025-01-03 16:00", {}, 24),
        ("Date,Expiry", "2025-01-02 10:00,2025-01-03 00:00:00", {}, 24),
    ],
)
def test_hours_count_when_both_ends_have_them(header, cells, options, hours):
    read = quotes(f"{header},Strike,Call\n{cells},95,7", **options)
    assert read.table.years[0] == pytest.approx(hours / 24 / 365)
    assert read.date == date(2025, 1, 2)


def test_days_left_that_agree_beat_the_date_of_a_download():
    text = "Saved on 2024-11-30\nExpiry,Days,Strike,Call\n2025-03-16,73,95,7\n2026-01-02,365,95,9"
    assert quotes(text).date == date(2025, 1, 2)


def test_times_of_last_trades_do_not_date_a_chain_that_traded_later():
    text = "Expiry,Strike,Call,Time\n2025-03-16,95,7,2025-01-01\n2025-03-16,99,5,11:46 ET"
    with pytest.raises(qc.InputError, match="--date"):
        quotes(text + "\n2025-03-16,105,2,2024-12-30")


@pytest.mark.parametrize("given", [{}, {"rate": 0.03}, {"dividend": 0.01}, {"spot": 101}])
@pytest.mark.parametrize("rate", ["", "5%"])
def test_the_files_forwards_are_the_markets(given, rate):
    forms = [f"{years},{{k}},{{v}},{level},100,{rate}" for years, level in ((0.5, 101), (1, 103))]
    read = quotes(lines("Years,Strike,IV,Forward,Spot,Rate", *forms))
    if rate and "dividend" in given:
        assert noted(qc.prepare_chain(read, **given), "forwards are not used")
        return
    market = qc.prepare_chain(read, **given).market
    model = qc.Heston(0.04, 1, 0.04, 0.3, 0)
    for years, level in ((0.5, 101), (1, 103)):  # a call and a put struck there cost the same
        call, put = (qc.value(model, market, qc.European(level, years, k)) for k in ("call", "put"))
        assert call.value == pytest.approx(put.value)


def test_offsets_from_the_forward_are_read_as_those_from_the_spot_are():
    rows = "".join(f"\n1,{offset}%,0.2,200" for offset in (-10, 0, 10))
    read = quotes("Years,Forward moneyness,IV,Forward" + rows)
    assert list(read.table.strike) == pytest.approx([180, 200, 220])


def test_strikes_beside_their_moneyness_give_the_spot():
    shares, strikes = "Tenor,90%,100%,110%", ",180,200,220"
    for top in (f"{shares}\n{strikes}", f"{strikes}\n{shares}"):
        read = quotes(f"{top}\n1Y,24,22,20\n2Y,23,22,21")
        assert (read.spot, list(read.table.strike[:3])) == (200, [180, 200, 220])


def test_a_grid_of_consecutive_days_is_a_history():
    text = "Date,90%,100%,110%\n" + "\n".join(f"2025-01-0{d},2{d},22,20" for d in (6, 7, 8))
    with pytest.raises(qc.InputError, match="history"):
        quotes(text, spot=100, date="2025-01-02")
    read = quotes(text, spot=100, date="2025-01-07", expiry="6M")
    assert rows(read, "years strike vol")[0] == (0.5, 90, 0.27)


def test_columns_by_letter_or_header_beat_the_files_own():
    text = lines("Title\nT,Strike,K2,C,Bid,Ask,Zz", "0.2,1,{k},{v},1,2,{c}")
    read = quotes(text, columns={"strike": "k2", "price": "G", "iv": "C"}, kind="call")
    assert rows(read, "strike price vol") == [
        (*pair, v) for pair, v in zip(CALLS, VOLS, strict=True)
    ]
    assert noted(read, 'strike=C "K2"')
    read = quotes(text, columns={"strike": "C:C", "call": "G", "ignore": ["D", "E", "F"]})
    assert rows(read)[0] == (0.2, 90, "call", 11.5)


def test_a_table_with_no_header_keeps_its_places():
    columns = {"years": "A", "strike": "B", "call": "C"}
    read = quotes("Spot,100\n" + lines("", "0.2,{k},{c}"), columns=columns)
    assert (read.places[0], read.spot, len(read.table)) == ("in.csv!C2", 100, 5)
    frame = pd.DataFrame({"a": [0.2], "b": [95], "c": [7]})
    assert rows(qc.read_quotes(frame, columns=columns)) == [(0.2, 95, "call", 7)]


def test_volatilities_show_prices_out_of_the_money_to_be_in_coins():
    strikes = range(2000, 3100, 50)
    prices = [black_scholes(2000, k, 1, 0.6, 1) for k in strikes]
    text = "Years,Strike,Call,IV\n" + "\n".join(
        f"1,{strike},{price / 2000},60%" for strike, price in zip(strikes, prices, strict=True)
    )
    with pytest.raises(qc.InputError, match="--spot"):
        quotes(text)
    assert list(quotes(text, spot=2000).table.price) == pytest.approx(prices)


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Rate,Vol (%)\n6M,0.045,20\n1Y,0.044,21",
        "Share (%),,Tenor,Rate\n98,,6M,0.045\n99,,1Y,0.044",
        "Volatility (%),20\n\nTenor,Rate\n6M,0.045\n1Y,0.044",
        "All figures in %\nTenor,Rate,Vol\n6M,4.5,20\n1Y,4.4,21",
    ],
)
def test_only_a_title_about_the_rates_gives_their_unit(text):
    assert curve(text).curve.rates == pytest.approx([0.045, 0.044])


@pytest.mark.parametrize("corner", ["Expiries/deltas", ""])
def test_deltas_down_a_grids_side_are_not_strikes(corner):
    body = "".join(f"\n{delta},0.07,0.08" for delta in (10, 25, 50, 75, 90))
    with pytest.raises(qc.InputError, match="by delta"):
        quotes(f"{corner},1M,6M{body}")


def test_a_history_of_prices_is_not_a_grid_but_a_date_may_stand_in_a_grids_corner():
    history = "".join(f"\n2024-03-0{day},{100 + day},{400 - day}" for day in range(4, 9))
    with pytest.raises(qc.InputError, match="no table of quotes"):
        quotes(f"Day,Fund,Index{history}")
    grid = quotes("2025-01-02,90,100\n2025-03-16,24,20\n2025-06-20,23,21", date="2025-01-02")
    assert list(grid.table.vol) == pytest.approx([0.24, 0.2, 0.23, 0.21])


def test_a_history_of_curves_is_not_a_grid_but_daily_expiries_may_be():
    body = "".join(f"\n2024-03-0{day},24,20,19" for day in range(4, 9))
    with pytest.raises(qc.InputError, match="no table of quotes"):
        quotes(f"years:,0.5,1,2{body}", date="2024-03-01")
    assert len(quotes(f"Expiry day,95,100,105{body}", date="2024-03-01").table) == 15


def test_a_sheet_of_curves_is_passed_over_for_the_quotes_after_it(tmp_path):
    curves = [["years:", 0.5, 1, 2], *([f"2024-03-0{day}", 4.4, 4.2, 4.1] for day in range(4, 9))]
    chain = [["Years", "Strike", "Call"], [0.5, 95, 9], [0.5, 100, 6]]
    path = workbook(tmp_path / "book.xlsx", {"First": curves, "Second": chain})
    assert list(qc.read_quotes(path).table.price) == [9, 6]


def test_a_percentage_is_never_the_spot():
    table = lines("Years,Strike,Call", "0.2,{k},{c}")
    assert quotes(f"Decrement 5% Price Index (5% dividend)\n{table}").spot is None
    assert quotes(f"Price Index 101\n{table}").spot == 101


def test_calls_and_puts_may_be_named_beside_the_corners_of_their_grids():
    grids = "CALL,K/T,3M,6M\n,95,7.5,9\n,100,4.5,6\n\nPUT,K/T,3M,6M\n,95,2.5,4\n,100,4.5,6"
    table = quotes(grids).table
    assert table.groupby("kind").price.apply(list).to_dict() == {
        "call": [7.5, 9, 4.5, 6],
        "put": [2.5, 4, 4.5, 6],
    }


def test_a_word_under_a_grids_corner_may_name_its_side():
    table = quotes(",T,0.25,0.5\nStrike\n90,,12,17\n100,,5,10\n110,,1,5", kind="call").table
    assert table[table.years == 0.5][["strike", "price"]].to_numpy().tolist() == [
        [90, 17],
        [100, 10],
        [110, 5],
    ]


def test_a_type_may_name_the_underlyings_class():
    read = quotes("Years,Strike,Type,Last\n0.2,22,EQUITY CALL,2.9\n0.2,22,Index put,1.5")
    assert list(read.table.kind) == ["call", "put"]


def test_json_keys_that_are_not_the_strikes_are_a_column_that_can_be_named():
    smile = '{"iv": [0.37, 0.31], "strikes": [80, 100]}'
    read = quotes(f'{{"IV": {{"0.1": {smile}, "0.5": {smile}}}}}', columns={"years": "key"})
    assert list(read.table.years) == [0.1, 0.1, 0.5, 0.5]


def test_a_curves_refusal_names_the_other_sheets(tmp_path):
    history = [["Date", "Last"], ["2024-03-04", 101], ["2024-03-05", 102]]
    sheets = {"History": history, "Swaps": [["Tenor", "Rate"], ["1Y", "3%"], ["2Y", "4%"]]}
    path = workbook(tmp_path / "in.xlsx", sheets)
    with pytest.raises(qc.InputError, match='--sheet can choose "Swaps"'):
        qc.read_curve(path)
    assert qc.read_curve(path, sheet="Swaps").rates == pytest.approx([0.03, 0.04])

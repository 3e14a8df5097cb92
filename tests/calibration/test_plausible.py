"""Ordinary parameters where the quotes cannot tell, at little cost to a fit where they can."""

import numpy as np
import pandas as pd
import pytest

import quantcore as qc
from quantcore.readers.model_block import block_rows
from quantcore_addin import formulas
from tests.paper import SM_MARKET, sm_quotes
from tests.runs import command, paper_study, study

PUT = (221.255, 0.28, "put")


@pytest.mark.parametrize("key", [("heston", "lewis"), ("bates", "all")])
def test_the_papers_sheet_gives_parameters_that_a_trader_would_sign(shared, key):
    fit = paper_study(shared)[0][key[0]][key[1]]
    model = {"heston": qc.Heston, "bates": qc.Bates}[key[0]](**fit["parameters"])
    assert fit["mse"] < 2.226  # the paper's
    assert not any(fit["intervals"][name]["at_bound"] for name in qc.Heston.specs)
    assert fit["parameters"].get("lam", 0) == 0
    assert {"kappa", "theta", "rho"} <= set(fit["chosen"])
    strikes = 232.9 * np.linspace(0.7, 1.3, 7)
    vols = qc.implied_vol(qc.price(model, SM_MARKET, strikes, 1), SM_MARKET, strikes, 1)
    assert 0.2 < vols.min() < vols.max() < 0.45


def test_there_is_one_verdict_and_no_fit_makes_a_put_worthless(shared):
    result, _ = paper_study(shared)
    assert result["comparison"]["verdict"].startswith("The jumps do not earn their parameters")
    assert not result["bates"]["all"]["jumps_improved"]
    assert not any(row["earns"] for row in result["comparison"]["models"])
    assert min(fit["value"] for fit in result["asian_put"]["fits"].values()) > 1


def test_python_the_command_line_the_formula_and_the_study_give_one_put(shared):
    quotes = sm_quotes(shared)
    ways = [*({"seed": seed} for seed in range(4)), {"method": "carr-madan"}]
    models = [qc.calibrate(qc.Bates, quotes, SM_MARKET, **way).model for way in ways]
    models.append(qc.calibrate(qc.Bates, quotes[::-1], SM_MARKET).model)
    flags = "--spot", 232.9, "--rate", "1.5%", "--model", "bates", "--seed", 7, "--json"
    printed = command("calibrate", shared / "data/sm_options.xlsx", *flags).json
    blocks = [block_rows(model) for model in (*models, qc.Bates(**printed["parameters"]))]
    table = quotes[["years", "strike", "kind", "price"]]
    rows = [list(table), *table.to_numpy().tolist()]
    blocks.append(formulas.model_calibrate("Bates", rows, 232.9, 0.015))
    puts = [formulas.model_price(block, 232.9, *PUT[:2], 0.015, "put") for block in blocks]
    wanted = paper_study(shared)[0]["european_put"]["value"]
    assert puts == pytest.approx([wanted] * len(puts), rel=0.002)


@pytest.mark.parametrize("is_paper", [True, False])
def test_lewis_and_carr_madan_agree_on_one_expiry(shared, is_paper):
    fits = (paper_study(shared) if is_paper else study())[0]["european_put"]["fits"]
    assert fits["carr-madan"]["value"] == pytest.approx(fits["lewis"]["value"], rel=0.002)


def test_jumps_that_the_quotes_leave_open_give_one_price_from_any_seed():
    strikes = [3844.09, 4057.65, 4164.43, 4271.21, 4377.99, 4484.77, 4698.33]
    vols = {
        30: [0.22004, 0.16338, 0.13716, 0.11289, 0.10017, 0.10047, 0.13063],
        92: [0.20358, 0.16993, 0.15206, 0.13394, 0.11860, 0.10861, 0.10283],
        183: [0.20554, 0.18071, 0.16752, 0.15401, 0.14106, 0.12976, 0.11482],
        366: [0.21129, 0.19361, 0.18420, 0.17443, 0.16453, 0.15487, 0.13788],
    }
    rows = [(days / 365, *pair) for days in vols for pair in zip(strikes, vols[days], strict=True)]
    quotes = pd.DataFrame(rows, columns=["years", "strike", "vol"])
    market = qc.Market(4271.21, 0.0553, 0.01283)
    fits = [qc.calibrate(qc.Bates, quotes, market, objective="vol", seed=seed) for seed in (0, 1)]
    first, second = (qc.price(fit.model, market, 3400, 30 / 365, "put") for fit in fits)
    assert first == pytest.approx(second, rel=0.002)
    assert all("lam" in fit.chosen for fit in fits)


@pytest.mark.parametrize("model", [qc.Heston, qc.Bates])
@pytest.mark.parametrize(
    "name", ["chains/cboe_spx_2011.csv", "chains/home_days_price.xlsx", "desk/deribit_eth.csv"]
)
def test_the_pull_costs_a_real_fit_under_a_twentieth(shared, name, model):
    chain = qc.prepare_chain(qc.read_quotes(shared / "data" / name))
    pulled, least = (
        qc.calibrate(model, chain.quotes, chain.market, objective="vol", plausible=plausible)
        for plausible in (True, False)
    )
    assert least.vol_rmse <= pulled.vol_rmse <= 1.05 * least.vol_rmse
    assert least.chosen == ()


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("desk/thinkorswim_spy.csv", 0.64),
        ("chains/cboe_spx_2011.csv", 0.65),
        ("chains/home_days_price.xlsx", 0.96),
    ],
)
def test_a_fit_to_one_long_expiry_is_near_the_short_quotes_that_it_did_not_see(shared, name, years):
    chain = qc.prepare_chain(qc.read_quotes(shared / "data" / name))
    table, market = chain.quotes.table, chain.market
    long, short = (
        table[table.years == table.years.loc[(table.years - life).abs().idxmin()]]
        for life in (years, 0.08)
    )
    fit = qc.calibrate(qc.Heston, long, market, objective="vol")
    quote = short.loc[(short.strike - market.spot).abs().idxmin()]
    price = qc.price(fit.model, market, quote.strike, quote.years, quote.kind)
    assert price == pytest.approx(quote.price, rel=0.25)


def test_a_local_search_never_pulls(shared):
    pulled, least = (
        qc.calibrate(qc.Heston, sm_quotes(shared), SM_MARKET, search="local", plausible=plausible)
        for plausible in (True, False)
    )
    assert pulled.model == least.model

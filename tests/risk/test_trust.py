"""Intervals, model-risk ranges, the pull toward a prior, and the comparison of models."""

import numpy as np
import pytest
from scipy import stats

import quantcore as qc
from quantcore.calibration.variance_curve import market_variance
from quantcore.risk.comparison import compare_models
from tests.benchmarks.coverage import HESTON, MARKET, noisy, shares_held
from tests.paper import SM_MARKET, sm_quotes, stages_of, synthetic

BATES = qc.Bates(0.04, 2, 0.05, 0.5, -0.7, 0.6, -0.2, 0.15)


def loose(fit):
    return set(fit.intervals.query("not determined").index)


def test_on_the_sm_sheet_rho_and_the_jumps_are_not_determined(shared):
    stages = stages_of(qc.Bates, sm_quotes(shared), SM_MARKET)
    assert loose(stages.diffusion) == {"kappa", "theta", "sigma", "rho"}
    for fit in (stages.diffusion, stages.joint):
        assert any("rho" in text and "not determined" in text for text in fit.warnings)
    assert any("jumps are not determined" in text for text in stages.joint.warnings)


def test_structural_blind_spots_are_found_on_exact_quotes():
    flat = synthetic(qc.Heston(0.04, 2, 0.09, 0, 0), MARKET)
    assert loose(qc.calibrate(qc.Heston, flat, MARKET)) == {"rho"}
    smooth = qc.calibrate(qc.Bates, synthetic(HESTON, MARKET), MARKET)
    assert loose(smooth) >= {"lam", "mu_j", "sigma_j"}
    assert "kappa" in loose(qc.calibrate(qc.Heston, synthetic(HESTON, MARKET, [0.5]), MARKET))


def test_too_few_quotes_and_extrapolation_are_told():
    fit = qc.calibrate(qc.Heston, synthetic(HESTON, MARKET, [0.5], strikes=4), MARKET)
    assert "fewer quotes (4) than parameters (5)" in fit.warnings[0]
    inside, outside = (qc.price_range(fit, qc.European(100, years)) for years in (0.5, 3))
    assert inside.warnings == ()
    assert "outside the fitted maturities" in outside.warnings[0]
    assert outside.high - outside.low > 3 * (inside.high - inside.low) > 0


@pytest.mark.parametrize("objective", ["price", "vol"])
def test_ranges_and_intervals_hold_the_truth_as_often_as_they_claim(objective):
    held = shares_held(HESTON, objective, trials=40)
    # With a true share of 95%, fewer than 34 of 40 has a chance of 0.3%.
    assert min(held["european"], held["asian"]) >= 34 / 40
    assert held["parameters"] >= 0.85
    assert held["width"] < 0.05


def test_the_range_is_the_profile_limit_where_the_answer_is_known():
    """With only v0 free, the limit is Student's interval for the mean of the volatilities."""
    quotes = noisy(qc.Heston(0.04, 0, 0.04, 0, 0), 0).head(20)
    fixed = {"kappa": 0, "theta": 0.04, "sigma": 0, "rho": 0}
    fit = qc.calibrate(qc.Heston, quotes, MARKET, objective="vol", fixed=fixed)
    reach = 2.093 * quotes["vol"].sem()
    low, value, high = (
        qc.price(qc.Heston((quotes["vol"].mean() + h) ** 2, **fixed), MARKET, 100, 0.25)
        for h in (-reach, 0, reach)
    )
    found = qc.price_range(fit, qc.European(100, 0.25))
    assert (found.low, found.high) == pytest.approx((low, high), abs=0.06 * (high - value))


def test_a_pull_steadies_loose_parameters_and_yields_to_good_quotes():
    days = [noisy(HESTON, seed).query("years <= 0.25") for seed in range(5)]
    free, pulled = (
        [qc.calibrate(qc.Heston, day, MARKET, objective="vol", prior=prior) for day in days]
        for prior in (None, HESTON)
    )
    spreads = [np.std([fit.model.kappa for fit in fits]) for fits in (free, pulled)]
    assert spreads[1] < spreads[0] / 5
    stale = qc.Heston(0.09, 4, 0.03, 0.3, -0.2)
    fit = qc.calibrate(qc.Heston, synthetic(HESTON, MARKET), MARKET, prior=stale)
    assert fit.vol_rmse < 1e-4


@pytest.mark.parametrize(("truth", "earned"), [(HESTON, False), (BATES, True)])
def test_jumps_earn_their_parameters_only_where_there_are_jumps(truth, earned):
    quotes = noisy(truth, 1, noise=0.0005)
    fits = [qc.calibrate(model, quotes, MARKET, objective="vol") for model in (qc.Heston, qc.Bates)]
    result = compare_models(fits, fits[1])
    assert result.table["earns"].tolist() == [False, earned]
    assert (result.table["held_out_error"] > result.table["fit_error"]).all()
    assert ("do not earn" in result.verdict) != earned


def test_the_markets_variance_curve_is_replicated():
    flat = market_variance(synthetic(qc.Heston(0.04, 0, 0, 0, 0), MARKET), MARKET)
    assert flat["variance"].tolist() == pytest.approx([0.04] * 5, rel=1e-4)
    curve = market_variance(synthetic(HESTON, MARKET, strikes=21), MARKET)
    expected = 0.07 - 0.02 * (1 - np.exp(-2 * curve["years"])) / (2 * curve["years"])
    assert curve["variance"].tolist() == pytest.approx(expected.tolist(), rel=0.02)


def test_the_variance_weight_trades_the_surface_for_the_curve():
    quotes = synthetic(BATES, MARKET, strikes=15)
    curve = market_variance(quotes, MARKET)
    fits = [qc.calibrate(qc.Heston, quotes, MARKET, variance_weight=weight) for weight in (0, 10)]
    gaps = [abs(qc.variance_swap(f.model, curve["years"]) - curve["variance"]).max() for f in fits]
    assert gaps[1] < gaps[0] / 2
    assert fits[1].mse > fits[0].mse


@pytest.mark.parametrize(
    "option",
    [
        qc.American(105, 0.5, "put"),
        qc.Digital(95, 0.5),
        qc.Barrier(100, 0.5, 120, "up-out"),
        qc.Asian(100, 0.6, [0.4, 0.45, 0.5]),
    ],
    ids=lambda option: option.title,
)
def test_every_contracts_range_is_as_wide_as_its_value_scatters(option):
    """Over fits to other draws of the same noise, a 95% range is about four deviations wide."""
    fits = [
        qc.calibrate(
            qc.Heston, noisy(HESTON, seed), MARKET, objective="vol", search="local", start=HESTON
        )
        for seed in range(16)
    ]
    values = [qc.value(fit.model, MARKET, option, paths=2000).value for fit in fits]
    risk = qc.price_range(fits[0], option)
    assert risk.low < values[0] < risk.high
    assert 2.5 < (risk.high - risk.low) / np.std(values, ddof=1) < 8


def test_a_contract_that_is_settled_has_no_range():
    fit = qc.calibrate(qc.Heston, noisy(HESTON, 0), MARKET, search="local", start=HESTON)
    risk = qc.price_range(fit, qc.Barrier(100, 1, 90, "up-out"))
    assert risk.low == risk.high == 0


def test_a_range_reaches_a_distant_model_that_fits_as_well(shared):
    quotes = sm_quotes(shared).query("days == 120")
    fit = qc.calibrate(qc.Heston, quotes, SM_MARKET)
    # With no variance today, and much of it later, this model is in another valley than the fit.
    distant = qc.Heston(1e-6, 0.269, 3.6, 5, 0.999)
    prices = qc.price(distant, SM_MARKET, quotes.strike, quotes.years, quotes.kind)
    spare = len(quotes) - 5
    room = stats.t.ppf(0.975, spare) ** 2 * fit.cost / spare
    assert ((prices - quotes.price) ** 2).sum() < fit.cost + room
    put = qc.European(221.255, 0.28, "put")
    value, found = qc.value(distant, SM_MARKET, put).value, qc.price_range(fit, put)
    assert value < qc.value(fit.model, SM_MARKET, put).value / 5
    assert found.low < value


def test_an_asians_range_moves_evenly_with_its_life(shared):
    fit = qc.calibrate(qc.Bates, sm_quotes(shared), SM_MARKET)
    puts = [qc.Asian(221.255, days / 250, days, "put") for days in (70, 80, 90)]
    first, second = np.diff([qc.price_range(fit, put).low for put in puts])
    assert second == pytest.approx(first, rel=0.25)

import math
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import quantcore as qc
from quantcore.calibration.fit import describe
from quantcore.calibration.objectives import Objective
from quantcore.calibration.scouting import Scouts
from quantcore.calibration.searches import Problem, race
from quantcore.models.equity.stack import stacked
from quantcore.pricing.contracts import contracts
from quantcore.pricing.fourier.law import NoConvergence
from quantcore.pricing.fourier.sketch import Sketch
from tests.oracles import quantlib_price

MARKET = qc.Market(100, 0.02, 0.01)
HESTON = qc.Heston(0.05, 2, 0.07, 0.7, -0.6)
BATES = qc.Bates(0.04, 2, 0.05, 0.5, -0.7, 0.6, -0.15, 0.12)
DAYS = np.array([30, 30, 30, 182, 730, 730, 730, 730])  # expiries of unequal size
STRIKES = np.array([90, 100, 105, 100, 60, 90, 110, 150.0])


@dataclass(frozen=True)
class ScalarBates(qc.Bates):
    """A user's class, whose formula takes no array of parameters."""

    def _jump(self, z):
        return np.exp(z * (self.mu_j + 0.5 * math.pow(self.sigma_j, 2) * z))


def peer_prices(model):
    terms = zip(STRIKES, DAYS, strict=True)
    return np.array([quantlib_price(model, MARKET, strike, days) for strike, days in terms])


def sketched(models):
    """Prices and their derivatives, on nodes set by a volatility that is only roughly right."""
    terms = contracts(MARKET, STRIKES, DAYS / 365, "call")
    sketch = Sketch(terms.years, terms.moneyness, 0.22 * np.sqrt(terms.years))
    values, slopes = sketch(stacked(models))
    return terms.intrinsic + terms.unit * values, slopes * terms.unit[:, None]


@pytest.mark.parametrize("model", [HESTON, BATES, ScalarBates(*vars(BATES).values())], ids=repr)
def test_a_sketch_is_near_quantlib_for_each_model_with_its_derivatives(model):
    models = [model, replace(model, v0=0.06, rho=-0.2), replace(model, kappa=5, sigma=1.0)]
    prices, slopes = sketched(models)
    for each, found, by_parameter in zip(models, prices, slopes, strict=True):
        assert found == pytest.approx(peer_prices(each), abs=1e-3)
        for name, slope in zip(each.specs, by_parameter.T, strict=True):
            up, down = (replace(each, **{name: getattr(each, name) + h}) for h in (1e-4, -1e-4))
            assert slope == pytest.approx((peer_prices(up) - peer_prices(down)) / 2e-4, abs=0.02)


@pytest.mark.parametrize("model_type", [qc.Heston, qc.Bates, qc.HestonKou, qc.DoubleHeston])
def test_a_stack_gives_what_each_of_its_models_gives_alone(model_type):
    rng, specs = np.random.default_rng(0), model_type.specs.values()
    rows = [[rng.uniform(*spec.usual) for spec in specs] for _ in range(3)]
    models = [model_type(*row) for row in (*rows, [spec.low for spec in specs])]
    z, years = 0.5 + 1j * rng.uniform(0, 40, (2, 5)), np.array([[0.1], [3]])
    cumulants, slopes = stacked(models).cumulant_slopes(z, years)
    for at, model in enumerate(models):
        cumulant, own = model.cumulant_slopes(z, years)
        assert cumulants[at] == pytest.approx(cumulant, rel=1e-12)
        assert np.array(slopes)[:, at] == pytest.approx(np.array(own), rel=1e-9)


def two_valleys(points):
    """x² − 1 and y − x are 0 at ±(1, 1). The last residual makes (1, 1) the only exact fit."""
    x, y = points.T
    residuals = np.array([x * x - 1, y - x, 0.1 * (x - 1)]).T
    return residuals, np.array([[[2 * each, 0], [-1, 1], [0.1, 0]] for each in x])


def scouted(starts, high):
    scouts = Scouts(two_valleys, np.array(starts, dtype=float), np.full(2, -9.0), np.array(high))
    scouts.run(len(starts), 30)
    return scouts.ends()


def test_starts_that_meet_become_one_and_each_valley_is_kept():
    best, other = scouted([(-3, 2), (2, -2), (4, 4), (-0.5, 0), (0.6, 3)], high=[9.0, 9.0])
    assert best.x == pytest.approx([1, 1], abs=1e-6)
    # The cost's derivative, 4x(x² − 1) + 0.02(x − 1), is 0 there.
    assert other.x == pytest.approx([-0.5 - math.sqrt(0.245)] * 2, abs=1e-3)


def test_a_start_slides_along_a_bound():
    (end,) = scouted([(3, 7)], high=[9.0, 0.0])
    # With y = 0 the cost is (x² − 1)² + x² + 0.01(x − 1)², whose derivative is this cubic.
    assert end.x == pytest.approx([np.roots([4, 0, -1.98, -0.02]).max(), 0], abs=5e-3)


def exact_quotes():
    prices = peer_prices(HESTON)
    return pd.DataFrame({"years": DAYS / 365, "strike": STRIKES, "kind": "call", "price": prices})


def test_a_winner_that_only_the_sketch_can_price_gives_way_to_the_next(monkeypatch):
    def checked(x):
        if x[0] > 0:
            raise NoConvergence(1.0, "")
        residuals, jacobians = two_valleys(x[None])
        return residuals[0], jacobians[0]

    box = SimpleNamespace(low=np.full(2, -9.0), high=np.full(2, 9.0), free=["x", "y"])
    makers = lambda tolerance: checked, lambda: checked, lambda: two_valleys
    problem = Problem(box, SimpleNamespace(price=np.ones(3)), *makers, [], 0.0)
    monkeypatch.setattr(Problem, "starts", lambda self: [np.ones(2)])
    winner = race(problem, [-np.ones(2)])[0]
    assert winner.x == pytest.approx([-0.5 - math.sqrt(0.245)] * 2, abs=1e-3)


@dataclass(frozen=True)
class Unpriceable(qc.Heston):
    def cumulant_slopes(self, z, years):
        raise NoConvergence(1.0, "")


def test_a_price_range_passes_over_a_local_minimum_that_cannot_be_priced():
    fit, put = qc.calibrate(qc.Heston, exact_quotes(), MARKET), qc.European(100, 1, "put")
    ending = fit.ending._replace(local_minima=(Unpriceable(*vars(HESTON).values()),))
    found = qc.price_range(replace(fit, ending=ending), put)
    assert found.low < quantlib_price(HESTON, MARKET, 100, 365, "put") < found.high


def test_a_fit_passes_over_a_runner_up_that_cannot_be_priced():
    fit = qc.calibrate(qc.Heston, exact_quotes(), MARKET)
    ending = fit.ending._replace(runners_up=(Unpriceable(0.5, 9, 0.5, 3, 0.9),))
    again = describe(fit.model, Objective(fit.targets, fit.objective), fit.space, ending, [])
    assert again.estimates["v0"].determined
    assert again.estimates["v0"].high == pytest.approx(HESTON.v0, rel=0.1)

"""Whole fits: published examples, invariance, and what users get wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators.chains import fit
from estimators.data import Data
from estimators.models.bvar.estimator import Bvar
from estimators.models.bvar.options import Options
from estimators.schedule import Mcmc
from tests.support.vars import real_sample, sample_of

LEAN = {"decomposition_draws": 0, "forecast_horizon": 0}


def fitted(sample, draws=200, **options):
    data, options = Data((sample,)), Options(**options)
    assert Bvar().check(data, options) == []
    return fit(Bvar(), data, options, Mcmc(chains=2, warmup=50, draws=draws, thin=1), 0)


def simulated(periods=120, seed=0):
    return Bvar().simulate(np.random.default_rng(seed), ["XAA"], periods)


def assert_quantiles_match(table, reference):
    """Each reference quantile's error is scaled to our effective draws by the width of its band."""
    effective = table.query("variable == 'effective_draws'")["estimate"].item()
    both = table.merge(reference, on=["quantity", "variable", "horizon"], suffixes=("", "_r"))
    assert len(both) >= 25
    spread = (both["q95_r"] - both["q05_r"]) / 3.29
    for level in ("q16", "q50", "q84"):
        error = np.hypot(1.5 * spread * np.sqrt(1 / effective + 1 / 4000), both[f"mcse_{level}"])
        assert ((both[level] - both[f"{level}_r"]).abs() < 4.5 * error + 1e-9).all()


def test_uhlig(shared):
    sample = real_sample(shared, "bench_uhlig2005_varsignr.csv", dict.fromkeys(["y", "yd", "p", "i", "rnb", "rt"], 1))
    effects = {"i": "rises for 6 months"} | dict.fromkeys(["yd", "p", "rnb"], "falls for 6 months")
    shocks = {"shocks": {"monetary": effects}}
    table = fitted(
        sample, 2000, lags=12, prior="flat", constant=False, horizon=60, identification=shocks, **LEAN
    ).table()
    reference = pd.read_csv(shared / "reference/svar/uhlig.csv").query("scheme == 'joint'")
    assert_quantiles_match(table, reference.assign(quantity="irf"))
    assert table.query("variable == 'acceptance'")["estimate"].item() == pytest.approx(0.0563, abs=0.004)


def test_optimism_needs_its_weights(shared):
    names = ["productivity", "stock_prices", "consumption", "real_interest_rate", "hours_worked"]
    sample = real_sample(shared, "bench_optimism_arw2018.csv", dict.fromkeys(names, 100))
    shocks = {"shocks": {"optimism": {"productivity": "unchanged", "stock_prices": "rises"}}}
    table = fitted(sample, 2000, prior="flat", horizon=40, identification=shocks, **LEAN).table()
    reference = pd.read_csv(shared / "reference/svar/optimism.csv")
    assert_quantiles_match(table, reference.query("weights == 'weighted'"))
    with pytest.raises(AssertionError):
        assert_quantiles_match(table, reference.query("weights != 'weighted'"))


def test_units_do_not_matter():
    sample = simulated().data.only
    options = {"identification": {"shocks": {"up": {"y1": "rises", "y2": "rises"}}}, "pandemic": "2000Q1", "lags": 2}
    one = fitted(sample, **options).table()
    other = fitted(replace(sample, values=sample.values * [1, 1000, 0.01]), **options).table()
    for query in ("quantity in ('mode', 'parameter', 'fevd')", "quantity in ('irf', 'forecast') and variable == 'y1'"):
        np.testing.assert_allclose(one.query(query)["estimate"], other.query(query)["estimate"], atol=2e-3)


def test_simulated_truth_is_recovered_beside_an_irrelevant_series_and_a_dummy():
    simulation = simulated(600)
    sample = simulation.data.only
    values = np.column_stack([sample.values, np.random.default_rng(1).standard_normal(600)])
    values[-1, 0] += 30
    options = {"exogenous": ["noise"], "exogenous_path": {"noise": "last"}, "dummies": [str(sample.end)], "lags": 1}
    table = fitted(replace(sample, names=(*sample.names, "noise"), values=values), **options).table()
    truth = simulation.truth.table().query("quantity != 'irf'")
    extra = pd.DataFrame({"variable": ["y1:noise", "y2:noise", f"y1:dummy[{sample.end}-{sample.end}]"]})
    truth = pd.concat([truth, extra.assign(quantity="coefficient", estimate=[0, 0, 30])])
    both = table.merge(truth, on=["quantity", "variable"], suffixes=("", "_true"))
    assert len(both) == 18 and ((both["estimate"] - both["estimate_true"]).abs() < 4 * both["sd"]).all()


def test_a_unit_shock_and_the_pandemics_forecast():
    sample = simulated().data.only
    fixed = {"lambda": 0.2, "mu": 1, "delta": 1, "s0": 1, "s1": 5, "s2": 1, "rho": 0.5}
    table = fitted(sample, 1000, lags=1, shock_size=0.25, fixed=fixed, pandemic=str(sample.end)).table()
    first = table.query("variable == 'y1'")
    assert first.query("quantity == 'irf' and shock == 'y1' and horizon == 0")["q05"].item() == pytest.approx(0.25)
    volatility = first.query("quantity == 'volatility'")["estimate"].item()
    assert first.query("quantity == 'forecast' and horizon == 1")["sd"].item() == pytest.approx(
        5 * volatility, rel=0.07
    )


def test_an_outlier_is_pointed_to_the_pandemic_option():
    sample = simulated().data.only
    sample.values[100, 0] += 40
    assert any("set 'pandemic'" in note.message for note in fitted(sample, **LEAN).notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 20}, "too short"),
        ({"pandemic": "2001Q1"}, "before the pandemic"),
        ({"pandemic": "2005M03"}, "data's own periods"),
        ({"stationary": ["z"]}, "'stationary' has 'z'"),
        ({"fixed": {"s0": 2}}, "not a hyperparameter"),
        ({"headline": {"shock": "demand"}}, "not an identified shock"),
        ({"dummies": ["1980"]}, "zero in every period"),
        ({"exogenous": ["c"]}, "'exogenous_path'"),
        ({"exogenous": ["z"]}, "not a series"),
    ],
)
def test_bad_options_are_refused(options, message):
    data = Data((sample_of(np.random.default_rng(0).standard_normal((50, 3))),))
    (problem,) = Bvar().check(data, Options(**options))
    assert message in problem

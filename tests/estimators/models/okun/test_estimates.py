"""Whole fits: reference values, recovery of simulated truth, and what is reported when something is off."""

import numpy as np
import pandas as pd
import pytest

from estimators import chains
from estimators.data import Data, Sample
from estimators.models.okun import three_steps
from estimators.models.okun.estimator import Okun
from estimators.models.okun.options import Options
from estimators.models.okun.simulate import TRUTH, simulate
from estimators.periods import Period
from estimators.schedule import Mcmc
from tasks.planning.plan import make_plan
from tests.support.studies import run_inline

NAMES = ("growth", "unemployment_change")
QUICK = {"lambda0": TRUTH.lambda0, "starts": 2, "draws": 64, "particles": 512}


def fit(sample, **options):
    return chains.fit(Okun(), Data((sample,)), Options(**options), Mcmc(), seed=0)


def rows(result, quantity):
    table = result.table()
    chosen = table[table["quantity"] == quantity]
    return chosen.set_index("variable") if chosen["variable"].notna().all() else chosen


def simulated(seed, periods=120, **parameters):
    values = simulate(np.random.default_rng(seed), ["XAA"], periods, TRUTH._replace(**parameters)).data.only.values
    return Sample("XAA", Period.parse("1975Q1"), NAMES, values[:, :2])


def messages(result, level):
    return " ".join(note.message for note in result.notes if note.level == level)


@pytest.mark.parametrize(
    ("file", "country", "start", "lambda0", "expected", "log_likelihood"),
    [
        ("us_long.csv", "USA", "1951Q1", 0.03, [0.85, 0.04, 0.77, -3.18], -363.2),
        ("okun_panel.csv", "JPN", "1961Q1", 0.06, [1.38, 0.55, 1.00, -9.29], -431.1),
    ],
)
def test_constant_volatility_matches_statsmodels(shared, file, country, start, lambda0, expected, log_likelihood):
    """Reference values from statsmodels 0.15's exact diffuse filter and smoother, maximised on their own."""
    data = pd.read_csv(shared / "data" / file).query("country == @country").set_index("period")
    series = pd.concat([100 * data["real_gdp"].pct_change(4), data["unemployment_rate"].diff(4)], axis=1)
    sample = Sample(country, Period.parse(start), NAMES, series.loc[start:"2016Q4"].to_numpy())
    result = fit(sample, volatility="constant", lambda0=lambda0)
    found = rows(result, "parameter")["estimate"][["sigma", "sigma_okun", "phi"]]
    assert [*found, *rows(result, "long_run_growth_change")["estimate"]] == pytest.approx(expected, abs=0.005)
    assert rows(result, "log_likelihood")["estimate"].item() == pytest.approx(log_likelihood, abs=0.05)
    assert ("phi is on its boundary" in messages(result, "warning")) == (country == "JPN")


def test_parameters_are_recovered_and_bands_cover():
    """Each tolerance is four standard errors of the mean over the simulated countries."""
    countries = [f"XA{letter}" for letter in "ABCDEFGHIJKL"]
    simulation = simulate(np.random.default_rng(0), countries, 160)
    tables = []
    for sample in simulation.data.samples:
        sample = Sample(sample.country, sample.start, (*NAMES, "instrument_1", "instrument_2"), sample.values)
        tables.append(fit(sample, instruments=["driver1", "driver2"], **QUICK).table().assign(country=sample.country))
    keys = ["country", "quantity", "variable", "period"]
    both = pd.concat(tables).merge(simulation.truth.table(), on=keys, suffixes=("", "_true"))
    both["error"] = both["estimate"] - both["estimate_true"]
    errors = both[both["variable"].isin(["rho", "phi", "lambda1", "vol_of_vol"])].groupby("variable")["error"]
    assert errors.ngroups == 4
    assert (errors.mean().abs() < 4 * errors.sem()).all()
    assert errors.sem()["rho"] < abs(TRUTH.rho) / 8
    paths = both[both["period"].notna()]
    covered = (paths["error"].abs() < 1.96 * paths["sd"]).groupby([paths["quantity"], paths["country"]]).mean()
    assert abs(covered.mean() - 0.95) < 4 * covered.sem() < 0.1


def test_the_one_sided_estimate_ends_at_the_smoothed_one():
    sample = simulated(1)
    sample.values[60:66] = np.nan
    result = fit(sample, **QUICK | {"particles": 4096})
    smoothed, one_sided = rows(result, "long_run_growth"), rows(result, "long_run_growth_one_sided")
    assert (len(smoothed), len(one_sided)) == (120, 109)
    assert one_sided["estimate"].iloc[-1] == pytest.approx(smoothed["estimate"].iloc[-1], abs=0.02)
    change = smoothed["estimate"].iloc[-1] - smoothed["estimate"].iloc[0]
    assert rows(result, "long_run_growth_change")["estimate"].item() == pytest.approx(change)
    residuals = rows(result, "standardised_residual")["estimate"]
    assert len(residuals) == 120 - 6 - 3
    assert abs(residuals.std() - 1) < 4 / np.sqrt(2 * len(residuals))


def test_a_pulse_is_as_good_as_a_gap():
    pulsed, gapped = simulated(2), simulated(2)
    pulsed.values[40, 0] += 30
    gapped.values[40] = np.nan
    settings = {"volatility": "constant", "lambda0": 0.01}
    one, other = fit(pulsed, dummies=["1985Q1", "1950"], **settings), fit(gapped, **settings)
    paths = [rows(result, "long_run_growth")["estimate"] for result in (one, other)]
    np.testing.assert_allclose(*paths, atol=1e-3)
    dummy = rows(one, "dummy").loc["1985Q1"]
    assert abs(dummy["estimate"] - 30) < 4 * dummy["sd"]
    assert "no observation for the dummies 1950" in messages(one, "info")


def test_the_units_of_the_series_do_not_matter():
    sample, rescaled = simulated(3), simulated(3)
    rescaled.values[:] *= [0.01, 1e-4]
    one, other = (rows(fit(each, volatility="constant"), "long_run_growth") for each in (sample, rescaled))
    np.testing.assert_allclose(one[["estimate", "sd"]], 100 * other[["estimate", "sd"]], atol=1e-3)


def test_boundary_estimates_have_no_standard_error():
    sample = simulated(4)
    steady = np.tile([1.0, 1, -1, -1], 30) + 0.1 * np.random.default_rng(4).standard_normal(120)
    sample.values[:, 0] = 2 - sample["unemployment_change"] + steady
    result = fit(sample, ma_order=0, **QUICK)
    assert "vol_of_vol is on its boundary" in messages(result, "warning")
    assert rows(result, "parameter").loc["vol_of_vol", "estimate"] == 0
    assert np.isnan(rows(result, "parameter").loc["vol_of_vol", "sd"])
    assert not messages(result, "not_converged")


def test_overlapping_errors_are_fitted_with_three_lags():
    result = fit(simulated(5, 240, ma=np.ones(3), rho=0.0), volatility="constant", lambda0=0.005, ma_order=3)
    assert rows(result, "parameter")["estimate"][["phi", "phi2", "phi3"]].tolist() == pytest.approx([1] * 3, abs=0.15)
    assert not messages(result, "not_converged")


def test_degenerate_weights_are_reported():
    sample = simulated(6, 80)
    sample.values[60, 0] -= 25
    warnings = messages(fit(sample, **QUICK), "warning")
    assert "importance weights are degenerate" in warnings
    assert "particle weights are degenerate" in warnings


def test_an_optimiser_that_stops_short_is_reported(monkeypatch):
    climb_from_each = three_steps.climb_from_each
    monkeypatch.setattr(three_steps, "climb_from_each", lambda *arguments: climb_from_each(*arguments, slope=1e3))
    assert "no proper maximum of the likelihood" in messages(fit(simulated(7), volatility="constant"), "not_converged")


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ((slice(20, None), np.nan), {}, "too short"),
        ((slice(None, None, 4), np.nan), {}, "Set 'lambda0'"),
        (((slice(None), 1), 0.0), {}, "'unemployment_change' is constant"),
        (((0, 0), 1.0), {"windows": {"early": {"end": "1960"}}}, "the window 'early'"),
        (((0, 0), 1.0), {"dummies": "1980M01"}, "the data's own periods"),
        (((0, 0), 1.0), {"dummies": ["1980", "1980Q1-1980Q4"]}, "collinear"),
    ],
)
def test_refusals(cells, options, expected):
    sample = simulated(8)
    sample.values[cells[0]] = cells[1]
    assert expected in Okun().check(Data((sample,)), Options(**options))[0]


def test_a_study_summarises_the_change_across_countries(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "data: {simulated: {simulate: {estimator: okun, countries: 2, periods: 80}}}\n"
        "analyses:\n"
        "  simulated:\n"
        "    estimator: okun\n"
        "    data: simulated\n"
        "    series: {growth: growth, unemployment_change: unemployment_change}\n"
        "    options: {volatility: constant, instruments: [driver1, driver2]}\n"
    )
    run = run_inline(tmp_path / "study.yaml", str(tmp_path / "store"))
    changes, summary = (
        run.arrow(name).to_pandas().query("quantity == 'long_run_growth_change'")
        for name in ("estimates", "cross_country")
    )
    assert summary["mean"].item() == pytest.approx(changes["estimate"].mean())
    assert summary["q05"].item() < summary["mean"].item() < summary["q95"].item()


def test_the_built_in_study_plans_every_specification(shared):
    fits = [fit for fit in make_plan("g7-growth", str(shared / "data"), []).fits if isinstance(fit.estimator, Okun)]
    assert len({(fit.analysis, fit.variant, fit.country) for fit in fits}) == 2 * 4 * 7
    assert all(bool(fit.options.instrument_series) == fit.variant.endswith("corrected") for fit in fits)
    assert len({(fit.analysis, fit.country, fit.data.only.start, fit.data.only.end) for fit in fits}) == 2 * 7


def test_instruments_that_are_set_aside_are_needed_only_for_a_common_sample():
    settings = {"instruments": ["driver1"], "correction": False}
    assert Okun().extra_series(Options(**settings)) == {}
    assert Okun().extra_series(Options(**settings, common_sample=True)) == {"instrument_1": "driver1"}


def test_overlapping_changes_are_warned_of():
    quarterly, yearly = simulated(9), simulated(9)
    yearly.values[:] = pd.DataFrame(quarterly.values).rolling(4).mean()
    for sample, expected in ((yearly, True), (quarterly, False)):
        result = fit(sample, volatility="constant", lambda0=0.005)
        assert ("trend_growth" in messages(result, "warning")) == expected


def test_changes_name_their_periods_and_the_one_sided_change_does_not_lead():
    windows = {"early": {"start": 1960, "end": 1990}, "late": {"start": "1995Q2"}}
    result = fit(simulated(10), volatility="constant", lambda0=0.005, windows=windows)
    assert rows(result, "long_run_growth_change")["span"].tolist() == ["1975Q1-1990Q4", "1995Q2-2004Q4"]
    assert rows(result, "long_run_growth_one_sided_change")["span"].tolist() == ["1977Q4-1990Q4", "1995Q2-2004Q4"]
    assert [view.lead for view in result.views if "long_run_growth_one_sided_change" in view.quantities] == [False]

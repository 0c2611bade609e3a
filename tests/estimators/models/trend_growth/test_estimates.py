"""Whole fits: reference values, coverage, what must not matter, and what is said about the data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import macrofleet
from estimators.data import Data
from estimators.models.trend_growth.design import change_distribution
from estimators.models.trend_growth.estimator import TrendGrowth
from estimators.periods import Period
from estimators.schedule import Mcmc
from tasks.planning.plan import make_plan
from tests.support.growth import QUICK, covered, draws_of, economy, options_for, real_economy, result_of

LONGER = Mcmc(chains=2, warmup=50, draws=800)


def simulated(seed, *trend, **faults):
    return economy(np.random.default_rng(seed), *trend, **faults)[0]


def messages(result, level):
    return " ".join(note.message for note in result.notes if note.level == level)


def assert_same_path(one, other, tolerance=0.2):
    """In posterior standard deviations. The default is four Monte Carlo errors of a difference, at an ESS of 800."""
    assert np.abs((one.mean(axis=0) - other.mean(axis=0)) / one.std(axis=0)).max() < tolerance


@pytest.mark.parametrize(
    ("file", "country", "start", "expected"),
    [
        ("okun_panel.csv", "FRA", "1984Q1", [1.20, 1.01, 0.51, 1.44]),
        ("okun_panel.csv", "DEU", "1991Q3", [1.27, 1.26, 0.37, 1.31]),
        ("okun_panel.csv", "ITA", "1984Q1", [0.63, 0.74, 0.58, 1.35]),
        ("okun_panel.csv", "JPN", "1960Q2", [0.32, 0.00, 0.86, 3.30]),
        ("us_long.csv", "USA", "1951Q1", [2.06, 1.37, 0.48, 1.69]),
    ],
)
def test_a_separate_implementation_is_matched(shared, file, country, start, expected):
    """A plain Gibbs sampler's figures: 2009Q3, 2016Q4, its sd and Okun's coefficient. It knew the last lead of Δu."""
    sample = real_economy(pd.read_csv(shared / "data" / file), country, start, "2017Q1")
    sample.values[-1, 0] = np.nan
    draws = draws_of(sample, LONGER, errors="normal")
    crisis, last = (draws["long_run_growth"][:, sample.periods.index(period)] for period in ("2009Q3", "2016Q4"))
    found = [crisis.mean(), last.mean(), last.std(), draws["okun_coefficient"].mean()]
    assert found == pytest.approx(expected, abs=0.15)


def test_bands_cover_on_data_that_break_the_model():
    rng, shares = np.random.default_rng(0), []
    for _ in range(20):
        sample, truth = economy(rng, drifting_okun=True, outlier=True, labour_force=True)
        draws = draws_of(sample)
        shares.append({name: covered(draws[name], path).mean() for name, path in truth.items()})
    shares = pd.DataFrame(shares)
    assert (shares.mean() > 0.95 - 4 * shares.sem()).all()
    assert shares["long_run_growth"].mean() < 0.95 + 4 * shares["long_run_growth"].sem()
    assert (shares.sem() < 0.04).all()


def test_no_fall_is_found_where_there_is_none_and_a_real_one_is():
    def found(trend, count):
        paths = (draws_of(simulated(seed, trend))["long_run_growth"] for seed in range(count))
        return sum((path[:, -1] < path[:, 0]).mean() > 0.95 for path in paths)

    assert found("constant", 20) <= 4  # five or more have a chance of 0.3% at a rate of 5%
    assert found("smooth_step", 10) >= 5


def test_the_sign_of_an_outlier_does_not_matter():
    slump, boom = simulated(1), simulated(1)
    slump.values[-1, 0] -= 90
    boom.values[-1, 0] += 90
    assert_same_path(*(draws_of(sample, LONGER)["long_run_growth"] for sample in (slump, boom)))


def test_faster_growth_throughout_lifts_the_trend_by_as_much():
    sample, lifted = simulated(2), simulated(2)
    lifted.values[:, 0] += 1.5
    assert_same_path(draws_of(sample, LONGER)["long_run_growth"], draws_of(lifted, LONGER)["long_run_growth"] - 1.5)


def test_the_last_quarter_counts_although_its_lead_is_missing():
    ends = []
    for surprise in (-5, 5):
        sample = simulated(3)
        sample.values[-1, 0] += surprise
        ends.append(draws_of(sample, LONGER, errors="normal")["long_run_growth"][:, -1])
    assert ends[1].mean() - ends[0].mean() > 0.2 * ends[0].std()


def test_gaps_are_bridged_with_wider_bands():
    whole, gapped = simulated(4), simulated(4)
    gapped.values[60:100] = np.nan
    one, other = (draws_of(sample, LONGER)["long_run_growth"] for sample in (whole, gapped))
    assert other[:, 80].std() > 1.1 * one[:, 80].std()
    result = result_of(gapped)
    counts = result.table()["quantity"].value_counts()
    assert (counts["long_run_growth"], counts["standardised_residual"]) == (164, 124)
    assert "1997Q1-2006Q4" in messages(result, "info")


def test_a_missing_change_is_predicted_from_its_neighbours():
    change = simulated(5)["unemployment_change"]
    change[[20, 40, 41, 42]] = np.nan
    mean, sd = change_distribution(change)
    assert np.flatnonzero(sd).tolist() == [0, 21, 41, 43, 165]
    np.testing.assert_array_equal(mean[1:21], change[:20])
    persistence = (mean[-1] - mean[0]) / (change[-1] - change[0])
    assert persistence == pytest.approx(0.6, abs=0.25)  # four standard errors
    assert sd[21] == pytest.approx(sd[0] / np.sqrt(1 + persistence**2))


def test_the_parts_add_up_in_every_draw():
    draws = draws_of(simulated(6, labour_force=True))
    total = draws["technical_progress"] + draws["labour_force_growth"]
    np.testing.assert_allclose(total, draws["long_run_growth"], rtol=0, atol=1e-12)


def test_the_split_leaves_long_run_growth_as_it_is():
    split = simulated(6, labour_force=True)
    alone = replace(split, names=split.names[:2], values=split.values[:, :2])
    assert_same_path(*(draws_of(sample, LONGER)["long_run_growth"] for sample in (split, alone)))


def test_people_who_leave_the_labour_force_and_drift_back_do_not_lift_its_trend():
    """The level falls by 3% in one quarter and recovers over the next twelve, so average growth is as it was."""
    rng = np.random.default_rng(0)
    steady, shaken = simulated(6, labour_force=True), simulated(6, labour_force=True)
    steady.values[:, 2] = shaken.values[:, 2] = 1 + 0.7 * rng.standard_normal(len(steady))
    shaken.values[-13, 2] -= 12
    shaken.values[-12:, 2] += 1
    before, after = (draws_of(sample, LONGER)["labour_force_growth"][:, -1] for sample in (steady, shaken))
    assert abs(after.mean() - before.mean()) < after.std()


def test_a_seasonal_pattern_in_the_labour_force_does_not_matter():
    sample, stronger = simulated(7, labour_force=True), simulated(7, labour_force=True)
    stronger.values[:, 2] += np.resize([10.0, -25, 5, 10], len(sample))
    sample.values[50:53] = stronger.values[50:53] = np.nan
    assert_same_path(*(draws_of(each, LONGER)["labour_force_growth"] for each in (sample, stronger)))
    assert "had a seasonal pattern" in messages(result_of(sample), "info")


def test_checkpoints_do_not_change_the_draws():
    sample = simulated(8, labour_force=True)
    one, other = draws_of(sample), draws_of(sample, QUICK.model_copy(update={"checkpoint_every": 37}))
    for name, values in one.items():
        np.testing.assert_array_equal(values, other[name])


def test_annual_data_are_fitted():
    quarterly, truth = economy(np.random.default_rng(9), "smooth_step")
    annual = replace(quarterly, start=Period.parse("1982"), values=quarterly.values.reshape(-1, 4, 2).mean(axis=1))
    assert covered(draws_of(annual)["long_run_growth"], truth["long_run_growth"][2::4]).mean() > 0.8


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda growth: growth, ""),
        (lambda growth: np.convolve(growth, np.ones(4) / 4, "same"), "a change on a year earlier"),
        (lambda growth: growth + np.random.default_rng(0).normal(size=164).cumsum(), "following the business cycle"),
        (lambda growth: growth / 4, "may not be at an annual rate"),
        (lambda growth: growth + np.resize([6, -6, 3, -3], len(growth)), "seasonal pattern"),
    ],
)
def test_warnings(spoil, expected):
    sample = simulated(10, "constant")
    sample.values[:, 0] = spoil(sample["growth"])
    warnings = messages(result_of(sample), "warning")
    assert expected in warnings if expected else not warnings


@pytest.mark.parametrize(
    ("cells", "factor", "options", "expected"),
    [
        (np.s_[20:], np.nan, {}, "too short"),
        (np.s_[:, 1], 0, {}, "'unemployment_change' is constant"),
        (np.s_[3:, 1], 0, {}, "nine periods of ten"),
        (np.s_[:, 0], 0.01, {}, "Write it as 4 * dlog(real_gdp)"),
        (np.s_[:, 2], 1e4, {}, "Write it as 4 * dlog(labour_force)"),
        (np.s_[:], 1, {"windows": {"early": {"end": "1960"}}}, "the window 'early'"),
        (np.s_[:], 1, {"windows": {"monthly": {"end": "1990M01"}}}, "the data's own periods"),
    ],
)
def test_refusals(cells, factor, options, expected):
    sample = simulated(11, labour_force=True)
    sample.values[cells] *= factor
    assert expected in TrendGrowth().check(Data((sample,)), options_for(sample, **options))[0]


def test_countries_are_compared_over_a_common_window_only():
    samples = TrendGrowth().simulate(np.random.default_rng(0), ["XAA", "XAB"], 60).data.samples
    frames = [pd.DataFrame(s.values, columns=s.names).assign(country=s.country, period=s.periods) for s in samples]
    run = macrofleet.fit(
        "trend_growth",
        pd.concat([frames[0], frames[1][8:]]),
        ["growth", "unemployment_change"],
        options={"labour_force_growth": "labour_force_growth", "windows": {"own": {}, "common": {"start": 1980}}},
        mcmc={"chains": 1, "draws": 200, "max_rhat": 10, "min_ess": 0},
    )
    across = run.cross_country.set_index(["variable", "quantity"]).sort_index()
    assert (across.loc["own", "n_countries"] == 0).all()
    assert set(across.loc["common", "span"]) == {"1980Q1-1989Q4"}
    mean = across.loc["common", "mean"]
    parts = mean["technical_progress_change"] + mean["labour_force_growth_change"]
    assert parts == pytest.approx(mean["long_run_growth_change"])


def test_the_built_in_study_leads_with_it_to_the_end_of_the_data(shared):
    fits = make_plan("g7-growth", str(shared / "data"), []).fits[:7]
    assert {type(fit.estimator) for fit in fits} == {TrendGrowth}
    assert all(
        fit.data.only.start <= Period.parse("1992Q1") < Period.parse("2022Q4") <= fit.data.only.end for fit in fits
    )

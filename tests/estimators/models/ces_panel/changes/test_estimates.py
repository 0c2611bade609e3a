"""Whole fits of the changes form, on data from the paper's exact CES, which is not its own model."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import logit
from scipy.stats import binom, norm

from estimators import chains
from estimators.contract import Model
from estimators.data import Data
from estimators.diagnostics import diagnose
from estimators.models.ces_panel.changes.sampler import observations
from estimators.models.ces_panel.changes.summary import share_contributions
from estimators.models.ces_panel.estimator import CesPanel
from estimators.models.ces_panel.homogeneous import homogeneous_rho
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import align
from estimators.schedule import Mcmc

ESTIMATOR, MCMC = CesPanel(), Mcmc(chains=2, warmup=200, draws=2000)
COUNTRIES = [f"XA{letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]


@pytest.fixture(scope="module")
def simulation():
    """The first country lacks three years in a row, and the second one year of one series."""
    simulation = ESTIMATOR.simulate(np.random.default_rng(0), COUNTRIES, 30)
    simulation.data.samples[0].values[5:8] = simulation.data.samples[1].values[20, 2] = np.nan
    return simulation


@pytest.fixture(scope="module")
def sampled(simulation):
    return chains.sample(ESTIMATOR, simulation.data, Options(), MCMC, seed=0)


@pytest.fixture(scope="module")
def result(sampled):
    return ESTIMATOR.summarise(*sampled, np.random.default_rng(0))


def rows(result, quantity):
    table = result.table()
    return table[table["quantity"] == quantity].set_index("country")


def test_elasticities_on_both_sides_of_one_are_recovered(simulation, result):
    truth, found = rows(simulation.truth, "elasticity")["estimate"], rows(result, "elasticity")
    assert ((found["q05"] < truth) & (truth < found["q95"])).sum() >= binom.ppf(0.001, len(truth), 0.9)
    below, above = truth[found["q95"] < 1], truth[found["q05"] > 1]
    assert min(len(below), len(above)) >= 3
    assert below.max() < 1 < above.min()


def test_units_base_years_and_the_order_of_countries_do_not_matter(simulation, sampled):
    rng = np.random.default_rng(1)
    rebased = [replace(s, values=s.values * np.r_[rng.lognormal(0, 3, 3), 1, 1]) for s in simulation.data.samples]
    again = chains.sample(ESTIMATOR, Data(tuple(rebased[::-1])), Options(), MCMC, seed=1)[1]["rho"][..., ::-1]
    rho = sampled[1]["rho"]
    error = np.sqrt(sum(draws.var(axis=(0, 1)) / diagnose(draws)[1] for draws in (rho, again)))
    assert (np.abs((rho - again).mean(axis=(0, 1))) < norm.isf(0.001 / 2 / len(error)) * error).all()


def test_a_reference_year_changes_nothing_but_brings_a_note(simulation, sampled, result):
    model, draws = chains.sample(ESTIMATOR, simulation.data, Options(reference_year=2000), MCMC, seed=0)
    np.testing.assert_equal(draws, sampled[1])
    notes = ESTIMATOR.summarise(model, draws, np.random.default_rng(0)).notes
    (added,) = [note for note in notes if note not in result.notes]
    assert "reference_year no longer matters" in added.message


def test_a_hole_is_one_longer_step(simulation):
    sample, panel = simulation.data.samples[0], observations(align(simulation.data.samples))
    (y, labour, capital), (before, after) = (
        np.log(sample.values[8, :3] / sample.values[4, :3]),
        sample.values[[4, 8], 3],
    )
    share = (before + after) / 2
    solow = y - share * labour - (1 - share) * capital
    expected = [4 * share, 4 * (1 - share), 0, 0, 4, capital - labour, solow, logit(before) - logit(after)]
    assert panel.gap[:7].tolist() == [0, 1, 1, 1, 1, 4, 1]
    np.testing.assert_allclose(panel.rows[5] - panel.rows[4], expected)


def test_the_four_parts_add_up_to_the_observed_change(result):
    parts = rows(result, "share_contribution").pivot(columns="variable", values="estimate")
    assert set(parts) == {"capital_deepening", "technical_bias", "common_shock", "residual"}
    np.testing.assert_allclose(parts.sum(axis=1), rows(result, "observed_share_change")["estimate"])
    np.testing.assert_allclose(
        parts.drop(columns="residual").sum(axis=1), rows(result, "model_share_change")["estimate"]
    )
    assert rows(result, "share_contribution")["span"].unique().tolist() == ["1975-2004", "1985-2004"]


@pytest.mark.parametrize("last_share", [0.6, 0.6001])
def test_each_part_is_its_term_times_the_slope_of_the_share(simulation, last_share):
    sample = replace(simulation.data.samples[3])
    sample.values[[0, -1], 3] = 0.6, last_share
    sample.values[[0, -1], 1:3] = [1, 1], np.exp([0.1, 0.6])
    draws = {"rho": np.array([-0.5]), "growth": np.array([[0.02, -0.01]]), "loading": np.array([[7.0, 2.0]])}
    parts = share_contributions(align([sample]), draws | {"factor": np.outer(np.linspace(0, 1, 30), [5.0, 0.1])})
    expected = -0.24 * np.array([-0.5 * 0.5, -0.5 * -0.03 * 29, 2 * 0.1])
    np.testing.assert_allclose(np.concatenate(list(parts.values()))[:3], expected, rtol=1e-3)


def test_total_technology_growth_is_near_the_solow_residual(result):
    total = rows(result, "technology_growth").query("variable == 'total'")
    assert (np.abs(total["estimate"] - rows(result, "solow_residual")["estimate"]) < 0.2).all()


def test_the_homogeneous_regressions_match_statsmodels(simulation):
    panel = align(simulation.data.samples)
    found, series = homogeneous_rho(panel), (panel.log_odds, panel.capital_per_labour)
    y, x = (panel.change(values) / panel.elapsed for values in series)
    trends = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC3")
    assert found["trends"] == pytest.approx((trends.params[1], trends.bse[1] * np.sqrt(19 / 20)))
    y, x = (np.diff(values).ravel() for values in series)
    yearly = sm.OLS(y, sm.add_constant(x), missing="drop").fit()
    assert found["yearly_changes"].estimate == pytest.approx(yearly.params[1])


def test_every_view_has_rows_and_released_quantities_keep_their_names(result):
    found = set(result.table()["quantity"])
    assert {quantity for view in result.views for quantity in view.quantities} <= found
    assert {"crossings", "error_sd", "factor_growth", "loading", "model_share_change", "parameter"} <= found


def test_chains_start_on_both_sides_of_one(sampled):
    for chain, side in enumerate([-1, 1, -1, 1]):
        assert (np.sign(ESTIMATOR.start(sampled[0], np.random.default_rng(chain), chain)["own"][:, 4]) == side).all()


def test_draws_do_not_depend_on_checkpoints(sampled):
    def draws(every):
        model = Model(
            sampled[0].data, Options(), sampled[0].arrays, Mcmc(warmup=40, draws=30, checkpoint_every=every).schedule()
        )
        rng = np.random.default_rng(0)
        state = chains.first_state(ESTIMATOR, model, rng, 1)
        return chains.join_segments([new for _, new in chains.segments(ESTIMATOR, model, state, rng, 70)])

    np.testing.assert_equal(draws(7), draws(1000))


def test_the_smallest_panel_is_fitted():
    """Three countries and five years, and one country has a single change."""
    samples = ESTIMATOR.simulate(np.random.default_rng(0), COUNTRIES[:3], 5).data.samples
    data = Data((*samples[:2], replace(samples[2], values=samples[2].values[:2])))
    assert ESTIMATOR.check(data, Options()) == []
    found = rows(chains.fit(ESTIMATOR, data, Options(), MCMC, seed=0), "elasticity")
    assert ((found["q05"] < 1) & (found["q95"] > 1)).all()

"""Whole fits of the levels form on simulated data, and the quantities reported from them."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import binom

from estimators import chains
from estimators.contract import Model
from estimators.models.ces_panel.estimator import CesPanel
from estimators.models.ces_panel.fixed_effects import iterated_least_squares
from estimators.models.ces_panel.levels import quantities
from estimators.models.ces_panel.levels.normalised import normalise
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.quantities import directed_change_across_countries, factor_r_squared
from estimators.models.ces_panel.simulate import simulate
from estimators.schedule import Mcmc

ESTIMATOR, OPTIONS = CesPanel(), Options(capital_share="capital_share", searches=6)
COUNTRIES = [f"XA{letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]


@pytest.fixture(scope="module")
def simulation():
    return simulate(np.random.default_rng(0), COUNTRIES, 24, exact_reference=True)


@pytest.fixture(scope="module")
def sampled(simulation):
    return chains.sample(ESTIMATOR, simulation.data, OPTIONS, Mcmc(chains=2, warmup=400, draws=1500, thin=3), seed=0)


@pytest.fixture(scope="module")
def result(sampled):
    return ESTIMATOR.summarise(*sampled, np.random.default_rng(0))


@pytest.fixture(scope="module")
def one_draw(simulation, sampled):
    return normalise(simulation.data, 1995), sampled[1]["own"][0, -1], sampled[1]["factor"][0, -1]


def rows(result, quantity):
    table = result.table()
    return table[table["quantity"] == quantity].set_index("country")


def test_elasticities_on_both_sides_of_one_are_recovered(simulation, result):
    truth, found = rows(simulation.truth, "elasticity")["estimate"], rows(result, "elasticity")
    assert ((found["q05"] < truth) & (truth < found["q95"])).sum() >= binom.ppf(0.001, len(truth), 0.9)
    below = rows(result, "probability_below_one")["estimate"][truth.index]
    assert (below[truth < 0.8] > 0.9).all()
    assert (below[truth > 1.25] < 0.1).all()
    assert (truth < 0.8).any()
    assert (truth > 1.25).any()


def test_contributions_add_up_to_the_models_change(result):
    parts = rows(result, "share_contribution").groupby("country")["estimate"].sum()
    np.testing.assert_allclose(parts, rows(result, "model_share_change")["estimate"], atol=1e-9)


def test_every_view_has_rows(result):
    assert {quantity for view in result.views for quantity in view.quantities} <= set(result.table()["quantity"])


def test_chains_start_on_both_sides_of_one(sampled):
    for chain, side in enumerate([-1, 1, -1, 1]):
        assert (np.sign(ESTIMATOR.start(sampled[0], np.random.default_rng(chain), chain)["own"][:, 4]) == side).all()


def test_draws_do_not_depend_on_checkpoints(sampled):
    def draws(every):
        schedule = Mcmc(warmup=40, draws=30, checkpoint_every=every).schedule()
        model, rng = Model(sampled[0].data, OPTIONS, sampled[0].arrays, schedule), np.random.default_rng(0)
        state = chains.first_state(ESTIMATOR, model, rng, 1)
        return chains.join_segments([new for _, new in chains.segments(ESTIMATOR, model, state, rng, 70)])

    np.testing.assert_equal(draws(7), draws(1000))


def test_the_share_equations_alone_report_no_output_error():
    data = simulate(np.random.default_rng(0), COUNTRIES[:4], 12, exact_reference=True).data
    options = Options(capital_share="capital_share", equations="prices", searches=2)
    result = chains.fit(ESTIMATOR, data, options, Mcmc(chains=2, warmup=100, draws=200), seed=0)
    errors = rows(result, "error_sd").set_index("variable")["estimate"]
    assert errors.to_dict() == pytest.approx({"labour_share": 0.01, "capital_share": 0.02}, rel=0.5)
    assert rows(result, "acceptance_rate").set_index("variable")["estimate"]["factors"] == 1  # a Gibbs draw


def test_contributions_are_the_integral_of_the_marginal_effects(one_draw):
    panel, own, factor = one_draw
    change, deepening, bias = quantities.share_contributions(panel, own, factor)
    for i, (first, last) in enumerate(zip(*panel.ends, strict=True)):
        time, rho, delta = np.arange(len(factor)) - panel.reference, own[i, 4], panel.delta[i]
        ratio = panel.inputs[i, :, 1] - panel.inputs[i, :, 0]
        technology = (own[i, 2] - own[i, 0]) * time + own[i, 3] * factor[:, 1] - own[i, 1] * factor[:, 0]
        path = np.linspace((ratio + technology)[first], (ratio + technology)[last], 2001)
        share = (1 - delta) / (1 - delta + delta * np.exp(rho * path))
        effect = -rho * np.trapezoid(share * (1 - share), dx=1 / 2000)
        expected = [share[-1] - share[0], *(effect * (x[last] - x[first]) for x in (ratio, technology))]
        np.testing.assert_allclose([change[i], deepening[i], bias[i]], expected, atol=1e-8)


def test_regressions_match_statsmodels(one_draw):
    panel, own, factor = one_draw
    growth, inputs = np.diff(factor, axis=0), np.diff(panel.inputs, axis=1)

    def ols(y, x):
        return sm.OLS(y, sm.add_constant(x), missing="drop").fit()

    expected = [ols(np.diff(output), growth).rsquared for output in panel.output]
    np.testing.assert_allclose(factor_r_squared(panel, factor), expected)
    endowment = own[:, [4]] * (inputs[..., 0] - inputs[..., 1])
    over_time = ols(growth[:, 0] - growth[:, 1], np.nanmean(endowment, axis=0))
    np.testing.assert_allclose(
        quantities.directed_change_over_time(panel, own, factor), [*over_time.params, over_time.rsquared]
    )
    bias = own[:, [0]] - own[:, [2]] + own[:, [1]] * growth[:, 0] - own[:, [3]] * growth[:, 1] + 0 * endowment
    across = ols(np.nanmean(bias, axis=1), np.nanmean(endowment, axis=1))
    np.testing.assert_allclose(
        directed_change_across_countries(panel, own[:, 4], quantities.technology_growth(panel, own, factor)),
        [*across.params, across.rsquared],
    )


def test_fixed_effects_recover_slopes_that_the_factors_would_bias():
    rng = np.random.default_rng(0)
    rho, time = rng.uniform(-0.5, 0.3, 12), np.arange(30)[:, None]
    technology = rng.normal(0, 0.005, (12, 1, 2)) * time + rng.normal(1, 0.4, (12, 1, 2)) * rng.normal(0, 0.03, (30, 2))
    inputs = -0.8 * technology + rng.normal(0, 0.02, technology.shape)
    shares = [0.6, 0.4] * np.exp(rho[:, None, None] * (technology + inputs) + rng.normal(0, 1e-4, inputs.shape))
    for series in (inputs, shares):
        series[1, :10] = series[2, 5] = series[3, :17] = series[3, 22:] = np.nan
    found = iterated_least_squares(np.log(shares), inputs, rng)
    assert found["converged"]
    assert np.isnan(found["rho"]).tolist() == [i == 3 for i in range(12)]
    assert np.nanmax(np.abs(found["rho"] - rho)) < 0.005


def test_a_warning_names_the_faults(result):
    note = result.notes[0]
    assert note.level == "warning"
    assert all(words in note.message for words in ("1995 as free of error", "too narrow", "form: changes"))


def test_the_average_effect_is_the_papers(sampled, result):
    _, labour, _, capital, rho = np.moveaxis(sampled[1]["own"], -1, 0)
    effects = rows(result, "average_effect").set_index("variable")["estimate"]
    assert effects["common_factors"] == pytest.approx(np.mean(rho * (labour - capital)))


def test_the_simulator_puts_errors_in_the_reference_year(simulation):
    def share_sums(data):
        return np.array([(s["labour_share"] + s["capital_share"])[s.periods.index("1995")] for s in data.samples])

    np.testing.assert_allclose(share_sums(simulation.data), 1)
    assert share_sums(ESTIMATOR.simulate(np.random.default_rng(0), COUNTRIES, 24).data).std() > 0.005

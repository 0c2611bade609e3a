"""The compiled solver, filter and smoother, against closed forms and slow twins."""

import numpy as np
import pytest
from scipy import linalg, stats

from estimators.dynare.tokens import ModelError
from estimators.structural import density, diagnosis
from estimators.structural.dynamics import solve_all
from estimators.structural.simulate import simulate
from tests.support.structural import assert_close, built_in, fit, rows, setting

SEVEN = ["d_y", "d_c", "d_i", "d_r", "d_pi_p", "d_pi_w", "d_u"]
NOISE = np.random.default_rng(0).standard_normal(20)

GROWTH = """
var k c z; varexo e; parameters alpha beta; alpha = 0.3; beta = 0.95;
{declaration}
model;
1/c = beta*alpha*exp(z(+1))*{ahead}^(alpha - 1)/c(+1); c + {ahead} = exp(z)*{behind}^alpha; z = 0.9*z(-1) + e;
end;
initval; k = 0.1; c = 2*k; end;
shocks; var e = 0.01; end;
estimated_params; alpha, beta_pdf, 0.3, 0.1; end;
"""


def program_of(text, series):
    estimator, data, options = setting(text, dict.fromkeys(series, NOISE))
    return estimator.load(data, options)[0]


@pytest.mark.parametrize(
    "timing",
    [
        {"declaration": "", "ahead": "k", "behind": "k(-1)"},
        {"declaration": "predetermined_variables k;", "ahead": "k(+1)", "behind": "k"},
    ],
)
def test_growth_model_with_a_numerical_steady_state(timing):
    """With log utility and full depreciation, k = αβ exp(z) k(-1)^α."""
    alpha = np.array([0.1, 0.3, 0.55])
    solutions = solve_all(program_of(GROWTH.format(**timing), ["c"]).equations, alpha[:, None])
    capital = (alpha * 0.95) ** (1 / (1 - alpha))
    assert_close(solutions.levels[:, 0], capital, 1e-11)
    assert_close(solutions.on_states[:, 0], np.column_stack([alpha, 0.9 * capital]), 1e-10)
    assert_close(solutions.impact[:, 0, 0], 0.1 * capital, 1e-10)


def test_growth_model_in_logarithms():
    text = GROWTH.format(declaration="", ahead="k", behind="k(-1)").replace("initval;", "initval; z = 1;")
    text = (
        text.replace("exp(z(+1))", "z(+1)").replace("exp(z)", "z").replace("z = 0.9*z(-1)", "log(z) = 0.9*log(z(-1))")
    )
    result = fit(text, {"c": NOISE}, loglinear=True)
    assert_close(rows(result, "decision_rule", "variable")["c"], [0.3, 0.9, 1], 1e-10)
    assert_close(rows(result, "steady_state", "variable")["k"], np.log(0.3 * 0.95) / 0.7, 1e-10)


def test_long_leads_and_lags_news_and_an_unobserved_unit_root():
    text = """
    var x p level; varexo e; parameters mean;
    model; x = 0.5*x(-3) + e(-2) + e(+1); p - mean = x(+2); level = level(-1) + x; end;
    shocks; var e = 1; end; estimated_params; mean, normal_pdf, 2, 1; end;
    """
    result = fit(text, {"p": 2 + NOISE}, horizon=6)
    responses = rows(result, "irf", "horizon", "variable").unstack()
    assert_close(responses["x"], [0, 0, 1, 0, 0, 0.5, 0], 1e-12)
    assert_close(responses["p"], [1, 0, 0, 0.5, 0, 0, 0.25], 1e-12)
    assert_close(responses["level"], responses["x"].cumsum(), 1e-12)
    assert list(rows(result, "standard_deviation", "variable").index) == ["x", "p"]
    exact = stats.norm.logpdf(NOISE[:3], scale=0.75**-0.5).sum() + stats.norm.logpdf(NOISE[3:] - 0.5 * NOISE[:-3]).sum()
    assert_close(rows(result, "log_likelihood"), exact, 1e-9)
    moved = solve_all(program_of(text, ["p"]).equations, np.array([[5.0]]))
    assert_close(moved.levels[0, :2], [0, 5], 1e-9)


def test_a_model_without_dynamics():
    result = fit("var y; varexo e; model; y = 1 + e; end; shocks; var e = 4; end;", {"y": NOISE})
    assert_close(rows(result, "log_likelihood"), stats.norm.logpdf(NOISE, 1, 2).sum(), 1e-10)


def test_a_model_whose_current_block_is_singular():
    """No equation has y at date t: it is chosen so that the expected x, which its lag moves, stays on target."""
    text = """
    var x y; varexo e; parameters rho; model; x = rho*x(-1) + y(-1) + e; x(+1) = 0.2*x; end;
    shocks; var e = 1; end; estimated_params; rho, normal_pdf, 0.5, 1; end;
    """
    solutions = solve_all(program_of(text, ["x"]).equations, np.array([[0.9]]))
    assert_close(solutions.on_shocks[0, :, 0], [1, 0.2 - 0.9], 1e-12)


@pytest.mark.parametrize("name", ["smets_wouters2003", "schoder2016"])
def test_doubling_agrees_with_qz_on_solutions_and_on_their_absence(name):
    program, rng, verdicts = program_of(built_in(name), SEVEN), np.random.default_rng(1), []
    spread = np.array([0 if prior.name.startswith("e_") else 1.3 * prior.sd for prior in program.priors])
    for _ in range(40):
        theta = program.initial + spread * rng.standard_normal(len(spread))
        outcome, _, rule, _ = density.solve(program.equations, theta)
        try:
            expected = diagnosis.diagnose(program, theta).rule
        except ModelError:
            assert outcome == density.NO_UNIQUE_SOLUTION
        else:
            assert outcome == density.SOLVED
            np.testing.assert_allclose(rule[: len(expected), : expected.shape[1]], expected, rtol=1e-7, atol=1e-8)
        verdicts.append(outcome == density.SOLVED)
    assert 3 <= sum(verdicts) <= 37


def test_the_edge_of_determinacy_is_sharp():
    text = "var p; varexo e; parameters phi; model; phi*p = p(+1) + e; end; shocks; var e = 1; end;"
    equations = program_of(text + "estimated_params; phi, normal_pdf, 1.5, 1; end;", ["p"]).equations
    outcomes = [density.solve(equations, np.array([phi]))[0] for phi in (0.9999, 1.0, 1.0001)]
    assert outcomes == [density.NO_UNIQUE_SOLUTION, density.NO_UNIQUE_SOLUTION, density.SOLVED]


@pytest.mark.parametrize("holes", [[], [(0, 1)], [(7, 0), (7, 1), (12, 1), (19, 0)]])
def test_filter_smoother_and_forecast_are_those_of_the_joint_normal(holes):
    """Correlated shocks, a moving average and a measurement error, with all periods stacked into one vector."""
    text = """
    var a b; varexo e u; model; a = 0.8*a(-1) + 0.1*b(-1) + e - 0.7*e(-1); b = 1 + 0.5*a + 0.3*b(-1) + u; end;
    shocks; var e = 1; var u = 0.25; var e, u = 0.2; var b; stderr 0.3; end;
    """
    periods, past, total = 20, 300, 322
    data = np.random.default_rng(2).standard_normal((periods, 2))
    for hole in holes:
        data[hole] = np.nan
    result = fit(text, {"a": data[:, 0], "b": data[:, 1]}, forecast_horizon=2)

    lag, now = np.eye(total, k=-1), np.eye(total)
    left = np.kron(now, [[1, 0], [-0.5, 1]]) - np.kron(lag, [[0.8, 0.1], [0, 0.3]])
    weights = np.linalg.solve(left, np.kron(now, np.eye(2)) - np.kron(lag, [[0.7, 0], [0, 0]]))[2 * past :]
    with_shocks = weights @ np.kron(now, [[1, 0.2], [0.2, 0.25]])
    covariance = with_shocks @ weights.T + np.kron(np.eye(periods + 2), np.diag([0, 0.09]))
    mean = np.linalg.solve([[0.2, -0.1], [-0.5, 0.7]], [0, 1])
    seen = np.flatnonzero(~np.isnan(data.ravel()))
    gaps, known = (data - mean).ravel()[seen], covariance[np.ix_(seen, seen)]
    assert_close(rows(result, "log_likelihood"), stats.multivariate_normal.logpdf(gaps, cov=known), 1e-9)
    score, future = linalg.solve(known, gaps), covariance[-4:, seen]
    assert_close(rows(result, "smoothed_shock", "period"), (with_shocks[seen].T @ score)[2 * past : -4], 1e-9)
    assert_close(rows(result, "forecast", "period"), np.tile(mean, 2) + future @ score, 1e-9)
    variance = np.diag(covariance[-4:, -4:] - future @ linalg.solve(known, future.T))
    assert_close(rows(result, "forecast", "period", column="sd") ** 2, variance, 1e-9)
    parts = rows(result, "historical_decomposition", "period", "variable")
    assert_close(parts.groupby(level=[0, 1]).sum().to_numpy()[seen], gaps, 1e-9)


def test_simulated_data_come_from_the_built_in_model():
    simulation = simulate(np.random.default_rng(3), ["XAA"], 40)
    sample, truth = simulation.data.only, rows(simulation.truth, "parameter", "variable")
    result = fit(built_in("new_keynesian"), {name: sample[name] for name in sample.names}, fix=truth.to_dict())
    ours, true = (rows(each, "smoothed_shock", "period", "shock") for each in (result, simulation.truth))
    assert_close(ours.iloc[6:], true.iloc[6:], 1e-9)  # two periods reveal the state

"""Model files as Dynare's users write them, from the manifest to the numbers."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from typer.testing import CliRunner

import macrofleet
from estimators import chains
from estimators.structural import density
from estimators.structural.dynamics import solve_all
from macrofleet.cli import app
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.structural import assert_close, fit, rows

CASES = [
    *("shock_by_shock", "steady_file", "max_at_tie", "seed_swallows_line", "filtered_moments", "wide_start"),
    *("sample_options", "matlab_lines", "matlab_values", "macro_loop", "conditional_path", "trend_observed"),
    "unit_root_observed",
]
AR = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, normal_pdf, 0.5, 0.2; end;
"""
SERIES = np.random.default_rng(0).standard_normal(24).round(3)
FRAME = pd.DataFrame({"period": [f"{2000 + t // 4}Q{t % 4 + 1}" for t in range(24)], "y": SERIES})


def planned(path, analysis=None, frame=None, **options):
    analysis = {"estimator": "dsge", "options": {"model": str(path), "method": "calibrated"} | options} | (
        analysis or {}
    )
    return make_plan({"analyses": {"a": analysis}}, frames=None if frame is None else {"data": frame}).fits


def result_of(one):
    return chains.fit(one.estimator, one.data, one.options, one.mcmc, 0)


def written(folder, text, **others):
    for name, content in {"m.mod": text, **{name.replace("__", "."): each for name, each in others.items()}}.items():
        (folder / name).write_text(content)
    return folder / "m.mod"


def solved(folder, text, **options):
    return result_of(planned(written(folder, text), **options)[0])


def ar_likelihood(values, rho=0.5):
    return stats.multivariate_normal(cov=linalg.toeplitz(rho ** np.arange(len(values))) / (1 - rho**2)).logpdf(values)


@pytest.mark.parametrize("case", CASES)
def test_against_dynare(shared, case):
    """Dynare 5.3's figures. It keeps the responses of every command, and the moments of the last."""
    folder = shared / "cases" / "dynare"
    results = [result_of(one) for one in planned(folder / f"{case}.mod")]
    for row in pd.read_csv(folder / f"{case}.dynare.csv").itertuples():
        if row.quantity == "log_posterior":
            ours = rows(results[0], "log_likelihood") + rows(results[0], "log_prior")
        elif row.quantity == "irf":
            ours = sum(rows(each, "irf", "variable", "shock", "horizon")[row[2:5]] for each in results)
        else:
            ours = rows(results[-1], row.quantity, "variable")[row.variable] if row.variable == row.variable else None
            ours = rows(results[0], row.quantity) if ours is None else ours
        assert_close(ours, row.value, 1e-4 if case == "unit_root_observed" else 1e-6)
    assert any("kink" in note.message for note in results[0].notes) == (case == "max_at_tie")


def test_the_command_chooses_the_sample_unless_the_manifest_does(tmp_path):
    command = "estimation(datafile=d, first_obs=5, nobs=12, prefilter=1);"
    path = written(tmp_path, AR + command, d__csv=FRAME.to_csv(index=False))
    for frame in (None, FRAME):
        (one,) = planned(path, frame=frame)
        assert (str(one.data.only.start), len(one.data.only)) == ("2001Q1", 12)
        assert_close(rows(result_of(one), "log_likelihood"), ar_likelihood(SERIES[4:16] - SERIES[4:16].mean()))
    (one,) = planned(path, {"sample": {"start": "2002Q1"}}, FRAME, prefilter=False)
    assert_close(rows(result_of(one), "log_likelihood"), ar_likelihood(SERIES[8:]))
    with pytest.raises(RefusedError, match="ask for rows 5 to 16"):
        planned(path, frame=FRAME[:10])


def test_loglinear_in_the_file_takes_logarithms_of_the_data(tmp_path):
    text = AR.replace("(linear); y = rho*y(-1) + e; end;", "; log(y) = rho*log(y(-1)) + e; end; initval; y = 2; end;")
    path = written(tmp_path, text + "estimation(datafile=d, loglinear);", d__m=f"y = exp({SERIES.tolist()}');")
    assert_close(rows(result_of(planned(path)[0]), "log_likelihood"), ar_likelihood(SERIES))
    assert_close(
        rows(result_of(planned(path, frame=FRAME, loglinear=True)[0]), "log_likelihood"), ar_likelihood(SERIES)
    )


@pytest.mark.parametrize("named", ["datafile=book, xls_sheet=Two, xls_range=B2:B26", "datafile=d"])
def test_data_from_a_workbook(tmp_path, named):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        FRAME[::-1].to_excel(book, sheet_name="One")
        FRAME.to_excel(book, sheet_name="Two", startrow=1, index=False)
    script = "[numbers, names] = xlsread('book.xlsx', 'Two', 'B2:B26');\ny = numbers(:, strcmp('y', names(1, :)));"
    (one,) = planned(written(tmp_path, AR + f"estimation({named});", d__m=script))
    assert_close(one.data.only["y"], SERIES)


def test_an_estimation_is_the_full_variant_and_later_commands_report_on_it(tmp_path):
    path = written(tmp_path, AR + "stoch_simul;\nestimation(presample=2);\nstoch_simul(hp_filter=100);")
    (one,) = planned(path, frame=FRAME, method="mode")
    assert (one.variant, one.options.presample, one.options.hp_filter) == ("full", 2, 100)
    assert [each.variant for each in planned(path, frame=FRAME)] == ["full", "command=2"]


def test_dsge_var_takes_its_weight_and_lags_from_the_file(tmp_path):
    path = written(tmp_path, AR + "estimation(dsge_var=0.8, dsge_varlag=2, first_obs=5);")
    (one,) = planned(path, {"estimator": "dsge_var"}, FRAME)
    assert (one.variant, one.options.lags, len(one.data.only)) == ("lambda=0.8", 2, 22)
    (one,) = planned(path, frame=FRAME)
    assert "estimator: dsge_var" in one.estimator.unheeded(one.data, one.options)[0]


STEADY = """function [ys, params, check] = m_steadystate(ys, exo, M_, options_)
for i = 1:M_.param_nbr
  eval([M_.param_names{i} ' = M_.params(' int2str(i) ');']);
end
params = M_.params;
check = 0;
if rho > 0.9
  check = 1;
  return
end
y = fsolve(@(v) v^3 + v - 20*rho, 1);
params(2) = y;
ys = y;
"""


def test_a_steady_state_file_is_recomputed_at_each_draw_and_is_part_of_the_key(tmp_path):
    text = AR.replace("rho;", "rho level;", 1).replace("y = rho*y(-1)", "y - level = rho*(y(-1) - level)")
    (one,) = planned(written(tmp_path, text, m_steadystate__m=STEADY), frame=FRAME, method="mode")
    equations = one.estimator.load(one.data, one.options)[0].equations
    solutions = solve_all(equations, np.array([[0.1], [0.5]]))
    assert_close(np.c_[solutions.levels, solutions.derived], [[1, 1], [2, 2]], 1e-10)
    assert density.solve(equations, np.array([0.95]))[0] == density.NO_STEADY_STATE

    (edited,) = planned(
        written(tmp_path, text, m_steadystate__m=STEADY.replace("20", "21")), frame=FRAME, method="mode"
    )
    assert edited.preparation.key != one.preparation.key
    with pytest.raises(RefusedError, match=r"line 7 of m_steadystate\.m: this test depends on an estimated"):
        planned(
            written(tmp_path, text, m_steadystate__m=STEADY.replace("check = 1;\n  return", "rho = 0;")), frame=FRAME
        )


def test_a_link_does_not_lead_out_of_the_folder(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "part.inc").write_text("")
    (tmp_path / "inner" / "part.inc").symlink_to(tmp_path / "part.inc")
    with pytest.raises(RefusedError, match=r"there is no file 'part\.inc'"):
        planned(written(tmp_path / "inner", AR + '@#include "part.inc"'))


@pytest.mark.parametrize("holes", [[], [0, 7]])
def test_the_diffuse_likelihood_is_that_of_the_differences(holes):
    """A level with a random-walk slope: the second differences are white noise, and two diffuse terms stay fixed."""
    text = "var y g; varexo e; model; y = y(-1) + g; g = g(-1) + e; end; shocks; var e; stderr {}; end;"
    values = np.cumsum(np.cumsum(SERIES)) + 50
    values[holes] = np.nan
    seen, gaps = np.flatnonzero(~np.isnan(values)), []
    sums = np.linalg.matrix_power(np.tri(24), 2)[seen]
    contrasts = linalg.null_space(np.array([np.ones(len(seen)), seen])).T
    for size in (1, 3):
        result = fit(text.format(size), {"y": values}, lik_init=3)
        exact = stats.multivariate_normal(cov=size**2 * contrasts @ sums @ sums.T @ contrasts.T)
        gaps.append(rows(result, "log_likelihood") - exact.logpdf(contrasts @ values[seen]))
        assert_close(rows(result, "smoothed_variable", "variable", "period")["y"].to_numpy()[seen], values[seen])
    assert_close(gaps[0], gaps[1])


def test_a_wide_start_and_a_trend_have_their_closed_forms():
    result = fit(AR + "observation_trends; y (2*rho); end; estimation(lik_init=2);", {"y": SERIES + np.arange(1, 25)})
    exact = stats.norm(scale=10**0.5).logpdf(SERIES[0]) + stats.norm.logpdf(SERIES[1:] - 0.5 * SERIES[:-1]).sum()
    assert_close(rows(result, "log_likelihood"), exact)
    assert_close(rows(result, "smoothed_variable", "period"), SERIES + np.arange(1, 25))
    assert_close(rows(result, "forecast", "period").iloc[0], 25 + 0.5 * SERIES[-1])


def test_shock_groups_add_up_their_shocks():
    text = """var y; varexo a b c; model; y = 0.5*y(-1) + a + b + c; end;
    shocks; var a = 1; var b = 2; var c = 3; end; shock_groups; 'First two' = a, b; end;"""
    result = fit(text, {"y": SERIES})
    each, grouped = (rows(result, f"{kind}_decomposition", "shock", "period") for kind in ("historical", "grouped"))
    assert_close(grouped["First two"], each["a"] + each["b"])
    assert_close(grouped["other_shocks"], each["c"])


def test_a_conditional_forecast_holds_the_path_whatever_the_other_shocks(tmp_path):
    text = """var x y; varexo e u; model; x = 1 + 0.5*x(-1) + 2*e + u; y = x + u; end;
    shocks; var e = 1; var u = 9; end;
    conditional_forecast_paths; var x; periods 1:2; values 3; end;
    conditional_forecast(parameter_set=calibration, controlled_varexo=(e), periods=3);"""
    result = solved(tmp_path, text)
    assert_close(rows(result, "conditional_forecast", "variable", "horizon")["x"], [3, 3, 2.5])
    assert_close(rows(result, "conditional_forecast", "variable", "horizon", column="sd"), [0, 3, 0, 3, 3, 6])
    assert_close(rows(result, "controlled_shock", "horizon"), [0.5, 0.25, 0])


def test_expectations_trends_static_equations_and_relative_responses(tmp_path):
    text = """var x late g walk; varexo e;
    trend_var(growth_factor=g) A;
    var(deflator=A) k;
    model;
    x = 0.5*x(-1) + e;
    late = EXPECTATION(-2)(x);
    g = 2;
    k = k(-1) + A*exp(x);
    [static] walk = 7;
    [dynamic] walk = walk(-1) + e;
    end;
    initval; g = 2; k = 1; end;
    shocks; var e; stderr 0.3; end;
    stoch_simul(order=1, relative_irf);"""
    result = solved(tmp_path, text, horizon=3, multipliers={"m": {"response": "k", "impulse": "x", "shock": "e"}})
    responses = rows(result, "irf", "variable", "horizon")
    assert_close(responses["late"], [0, 0, 25, 12.5])
    assert_close(responses["k"], [100, 100, 75, 50])
    assert_close(rows(result, "multiplier", "horizon")[:2], [1, 2 / 1.5])
    assert_close(rows(result, "steady_state", "variable")[["k", "walk"]], [2, 7])
    assert "walk" not in rows(result, "standard_deviation", "variable")


def test_a_function_of_the_users_is_differentiated_through(tmp_path):
    text = "var y; varexo e; model; y = cubed(2 + e, 3); end; shocks; var e = 1; end;"
    function = "function out = cubed(base, times)\nout = 1;\nfor k = 1:3, out = out*base; end\nout = out*times;"
    assert_close(rows(result_of(planned(written(tmp_path, text, cubed__m=function))[0]), "standard_deviation"), 36)
    with pytest.raises(RefusedError, match=r"must be a formula .* line 5 of cubed\.m"):
        planned(written(tmp_path, text, cubed__m=function + "\nif base > 0, out = 0; end"))


def test_nocheck_takes_the_steady_state_on_trust(tmp_path):
    text = "var y; varexo e; model; y = 1 + y(-1) + e; end; steady_state_model; y = 3; end;"
    assert rows(solved(tmp_path, text + "steady(nocheck);"), "steady_state") == 3
    with pytest.raises(RefusedError, match="gives no steady state"):
        solved(tmp_path, text + "steady;")


def test_python_warns_of_an_option_that_is_not_applied(tmp_path):
    options = {"model": str(written(tmp_path, AR + "stoch_simul(periods=100);")), "method": "calibrated"}
    with pytest.warns(RuntimeWarning, match="'periods'"):
        run = macrofleet.fit("dsge", options=options)
    assert_close(run.table("estimates", quantity="autocorrelation")["estimate"], 0.5 ** np.arange(1, 6))
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        run = macrofleet.fit("dsge", FRAME, options=options | {"ignore": ["periods"]})
    assert_close(run.table("estimates", quantity="log_likelihood")["estimate"], ar_likelihood(SERIES))


def test_the_model_verb(tmp_path):
    path = written(tmp_path, AR + "stoch_simul;\nrho = 0.8;\nstoch_simul;\nrho = 2;\nstoch_simul;")
    printed = CliRunner().invoke(app, ["model", str(path), "--output", str(tmp_path / "out")]).output
    assert all(text in printed for text in ("1.1547", "command=2", "1.6667", "line 10 gives no results"))
    responses = pd.read_csv(tmp_path / "out" / "responses.csv").set_index(["variant", "horizon"])["estimate"]
    assert responses["command=2", 2] == pytest.approx(0.64)
    assert (tmp_path / "out" / "responses_to_e.png").stat().st_size > 5000
    (only,) = json.loads(CliRunner().invoke(app, ["model", str(path), "--json", "--set", "fix.rho=0"]).output)[
        "variants"
    ]
    assert [row["estimate"] for row in only["estimates"] if row["quantity"] == "standard_deviation"] == [1]

"""The language of model files: what it accepts, and what it says about the rest."""

import builtins
import math
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from estimators.dynare.contents import Estimated
from estimators.dynare.expressions import Parser
from estimators.dynare.graph import Graph
from estimators.dynare.script import Overrides, run_script
from estimators.dynare.tokens import Cursor
from estimators.structural.priors import make_prior
from tests.support.structural import built_in, setting

MODEL = """\
var x p;
varexo e;
parameters rho phi;
rho = 0.5;
phi = 1.5;
model;
x = rho*x(-1) + e;
phi*p = p(+1) + x;
end;
shocks; var e; stderr 1; end;
"""
NOISE = np.random.default_rng(0).standard_normal(30)


def read(text, **overrides):
    return run_script(text, overrides=Overrides(**overrides))[-1]


def problems(text, series=("p",), method="calibrated", **options):
    estimator, data, resolved = setting(text, dict.fromkeys(series, NOISE), method=method, **options)
    return estimator.check(data, resolved)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("rho = 0.5;", "rho = 0.5", "line 4: syntax error: ';' is missing after '0.5'"),
        ("var x p;", "var x p", "line 1: syntax error: ';' is missing after 'p'"),
        ("+ e;", "+ * e;", r"line 7: syntax error: expected a number, a name or '\(', but found '\*'"),
        ("rho*x(-1)", "rho(x)", "line 7: syntax error: brackets after 'rho' must hold a date"),
        ("x;\nend;", "x;", "line 9: syntax error: 'shocks' begins inside 'model'"),
        ("phi = 1.5;", "/* phi", "line 5: syntax error: this comment is never closed"),
        ("rho*x", "rhoo*x", "line 7: 'rhoo' is not declared. Did you mean 'rho'"),
        ("var x p;", "var x p q;", r"line 6: the model has 2 equation\(s\) for 3 variable\(s\). No equation has q"),
        ("phi = 1.5;", "", "line 3: the parameter 'phi' has no value"),
        ("varexo e;", "varexo e;\nramsey_model;", "line 3: 'ramsey_model' is not supported"),
        ("varexo e;", "varexo e;\nsimul(periods=9);", "line 3: 'simul' is not supported"),
        ("varexo e;", "varexo e;\n@#for i in 1:2", "line 3: syntax error: this @#for is never closed"),
        ("varexo e;", 'varexo e;\n@#error "Choose."', "line 3: the file stops here: Choose."),
        ("varexo e;", "varexo e;\nshoks;", "line 3: 'shoks' is no variable or function .* Did you mean 'shocks'"),
        ("p(+1)", "adl(p)", "line 8: the operator 'adl' is not supported"),
        ("phi = 1.5", "phi = 3*rhoo", "line 5: 'rhoo' is no variable or function .* Did you mean 'rho'"),
        ("phi*p = p(+1)", "exp(p) + 1 = x", "no steady state was found: .*the equation on line 8 is off"),
        ("phi*p", "log(-1 - p^2)", "line 8: no steady state was found: the equation on line 8 is undefined"),
        ("shocks;", "steady_state_model; p = 1; end; shocks;", "line 8: 'steady_state_model' gives no .* off by 0.5"),
        (
            "phi = 1.5",
            "phi = 0.8",
            r"indeterminacy: .* 0 root\(s\) .* 1 forward-looking variable\(s\) \(p\).* 0.8 \(mov",
        ),
        ("rho = 0.5", "rho = 1.2", r"no stable solution: .* 2 root\(s\) .* 1.2 \(moving p, x\)"),
        ("rho = 0.5", "rho = 1", "not stationary: they depend on x, with a root of 1"),
        ("stderr 1", "stderr 0", "stochastic singularity: .* no variance for e"),
        ("phi*p = p(+1) + x", "x + p - p = rho*x(-1) + e", r"do not determine p: .* line\(s\) 7, 8"),
        ("+ x;", "+ sqrt(x);", "line 8: the equation on line 8 has no finite derivative"),
        ("shocks;", "estimated_params; rho, beta_pdf, 0.5, 0.6; end; shocks;", "line 10: no beta distribution"),
        ("shocks;", "estimated_params; rho, betta_pdf, 0.5, 0.1; end; shocks;", "Did you mean 'beta_pdf'"),
        ("shocks;", "varobs x; shocks;", "the series 'p' is not in 'varobs'"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_each_fault_has_its_message(old, new, expected, line_end):
    assert problems(MODEL) == []
    (message,) = problems(MODEL.replace(old, new).replace("\n", line_end))
    assert re.search(expected, message), message


def test_too_few_shocks_name_the_series_they_tie_together():
    (message,) = problems(MODEL, ["x", "p"])
    assert re.search(r"stochastic singularity: .* of (x, p|p, x) exactly. It has 1 shock.* for 2 observable", message)
    assert problems(MODEL + "shocks; var p = 0.01; end;", ["x", "p"]) == []


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fix": {"roh": 1}}, "'fix' names 'roh', which is not declared"),
        ({"priors": {"rho": "beta_pdf 0.5"}}, "under 'priors', 'rho': syntax error"),
        ({"define": {"case": 1}}, "'define' sets 'case', which the file never mentions"),
        ({"method": "mcmc"}, "estimates nothing"),
        ({"method": "mcmc", "priors": {"rho": "0.5, 0, 1"}}, "'rho' has no prior"),
        ({"presample": 30}, "leaves none of the 30 periods"),
        ({"variables": ["y"]}, "'variables' names 'y'"),
    ],
)
def test_faults_in_options(options, expected):
    (message,) = problems(MODEL, **options)
    assert expected in message


def test_declarations_comments_macros_and_estimated_params():
    text = """\ufeff
    @#define rule = "simple"
    @#define size = 2
    var y $y_t$ (long_name='Output; 100% real'), c ${c}$;  % a comment
    varexo e u; /* var hidden;
    */ parameters a, b d;  // var hidden;
    @#if rule == "simple" && !(size < 2)
    a = @{size}/4;
    @#elseif size
    a = 0.1;
    @#else
    @#include "never.mod"
    @#endif
    @#ifndef absent
    b = -a^2 + 2^-1 + 1d-1;
    @#endif
    model(linear); [name = 'first'] y = a*y(-1) + e; c - b*y - u; end;
    shocks; var e = 4; var u; stderr 2*a; corr u, e = 0.3; end;
    estimated_params;
    a, 0.4, 0.1, 0.9, BETA_PDF, 0.5, 0.1, , , 0.2;
    stderr e, inv_gamma_pdf, 1, inf;
    corr e, u, 0.1, normal_pdf, 0, 0.3;
    d;
    end;
    estimated_params_init; d, 3; end;
    estimated_params_bounds; d, -1, 5; end;
    varobs y, c;
    stoch_simul(order=1, irf=0) y; estimation(datafile='a;b', presample=4);
    """
    file = read(text)
    assert file.names("variable") == file.observed == ["y", "c"]
    assert file.values == pytest.approx({"a": 0.5, "b": 0.35, "e": 2, "u": 1, "corr(e,u)": 0.3})
    a, e, correlation, d = file.estimated.values()
    assert (a.initial, a.lower, a.upper, a.shape, a.mean, a.sd) == (0.4, 0.1, 0.9, "beta", 0.5, 0.1)
    assert (e.shape, e.sd, correlation.initial) == ("inv_gamma", math.inf, 0.1)
    assert (d.initial, d.lower, d.upper, d.shape) == (3, -1, 5, "")
    assert str(file.command) == "estimation on line 28"
    assert file.command.settings == {"irf": 0, "datafile": "a;b", "presample": 4}
    assert read(text, define={"rule": "other"}).values["a"] == 0.1
    fixed = read(text, fix={"a": 0.2})
    assert "a" not in fixed.estimated
    assert fixed.values["b"] == pytest.approx(0.56)


def test_a_value_derived_from_an_estimated_parameter_is_flagged():
    text = MODEL.replace("phi = 1.5", "phi = 1 + rho")
    estimator, data, options = setting(text, {"p": NOISE}, priors={"rho": "beta_pdf, 0.5, 0.1"})
    (note,) = estimator.load(data, options)[0].notes
    assert "'phi' is computed once from the calibrated rho" in note.message


@pytest.mark.parametrize(
    "formula",
    [
        "a^b/(1 - a*b) - -b^2",
        "exp(a)*log(b) + sqrt(a*b)*cbrt(b)",
        "sin(a)*cos(b) + tan(a) + asin(a)*acos(a) + atan(b)",
        "erf(a*b) + max(a, b)*min(a^2, b) + abs(a - b)",
    ],
)
def test_values_and_derivatives_agree_with_sympy(formula):
    graph, point = Graph(), {"a": 0.3, "b": 1.7}
    term = Parser(Cursor(formula), graph, lambda token: graph.symbol(token.text)).expression()
    symbols = {name: sympy.Symbol(name, positive=True) for name in point}
    exact = sympy.sympify(formula, locals=symbols | {"max": sympy.Max, "min": sympy.Min})
    gradient = graph.gradient(term, lambda symbol: True)
    pairs = [(term, exact), *((gradient[graph.symbol(name)], exact.diff(symbols[name])) for name in point)]
    for ours, theirs in pairs:
        value = graph.substitute([ours], lambda symbol: graph.number(point[symbol.name]))[ours].value
        assert value == pytest.approx(float(theirs.subs({symbols[name]: at for name, at in point.items()})))


@pytest.mark.parametrize("shape", ["beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma2", "weibull"])
def test_priors_have_the_stated_mean_and_spread(shape):
    shifted = {} if shape in ("normal", "uniform") else {"third": 0.5, "fourth": 3.0}
    prior = make_prior("x", Estimated(1, shape=shape, mean=1.4, sd=0.3, **shifted))
    constant, origin, a, end, b, k, power = prior.density

    def moment(x, order):
        return x**order * math.exp(constant + k * abs(x - origin) ** power) * (x - origin) ** a * (end - x) ** b

    moments = [integrate.quad(moment, prior.lower, prior.upper, args=order)[0] for order in range(3)]
    assert moments == pytest.approx([1, 1.4, 1.4**2 + 0.3**2])


_WORDS = re.findall(r"\w+(?:\.\d+)?|\s+|.", built_in("new_keynesian"))
_HOSTILE = [
    *("__import__('os').system('x')", "9^(9^(9^9))", "1e999", "1e308", "1e-308", "1/0", "0", "nan", "-", "(" * 500),
    *(
        "(-100)",
        "(+" + "9" * 5000 + ")",
        "\n@#if ",
        "\n@#endif\n",
        "\n@#define a = ",
        "@{a}",
        "/*",
        "'",
        "$",
        "\0",
        "²",
    ),
    *(
        "\nfor k = 1:3\n",
        "\nif ",
        "\nend\n",
        "\nv = [",
        "\nload ",
        "\neval(",
        "\nM_.params(",
        "\nM_ = ",
        "\noptions_.",
        "{",
        "@(v) ",
    ),
    *("\n@#for k in 1:3\n", "\n@#endfor\n", "\n@#include ", "\nstoch_simul(", "\nestimation;", "EXPECTATION(-1)("),
    *("end;", "model;", "initval;", "corr ", "steady_state(", "log(", "weibull_pdf", "inv_gamma_pdf", "#", "[", ""),
]
_EDITS = st.tuples(st.integers(0, len(_WORDS) - 1), st.sampled_from(_HOSTILE) | st.sampled_from(_WORDS) | st.text())


@settings(max_examples=400, derandomize=True, deadline=10_000)
@given(st.lists(_EDITS, min_size=1, max_size=3) | st.text())
def test_no_text_crashes_hangs_or_runs(edits):
    text = edits if isinstance(edits, str) else "".join(dict(edits).get(i, word) for i, word in enumerate(_WORDS))
    estimator, data, options = setting(text, dict.fromkeys(["output_gap", "inflation", "interest_rate"], NOISE))
    problems(built_in("new_keynesian"), data.only.names)  # anything imported on first use is imported now
    with pytest.MonkeyPatch.context() as patch:
        for name in ("eval", "exec", "compile", "open"):
            patch.setattr(builtins, name, None)
        found = estimator.check(data, options)
    assert all(message.startswith("test.mod") for message in found)


def test_long_and_self_multiplying_formulas_take_linear_time():
    doubling = "# a0 = x(-1);" + "".join(f"# a{i + 1} = (a{i} + a{i})/2;" for i in range(2000))
    text = MODEL.replace("x = rho*x(-1)", f"{doubling} x = {'-' * 2000}rho*a2000 {'+ 0.0001*x(-1)' * 2000}")
    assert problems(text) == []
    assert "nested more than" in problems(MODEL.replace("+ e", "+ " + "(" * 10_000))[0]
    assert "nested more than" in problems(MODEL.replace("+ e", "+ 1||1&&1==1<1+1*-2^-exp(" * 1000))[0]

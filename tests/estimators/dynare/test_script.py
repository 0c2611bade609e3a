"""A model file as a script: its order, its MATLAB, its macros and the files beside it."""

import io
import math

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators.dynare.folder import Folder
from estimators.dynare.macros import expand
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.matfile import read_saved
from estimators.dynare.script import Overrides, run_script
from estimators.dynare.tokens import ModelError
from estimators.structural.program import build_program

HEAD = """\
var x; varexo e u; parameters a b;
a = 0.5;
b = 1;
model(linear); x = a*x(-1) + b*e + u; end;
shocks; var e; stderr 2; end;
"""
SIMULATE = "\nstoch_simul(order=1);\n"


def run(script, files=None, **overrides):
    beside = {name: text.encode() if isinstance(text, str) else text for name, text in (files or {}).items()}
    return run_script(HEAD + script, "test.mod", Folder(beside.get), Overrides(**overrides))


def refusal(script, files=None):
    with pytest.raises(ModelError) as caught:
        build_program(run(script, files)[0], [])
    return caught.value.located()


def saved(compressed=True, **variables):
    content = io.BytesIO()
    scipy.io.savemat(content, variables, do_compression=compressed)
    return content.getvalue()


def test_each_command_sees_the_values_where_it_stands():
    script = f"{SIMULATE}a = 0.9;{SIMULATE}{SIMULATE}shocks; var e = 0; var u = 9; end;{SIMULATE}a = 0.1;"
    files = run(script)
    assert [file.command.number for file in files] == [1, 2, 4]
    assert [file.values for file in files] == [
        {"a": 0.5, "b": 1, "e": 2},
        {"a": 0.9, "b": 1, "e": 2},
        {"a": 0.9, "b": 1, "u": 3},
    ]


def test_commands_run_inside_loops_and_options_carry_over():
    script = """stoch_simul(hp_filter=1600);
    for value = [0.1 0.2]
      set_param_value('a', value)
      [info, oo_] = stoch_simul(M_, options_, oo_, var_list_);
    end
    if value > 1
      b = 7;
    end
    stoch_simul(hp_filter=0);"""
    found = [(file.values["a"], file.values["b"], file.command.settings.get("hp_filter")) for file in run(script)]
    assert found == [(0.5, 1, 1600), (0.1, 1, 1600), (0.2, 1, 1600), (0.2, 1, None)]
    assert {file.values["a"] for file in run(script, fix={"a": 0.3})} == {0.3}


def test_a_later_variance_keeps_the_covariance_as_in_dynare():
    (file,) = run(f"shocks; corr e, u = 0.5; var u = 1; end; shocks; var u = 4; end;{SIMULATE}")
    assert file.values["corr(e,u)"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("v = -2^2 + 2^-1 + 2^3^2;", 60.5),
        ("w = [1 -2, 3 - 1 +4]; v = w(2)*numel(w) + w(end);", -4),
        ("m = [1 2\n 3 4]; w = m'*[1; 1]; v = w(2) + m(2) + sum(m(:, 2));", 15),
        ("m = [2 1; 1 3]; w = m\\[3; 4]; v = w'*w + det(m) + trace(inv(m));", 8),
        ("w = 1:3; w(5) = 2; v = sum(w(w > 1).^2) + length(w);", 22),
        ("v = mean([1 2 6]) + std([1 3])^2 + median([5 1 2]) + max([1 4]) + min(2, 3);", 13),
        ("v = normcdf(norminv(0.3, 1, 2), 1, 2) + round(-2.5) + mod(-1, 3);", -0.7),
        ("v = 0; k = 0;\nwhile true\n k = k + 1;\n if k == 2, continue, elseif k > 4, break, end\n v = v + k;\nend", 8),
        ("s.t.u = 2; s.('w') = {3, 'it''s % text'}; v = s.t.u*s.w{1} + length(s.w{2});", 17),
        ("name = 'two';\nswitch name\ncase 'one'\n v = 1;\ncase {'two', 'three'}\n v = 2;\notherwise\n v = 3;\nend", 2),
        ("k = 3; f = @(y) y^2 - k; k = 0; v = fzero(f, 1)^2;", 3),
        ("w = fsolve(@(y) [y(1) + y(2) - 3; y(1)*y(2) - 2], [0; 3], optimset('Display', 'off')); v = w(2);", 2),
        ("for k = 1:2, eval(['z' int2str(k) ' = ' sprintf('%d', 2*k) ';']); end\nv = z1 + ...\n z2;", 6),
        ("v = M_.params(strmatch('a', M_.param_names, 'exact')) + M_.Sigma_e(1, 1);", 4.5),
        ("try\n error('no');\ncatch\n v = 4;\nend", 4),
        ("close all; clc\nv = 1; h = figure(1); plot(oo_.irfs.x_e, 'k--'); w = mystery(3);", 1),
    ],
)
def test_matlab_values(code, expected):
    assert run(f"{code}\nb = v;{SIMULATE}")[0].values["b"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("v = mystery(3);\nw = 2*v;\nb = w;", "line 6: 'mystery' is no variable or function"),
        ("v = 1;\nif mystery > 0\n v = 2;\nend\nb = v;", "line 7: 'mystery'"),
        ("if rand > 0.5\nb = 2;\nend", "line 6: 'rand'"),
        ("M_.params(2) = mystery;", "line 6: 'mystery'"),
        ("for k = mystery\n M_.params(k) = 1;\nend", "line 6: 'mystery'"),
        ("my_settings", "line 6: 'my_settings'"),
        ("system('ls')", "line 6: 'system'"),
        ("load ../values", "line 6: '../values.mat' is outside the model's folder"),
        ("load('/etc/hostname.mat')", "outside the model's folder"),
        ("v = ones(1e4);\nb = v(1);", "line 6: an array may have 1,000,000 elements"),
        ("v = 'a';\nwhile 1, v = [v v]; end", "line 7: the MATLAB code has taken"),
        ("f = @(g) g(g); v = f(f);\nb = v;", "line 6: calls are nested"),
        ("v = 1;\nv += 1;\nb = v;", "line 7: syntax error"),
        ("a.prior(shape=beta, mean=0.5, stdev=0.1);", "line 6: syntax error"),
        ("b = PI;", "line 6: 'PI'"),
        ("save kept a\nload kept", "line 7: 'kept.mat' is saved by the script"),
        ("M_.H = 1;", "sets M_.H, which is not followed"),
    ],
)
def test_what_could_change_a_result_and_cannot_be_evaluated_is_refused(code, expected, monkeypatch):
    monkeypatch.setattr("estimators.dynare.session.Budget", lambda: Budget(100_000))
    assert expected in refusal(code + SIMULATE)


def test_a_fault_after_the_first_command_costs_only_the_later_ones():
    (file,) = run(f"{SIMULATE}my_settings\na = 0.9;{SIMULATE}")
    (note,) = file.notes
    assert note.level == "warning"
    assert "line 8: 'my_settings'" in note.message
    assert run(f"{SIMULATE}my_settings")[0].notes == []


def test_a_helper_that_fails_is_refused_if_it_could_have_set_a_parameter():
    helper = "function y = helper()\nif mystery\n  {}\nend\ny = 1;"
    assert run(f"v = helper();{SIMULATE}", {"helper.m": helper.format("return")})[0].values["b"] == 1
    setting = {"helper.m": helper.format("set_param_value('b', 2);")}
    assert "line 2 of helper.m: 'mystery'" in refusal(f"v = helper();{SIMULATE}", setting)


def test_scripts_functions_and_saved_values_come_from_the_folder():
    files = {
        "values.mat": saved(
            table=np.array([[1, 2], [3, 4]]), inner={"scale": 0.1}, names=np.array(["p"], dtype=object)
        ),
        "more/settings.m": "%{\nnot code\n%}\nload values\n[low, high] = ends(table(2, :));",
        "ends.m": "function [low, high] = ends(row)\nlow = min(row);\nhigh = max(row);\nend",
    }
    (file,) = run(
        f"addpath more\nsettings;\na = low*inner.scale;\nb = high + strcmp(names{{1}}, 'p');{SIMULATE}", files
    )
    assert (file.values["a"], file.values["b"]) == pytest.approx((0.3, 5))


@pytest.mark.parametrize(
    ("option", "named"),
    [("periods=200", "periods"), ("one_sided_hp_filter=1600", "one_sided_hp_filter"), ("novelty", "novelty")],
)
def test_an_option_that_is_not_applied_is_named(option, named):
    (file,) = run(f"stoch_simul(irf=8, nograph, periods=0, graph_format=(eps, pdf));\nstoch_simul({option});")
    assert list(file.command.unheeded) == [named]
    assert f"'{named}'" in file.command.unheeded[named]
    assert not run(f"stoch_simul({option});", ignore=[named])[0].command.unheeded


@pytest.mark.parametrize(("command", "warned"), [("stoch_simul;", True), ("stoch_simul(order = 1);", False)])
def test_the_default_order_is_a_higher_one(command, warned):
    (file,) = run_script(HEAD.replace("(linear)", "") + command)
    assert ("order" in file.command.unheeded) == warned


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('@#define c = ["a", "b"]\n@#for i in 1:length(c) when i > 1\ny_@{c[i]}\n@#endfor', "y_b"),
        ("@#for (i, j) in [1, 2]*[3, 4] when i + j != 5\n@{i}@{j}\n@#endfor", "13 24"),
        ("@{[i^2 for i in 1:2:5 when i != 3]} @{[i in 1:4 when mod(i, 2) == 0]}", "[1, 25] [2, 4]"),
        ("@{([1, 2] | [2, 3]) - ([1, 5] & [1]) + [7]} @{2 in [1]} @{-2^2}", "[2, 3, 7] false -4"),
        ('@#define f(n) = "x" + (string) (n + 1)\n@{f(1)} @{"abc"[2:3]} @{(real) "1.5"*2}', "x2 bc 3"),
        ("@#define a = 1 + \\\\\n 2\n@#if defined(b)\nno\n@#elseif a == 3\nyes\n@#else\nno\n@#endif", "yes"),
        ('@#includepath "parts"\n@#include "one.inc"\n@{inner} // @{unset}', "4 // @{unset}"),
    ],
)
def test_macros(text, expected):
    folder = Folder({"parts/one.inc": b"@#define inner = 4"}.get)
    assert expand(text, {}, folder).text.split() == expected.split()


def test_a_fault_in_an_included_file_names_that_file():
    assert "line 2 of part.inc: syntax error" in refusal('@#include "part.inc"', {"part.inc": "\na = * 2;"})
    assert "include itself" in refusal('@#include "part.inc"', {"part.inc": '@#include "part.inc"'})
    assert "may have 100,000 elements" in refusal("@#define a = 1:1e12")


_FORMULAS = st.recursive(
    st.integers(1, 9).map(lambda n: (str(n), float(n))),
    lambda parts: st.one_of(
        st.tuples(parts, parts).map(lambda p: (f"({p[0][0]} - {p[1][0]})", p[0][1] - p[1][1])),
        st.tuples(parts, parts).map(lambda p: (f"{p[0][0]}*{p[1][0]}", p[0][1] * p[1][1])),
        st.tuples(parts, parts).map(lambda p: (f"max({p[0][0]}, -{p[1][0]})", max(p[0][1], -p[1][1]))),
        parts.map(lambda p: (f"sin({p[0]})^2", math.sin(p[1]) ** 2)),
    ),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(_FORMULAS)
def test_dynare_matlab_and_the_macros_agree_on_arithmetic(formula):
    text, value = formula
    for script in (f"b = {text};", f"v = [0 {text}];\nb = v(2);", f"b = @{{{text}}};"):
        assert run(script)[0].values["b"] == pytest.approx(value, abs=1e-9)


@settings(max_examples=200, derandomize=True, deadline=5000)
@given(st.booleans(), st.lists(st.tuples(st.integers(120, 400), st.integers(0, 255)), max_size=3), st.integers(0, 600))
def test_a_damaged_mat_file_is_read_or_refused(compressed, edits, length):
    content = bytearray(saved(compressed, m=np.eye(2), s={"t": "text"}, c=np.array([1.0, "a"], dtype=object)))
    for position, byte in edits:
        content[position % len(content)] = byte
    try:
        found = read_saved("x.mat", bytes(content[: 600 - length]))
    except ModelError as error:
        assert "'x.mat'" in str(error)
    else:
        assert isinstance(found, dict | np.ndarray | float)

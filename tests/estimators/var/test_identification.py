import json
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import invwishart, kstest

from estimators.contract import EstimationError
from estimators.results import Result
from estimators.var.checks import identification_problems
from estimators.var.instrument import first_stage, instrumented
from estimators.var.observations import arrange
from estimators.var.options import Identification, VarOptions
from estimators.var.posterior import VarDraws
from estimators.var.reporting import add_decomposition, named_responses
from estimators.var.signs import restricted_responses, shares_by_signs_alone
from estimators.var.zero_weights import log_jacobian
from tests.support.vars import identified, least_squares, random_var, real_sample, repeated, sample_of

NAMES = tuple("abcd")


def covariance(var):
    return var.impact @ var.impact.mT


def test_a_failed_rotation_redraws_the_reduced_form():
    """Half of all tries pass, and their mean correlation is 1/4. Trying until one passes would give zero."""
    draws = 20_000
    roots = np.linalg.cholesky(invwishart(3, np.eye(2)).rvs(draws, random_state=1))
    var = VarDraws(np.zeros((draws, 1, 6)), roots[:, None], 1)
    structure, result = identified(var, {"shocks": {"both": {"a": "rises", "b": "rises"}}})
    sigma = covariance(structure.var)[:, 0]
    found = result.table().set_index("variable")["estimate"]
    correlation = sigma[:, 0, 1] / np.sqrt(sigma[:, 0, 0] * sigma[:, 1, 1])
    assert correlation.mean() == pytest.approx(0.25, abs=4 * correlation.std() / np.sqrt(found["effective_draws"]))
    assert found["acceptance"] == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(draws))


@pytest.mark.parametrize("dates", [1, 3])
def test_rotations_are_uniform(dates):
    var = VarDraws(np.zeros((50_000, dates, 12)), np.tile(np.eye(3), (50_000, dates, 1, 1)), 1)
    impact = identified(var, {"shocks": {"up": {"a": "rises"}}})[0].var.impact
    assert kstest(impact[:, -1, 0, 0], "uniform").pvalue > 0.001  # a coordinate on the sphere in three dimensions
    assert kstest(impact[:, -1, 2, 0], "uniform", (-1, 2)).pvalue > 0.001
    assert (impact == impact[:, :1]).all()  # without drift, nothing changes over time


def test_signs_and_zeros_hold_in_every_draw_and_keep_the_covariance():
    var = repeated(random_var(np.random.default_rng(0), 1, 1, 4, 2), 200)
    shocks = {
        "one": {"a": "rises", "b": "falls cumulatively at horizons 1-2"},
        "two": {"a": ["unchanged", "rises at horizon 1"], "c": "unchanged in the long run"},
    }
    structure, _ = identified(var, {"shocks": shocks})
    response, shares = (array[0] for array in named_responses(structure, slice(0, 1), 150))
    assert (response[0, 0, 0] > 0).all() and (response[1, 0].cumsum(axis=0)[1:3] < 0).all()
    assert (response[0, 1, 1] > 0).all()
    assert np.abs([response[0, 1, 0], response[2, 1].sum(axis=0)]).max() < 1e-10
    np.testing.assert_allclose(covariance(structure.var), covariance(var), atol=1e-10)
    np.testing.assert_allclose(shares[:, :, 0], response[:, :, 0] ** 2 / np.diag(covariance(var)[0, 0])[:, None, None])


def test_signs_hold_in_every_period_of_a_drifting_var():
    var = random_var(np.random.default_rng(0), 50, 6, 3, 1)
    var = replace(var, coefficient=var.coefficient.astype(np.float32), impact=var.impact.astype(np.float32))
    shocks = {"demand": {"a": "rises", "b": "rises"}, "supply": {"a": "rises", "b": "falls"}}
    turned = identified(var, {"shocks": shocks})[0].var
    assert (np.sign(turned.impact[:, :, :2, :2]) == [[1, 1], [1, -1]]).all()
    np.testing.assert_allclose(covariance(turned), covariance(var), atol=1e-5)


@pytest.mark.parametrize(
    "effects",
    [
        {"a": "unchanged"},
        {"a": "unchanged at horizon 3", "b": "unchanged in the long run"},
        {"c": "unchanged cumulatively at horizon 2"},
    ],
)
def test_the_weights_derivative_matches_finite_differences(effects):
    var = random_var(np.random.default_rng(2), 1, 1, 4, 2)
    var = replace(var, impact=var.impact @ np.linalg.qr(var.impact.mT).Q)
    zeros = Identification(shocks={"x": effects, "y": {"d": "unchanged at horizon 1"}}).restrictions(4)

    def responses(structural):
        current, lagged = structural[:4], structural[4:]
        inverse = np.linalg.inv(current)
        moved = VarDraws((lagged @ inverse).T.reshape(1, 1, -1).copy(), inverse.T[None, None].copy(), 2)
        rows = restricted_responses(moved, zeros, NAMES)[0, 0]
        return np.array([row["xy".index(zero.shock)] for row, zero in zip(rows, zeros, strict=True)])

    current = np.linalg.inv(var.impact[0, 0]).T
    point = np.vstack([current, var.equations[0, 0].T @ current])
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    jacobian = np.array([responses(point + step) - responses(point - step) for step in steps]).T / 2e-6
    expected = np.linalg.slogdet(jacobian @ jacobian.T)[1] / 2
    assert log_jacobian(var, zeros, NAMES, "xy")[0] == pytest.approx(expected, abs=1e-6)


def test_when_nothing_fits_the_hardest_restriction_is_named():
    var = VarDraws(np.tile([0, 0.5, 0, 0, 0, 0.5], (50, 1, 1)), np.tile(np.eye(2), (50, 1, 1, 1)), 1)
    shocks = {"odd": {"a": ["rises for 2 quarters", "falls at horizon 2"]}}
    with pytest.raises(EstimationError, match="fails most is 'odd: a falls at horizon 2', in 100%"):
        identified(var, {"shocks": shocks, "max_tries": 5})


def test_long_run_shocks_are_triangular_in_every_period_and_explosive_draws_are_counted():
    var = random_var(np.random.default_rng(3), 30, 2, 3, 2)
    var.equations[0, 1, 0, 1] = 5
    structure, result = identified(var, "long_run")
    total = named_responses(structure, slice(0, 2), 200)[0].sum(axis=3).transpose(3, 0, 1, 2)
    assert np.abs(np.triu(total, 1)).max() < 1e-6 and (np.einsum("dtii->dti", total) > 0).all()
    assert "1 of 30 draws are explosive in some period" in result.notes[0].message


def test_blanchard_and_quah(shared):
    sample = real_sample(shared, "bench_blanchard_quah1989.csv", {"y": 1, "u": 1})
    expected = np.array(json.loads((shared / "reference/svar/blanchard_quah.json").read_text())["impact"])
    var = repeated(least_squares(sample.values, 8), 10)
    np.testing.assert_allclose(identified(var, "long_run", sample)[0].var.impact[0, 0], expected, atol=1e-9)
    named = {"scheme": "long_run", "shocks": {"supply": {}, "demand": {"y": "rises"}}}
    np.testing.assert_allclose(identified(var, named, sample)[0].var.impact[0, 0], expected * [1, -1], atol=1e-9)


def test_gertler_and_karadi(shared):
    factors = {"gs1": 1, "logcpi": 100, "logip": 100, "ebp": 1, "ff4_tc": 1}
    instrument = {"series": "ff4_tc", "shock": "monetary", "raises": "gs1", "window": "1991-2012"}
    sample = real_sample(shared, "bench_gertler_karadi2015.csv", factors)
    observations = arrange(sample, VarOptions(identification={"instrument": instrument}))
    var = least_squares(observations.sample.values, 12)
    assert first_stage(var, observations, 0) == pytest.approx((21.549921, 17.502861, 258))
    impact = instrumented(var, observations, 0, None).impact[0, 0, :, 0]
    np.testing.assert_allclose(impact, 0.2474897 * np.array([1, -0.1675564, 0.1476401, 0.5778653]), rtol=1e-6)


def test_an_instrument_is_aligned_by_period_and_a_placebo_is_called_weak():
    rng = np.random.default_rng(4)
    shocks, truth = rng.standard_normal((3000, 2)), np.array([[1, 0.8], [-0.5, 1]])
    values = shocks @ truth.T
    var = repeated(least_squares(values, 1), 200)
    options = {"instrument": {"series": "c", "shock": "policy", "raises": "a"}}
    proxy = -shocks[:, 0] + 0.5 * rng.standard_normal(3000)
    proxy[:500] = proxy[2500:] = np.nan
    structure, result = identified(var, options, sample_of(np.column_stack([values, proxy])))
    column = structure.var.impact[:, 0, :, 0]
    assert (np.abs(column.mean(axis=0) - truth[:, 0]) < 4 * np.hypot(column.std(axis=0), 0.015)).all()
    assert result.tests[0]["observations"] == 2000 and not result.notes
    placebo = sample_of(np.column_stack([values, rng.standard_normal(3000)]))
    assert "weak" in identified(var, options, placebo)[1].notes[0].message


def test_the_decomposition_adds_up_with_unnamed_shocks_and_exogenous_terms():
    rng = np.random.default_rng(5)
    sample = sample_of(rng.standard_normal((30, 4)))
    options = VarOptions(identification={"shocks": ["first"]}, exogenous=["d"], forecast_horizon=0)
    var = replace(random_var(rng, 1, 1, 3, 1), loading=rng.standard_normal((1, 1, 3, 1)))
    structure, result = identified(var, options.identification)[0], Result()
    add_decomposition(result, structure, arrange(sample, options))
    parts = result.table().pivot_table("estimate", ["period", "variable"], "shock")
    assert set(parts) == {"first", "other", "baseline"}
    np.testing.assert_allclose(parts.sum(axis=1), sample.values[1:, :3].ravel(), atol=1e-10)
    expected = var.equations[0, 0] @ np.r_[1, sample.values[0, :3]] + var.loading[0, 0, :, 0] * sample.values[1, 3]
    np.testing.assert_allclose(parts["baseline"][:3], expected)


@pytest.mark.parametrize(
    ("identification", "drifting", "message"),
    [
        ({"shocks": {"x": {"z": "rises"}}}, False, "'z', which is not a series"),
        ({"shocks": {"x": {"a": ["rises for 1 year", "falls at horizon 3"]}}}, False, "contradicts"),
        ({"shocks": {"x": {"a": "rises for 2 months"}}}, False, "no whole number"),
        ({"shocks": {"x": {"a": "unchanged"}}}, False, "only zeros"),
        ({"shocks": {"x": {"a": "unchanged for 3 periods", "b": "rises"}}}, False, "can have 2"),
        ({"shocks": {"x": {"a": "unchanged", "b": "rises"}}}, True, "cannot apply to drifting"),
        ({"instrument": {"series": "c", "shock": "x", "raises": "a"}}, True, "cannot apply to drifting"),
        ({"instrument": {"series": "c", "shock": "x", "raises": "a", "window": "2001"}}, False, "in 4 periods"),
        ({"shocks": list("wxyz")}, False, "cannot identify 4"),
        ({"shocks": ["other"]}, False, "historical decomposition"),
        ({"scheme": "recursive", "shocks": {"x": {}, "y": {"a": "rises"}}}, False, "sets to zero"),
    ],
)
def test_what_cannot_work_is_refused(identification, drifting, message):
    options = VarOptions(identification=identification)
    observations = arrange(sample_of(np.random.default_rng(0).standard_normal((40, 3))), options)
    (problem,) = identification_problems(observations, options.identification, 1, drifting=drifting)
    assert message in problem


def test_options_keep_the_order_of_shocks_and_explain_a_bad_phrase():
    options = Identification(scheme="long_run", shocks={"z": {}, "a": {"y": "Rises"}})
    again = Identification.model_validate(json.loads(json.dumps(options.model_dump(mode="json"), sort_keys=True)))
    assert again == options and list(again.shocks) == ["z", "a"]
    with pytest.raises(ValidationError, match="Write rises, falls or unchanged"):
        Identification(shocks={"x": {"a": "up"}})


@pytest.mark.parametrize(("second", "warned"), [({"a": "rises", "b": "falls"}, False), ({"b": "falls"}, True)])
def test_shocks_that_cannot_be_told_apart_get_a_warning(second, warned):
    var = VarDraws(np.zeros((400, 1, 12)), np.tile(np.eye(3), (400, 1, 1, 1)), 1)
    notes = identified(var, {"shocks": {"one": {"a": "rises", "b": "rises"}, "two": second}})[1].notes
    assert any("both 'one' and 'two'" in note.message for note in notes) == warned


def test_the_signs_alone_share_out_uncorrelated_noise():
    """On a circle, the square of a uniform direction's coordinate has mean 1/2; on a sphere, 1/3."""
    restrictions = Identification(shocks={"up": {"a": "rises", "b": "falls"}}).restrictions(4)
    for names in ("ab", "abc"):
        assert shares_by_signs_alone(restrictions, names, ["up"]) == pytest.approx(1 / len(names), abs=0.03)

import numpy as np
import pytest
from scipy.stats import f

from estimators.kernels.normals import fill_normal
from estimators.models.ardl.bounds import compare, simulate_bounds, verdict
from estimators.models.ardl.design import Design
from estimators.models.ardl.options import Options
from estimators.models.ardl.regression import bounds_statistics, fit_error_correction
from tests.support.regressions import data_of

REPLICATIONS = 40_000  # as behind the published tables


def design_of(values, **options):
    return Design.of(data_of({f"s{i}": row for i, row in enumerate(values)}).only, Options(**options))


def null(order, count, exogenous=0):
    names = [f"s{len(order) + i}" for i in range(exogenous)]
    design = design_of(np.zeros((len(order) + exogenous, 3)), exogenous=names)
    return simulate_bounds(design, order, count, REPLICATIONS, np.random.default_rng(0))


def assert_p_values(ours, theirs):
    """Both are simulated, so four standard errors of a difference."""
    theirs = np.asarray(theirs)
    assert (np.abs(ours - theirs) < 4 * np.sqrt(2 * np.maximum(ours, theirs) * (1 - theirs) / REPLICATIONS)).all(), ours


@pytest.mark.parametrize("case", [1, 2, 3, 4, 5])
def test_a_replication_is_the_fit_of_its_simulated_series(case):
    order, count, shocks = [3, 0, 2], 40, np.empty(4 * 43)
    fill_normal(np.random.default_rng(case), shocks)
    for integrated in (0, 1):
        values = shocks.reshape(4, -1).copy()
        walks = slice(3 if integrated else 1)
        values[walks] = values[walks].cumsum(axis=1)
        design = design_of(values, case=case, exogenous=["s3"])
        slow = bounds_statistics(fit_error_correction(design, order, range(3, 43)), len(design.long_run(order)), 2)
        draws = simulate_bounds(design, order, count, 1, np.random.default_rng(case))
        np.testing.assert_allclose(draws[0, :, integrated], slow, rtol=1e-8)


def test_published_asymptotic_bounds_have_a_tail_of_five_per_cent():
    """Pesaran, Shin and Smith (2001), case III with one regressor, from 1,000 observations."""
    draws = null([1, 0], 1000)
    for bound, statistics in enumerate([[4.94, -2.86, 0], [5.73, -3.22, 0]]):
        assert_p_values(compare(draws, np.array(statistics), 0.05)[0][:2, bound], 0.05)


def test_matches_the_finite_sample_p_values_of_the_paper():
    """Table 2, Italy: an ARDL(9, 1) with one exogenous series."""
    p_values, _ = compare(null([9, 1], 176, exogenous=1), np.array([3.09, -2.45, 0]), 0.05)
    assert_p_values(p_values[:2], [[0.198, 0.303], [0.123, 0.220]])


@pytest.mark.parametrize(
    ("regressors", "statistics", "expected"),
    [(3, [6.205875, -4.547939], [0.004146, 0.005538]), (4, [4.697083, -3.465485], [0.017502, 0.144387])],
)
def test_matches_the_asymptotic_p_values_of_r(regressors, statistics, expected):
    """F and t in case 3, and their p-values at the I(1) bound, from R's ARDL 0.2.4."""
    p_values, _ = compare(null([1] + [0] * regressors, 1000), np.array([*statistics, 0]), 0.05)
    assert_p_values(p_values[:2, 1], expected)


def test_the_third_test_is_an_ordinary_f_test_for_stationary_regressors():
    draws = null([1, 0, 0], 300)
    assert_p_values(compare(draws, np.array([0, 0, f.isf(0.05, 2, 296)]), 0.05)[0][2, 0], 0.05)


def test_bounds_are_where_the_p_value_is_the_significance():
    draws = np.random.default_rng(0).standard_normal((9999, 3, 2))
    bounds = compare(draws, np.zeros(3), 0.1)[1]
    np.testing.assert_allclose(compare(draws, bounds[:, 1], 0.1)[0][:, 1], 0.1, atol=2e-4)


@pytest.mark.parametrize(
    ("p_values", "expected"),
    [
        ([[0.01, 0.04], [0.01, 0.02], [0.01, 0.03]], "relation"),
        ([[0.01, 0.04], [0.03, 0.07], [0.01, 0.03]], "inconclusive"),
        ([[0.01, 0.04], [0.01, 0.02], [0.02, 0.09]], "inconclusive"),
        ([[0.01, 0.04], [0.01, 0.02], [0.06, 0.20]], "degenerate"),
        ([[0.01, 0.04], [0.06, 0.12], [0.01, 0.03]], "none"),
        ([[0.06, 0.10], [0.01, 0.02], [0.06, 0.20]], "none"),
    ],
)
def test_verdict(p_values, expected):
    assert verdict(np.array(p_values), 0.05) == expected

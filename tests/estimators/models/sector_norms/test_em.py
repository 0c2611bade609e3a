import numpy as np
import pytest

from estimators.contract import EstimationError
from estimators.kernels.filters.information import allocate, smooth
from estimators.models.sector_norms.components import build_system, fit_components
from estimators.models.sector_norms.em import iterate
from estimators.models.sector_norms.options import Em
from tests.support.sectors import fit, model_panel, small_panel


@pytest.fixture(scope="module")
def rates():
    return model_panel(np.random.default_rng(0))[0]


@pytest.fixture(scope="module")
def persistent():
    """Like filtered data, each series wanders smoothly. That gives the likelihood many maxima, on the boundary."""
    rng = np.random.default_rng(0)
    return rng.standard_normal((8, 6, 25)).cumsum(axis=2).cumsum(axis=2) / 20 + rng.standard_normal((6, 25)).cumsum(1)


def run_em(rates, **em):
    return fit_components(rates, 0, Em(**{"starts": 1} | em), np.random.default_rng(0))


def test_undamped_em_never_lowers_the_likelihood(rates, persistent):
    for panel in (rates, persistent):
        path = run_em(panel, damping=0, regularisation=0, max_iterations=1000).log_likelihood
        assert np.diff(path).min() > -1e-9
        assert path[-1] > path[0] + 100


@pytest.mark.parametrize("damping", [0.0, 0.1, 0.9])
def test_regularised_em_never_lowers_the_penalised_likelihood(persistent, damping):
    system, heights, path = build_system(persistent, 0), [], np.empty(2)
    smoothed = allocate(system)
    for _ in range(300):
        iterate(system, smoothed, damping, 0.01, 0.0, path)
        heights.append(path[1] - 0.01 / 2 * (smoothed.counts / system.variances).sum())
    assert np.diff(heights).min() > -1e-9


def test_an_update_blends_the_regularised_m_step_with_the_last_estimate(rates):
    system = build_system(rates, 0)
    smoothed, before = allocate(system), system.variances.copy()
    smooth(system, smoothed)
    expected = 0.1 * before + 0.9 * (smoothed.squares / smoothed.counts + 1e-6)
    iterate(system, smoothed, 0.1, 1e-6, 0.0, np.empty(2))
    np.testing.assert_allclose(system.variances, expected, rtol=1e-14)


def test_em_ends_where_the_likelihood_is_flat(rates):
    system = build_system(rates, 0)
    smoothed = allocate(system)
    iterate(system, smoothed, 0.1, 0.0, 1e-9, np.empty(5000))
    for step in 1e-4 * np.eye(len(system.variances)):
        up, down = (smooth(system._replace(variances=system.variances * (1 + s)), smoothed) for s in (step, -step))
        assert abs(up - down) / 2e-4 < 1e-5


@pytest.mark.parametrize("damping", [0.1, 0.9])
def test_damped_em_reaches_the_same_optimum(rates, persistent, damping):
    """From the plain start where there is one maximum, and after the search where there are many."""
    for panel, starts in ((rates, 1), (persistent, 5)):
        damped, undamped = (run_em(panel, damping=d, starts=starts) for d in (damping, 0))
        assert len(damped.log_likelihood) > len(undamped.log_likelihood)
        assert damped.log_likelihood[-1] == pytest.approx(undamped.log_likelihood[-1], abs=1e-4)
        np.testing.assert_allclose(damped.mean, undamped.mean, atol=1e-4)


def test_the_search_reports_other_maxima_only_where_there_are_some(rates, persistent):
    assert len(run_em(rates, starts=5).distances) == 0
    assert run_em(persistent, starts=30).distances.min() > 0.001


def test_only_variances_at_the_boundary_are_counted(rates, persistent):
    assert run_em(rates).at_boundary == 0
    found = run_em(persistent)
    assert 0 < found.at_boundary <= (found.noise_variance < 0.01).sum() + (found.shock_variance < 0.01).sum()


def test_simulated_norms_are_recovered():
    rng = np.random.default_rng(1)
    for _ in range(10):
        rates, norms, _ = model_panel(rng)
        errors = run_em(rates, tolerance=1e-4).mean[: len(norms)] - norms
        assert np.sqrt(np.mean(errors**2)) < np.sqrt(np.mean((rates[0] - norms) ** 2)) / 2


def test_bands_have_the_right_width_at_the_true_variances():
    rng, squares = np.random.default_rng(1), []
    for _ in range(200):
        rates, norms, variances = model_panel(rng)
        system = build_system(rates, 0)._replace(variances=variances)
        smooth(system, smoothed := allocate(system))
        squares.append(np.mean((smoothed.mean[:, :6] - norms.T) ** 2 / smoothed.variance[:, :6]))
    assert abs(np.mean(squares) - 1) < 4 * np.std(squares, ddof=1) / np.sqrt(len(squares))


def test_stopping_at_the_cap_is_not_convergence():
    capped, free = fit(small_panel(), em={"max_iterations": 7, "starts": 1}), fit(small_panel())
    assert [(row["stop_reason"], row["iterations"]) for row in capped.tests] == [("iteration cap", 7)] * 2
    assert [note.level for note in capped.notes].count("not_converged") == 2
    assert (capped.table()["quantity"] == "log_likelihood").sum() == 2 * 8
    assert [row["stop_reason"] for row in free.tests] == ["converged"] * 2
    assert "not_converged" not in [note.level for note in free.notes]


def test_a_likelihood_without_a_maximum_is_an_error_with_a_way_out():
    with pytest.raises(EstimationError, match=r"Raise 'em\.regularisation'"):
        run_em(np.ones((4, 3, 10)), regularisation=0)

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from estimators.kernels.filters.information import System, allocate, smooth
from estimators.kernels.filters.information_blocks import invert


def random_system(periods, sectors, countries, missing):
    rng = np.random.default_rng([periods, sectors, countries])
    pairs = np.array([(s, sectors + c) for c in range(countries) for s in range(sectors)], dtype=np.uint64)
    observed = rng.normal(1, 2, (periods, len(pairs)))
    if missing:
        observed[rng.random(observed.shape) < 0.2] = np.nan
        observed[: periods // 2, pairs[:, 1] == sectors + 1] = np.nan  # a late start
        observed[-3] = observed[:, 0] = np.nan  # a year and a series without data
    variances = rng.lognormal(-1, 1.5, len(pairs) + sectors + countries)
    return System(observed, pairs, np.arange(sectors + countries) != sectors, variances, 1e4)


def by_statsmodels(system):
    n, m = len(system.pairs), len(system.walks)
    design = np.eye(m)[system.pairs].sum(axis=1)
    model = KalmanSmoother(n, m, tolerance=0)
    model.bind(system.observed.copy())
    model["design"], model["transition"], model["selection"] = design, np.diag(1.0 * system.walks), np.eye(m)
    model["obs_cov"], model["state_cov"] = np.diag(system.variances[:n]), np.diag(system.variances[n:])
    model.initialize_known(np.zeros(m), np.diag(np.where(system.walks, system.initial_variance, system.variances[n:])))
    return model.smooth()


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("shape", [(4, 2, 2), (15, 3, 4), (12, 4, 5), (26, 10, 18)])
def test_likelihood_and_states_match_statsmodels(shape, missing):
    system = random_system(*shape, missing)
    smoothed, reference, m = allocate(system), by_statsmodels(system), len(system.walks)
    assert smooth(system, smoothed) == pytest.approx(reference.llf, rel=1e-9)
    np.testing.assert_allclose(smoothed.mean[:, :m], reference.smoothed_state.T, rtol=0, atol=1e-7)
    # statsmodels subtracts terms of the size of the initial variance squared, and keeps fewer digits here.
    np.testing.assert_allclose(smoothed.variance[:, :m], np.diagonal(reference.smoothed_state_cov), atol=1e-4)


@pytest.mark.parametrize("missing", [False, True])
def test_moments_match_one_dense_regression(missing):
    """Every noise and shock is a row of a weighted least-squares problem in all the states at once."""
    system = random_system(9, 3, 4, missing)
    (periods, n), m = system.observed.shape, len(system.walks)
    unit = np.eye(periods * m).reshape(periods, m, -1)
    rows = [(unit[t, system.pairs[i]].sum(axis=0), y, i) for (t, i), y in np.ndenumerate(system.observed) if y == y]
    for t, k in np.ndindex(periods, m):
        walks = system.walks[k]
        rows.append((unit[t, k] - (unit[t - 1, k] if t and walks else 0), 0.0, -1 if walks and not t else n + k))
    x, y, owner = map(np.array, zip(*rows, strict=True))
    weights = 1 / np.append(system.variances, system.initial_variance)[owner]
    covariance = np.linalg.inv(x.T * weights @ x)
    mean = covariance @ (x.T * weights @ y)
    squares = (y - x @ mean) ** 2 + np.diag(x @ covariance @ x.T)

    smoothed = allocate(system)
    smooth(system, smoothed)
    np.testing.assert_allclose(smoothed.variance[:, :m].ravel(), np.diag(covariance), rtol=1e-9)
    np.testing.assert_allclose(smoothed.squares, np.bincount(owner + 1, squares)[1:], rtol=1e-9)
    np.testing.assert_array_equal(smoothed.counts, np.bincount(owner + 1)[1:])


def test_a_block_that_is_not_positive_definite_gives_nan():
    block = np.eye(8)
    block[1, 6] = block[6, 1] = 2
    assert np.isnan(invert(block))

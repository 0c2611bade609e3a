"""Geweke tests. The prior is drawn here from its textbook form, with none of the sampler's code."""

import numpy as np
import pytest
from scipy.stats import invwishart

from estimators.kernels.volatility import TEN_COMPONENTS
from estimators.models.tvp_var import sweep, sweep_primiceri
from estimators.models.tvp_var.design import Design
from estimators.models.tvp_var.priors import Prior, TrainingPrior
from estimators.models.tvp_var.record import Keep, Record
from tests.support.geweke import joint_distribution_score

T = 9
OBSERVED = np.array([True] * 4 + [False] + [True] * 3 + [False])
NOTHING = Keep(np.zeros(1, dtype=bool), np.zeros(1, dtype=bool), 0, 0, 0)
NO_RECORD = Record(
    *(np.empty((0,) * d) for d in (3, 2, 2, 2, 2)), *(np.empty((0,) * d, dtype=np.float32) for d in (3, 4))
)


def walk(first, covariance, rng):
    steps = rng.standard_normal((T - 1, len(first))) @ np.linalg.cholesky(covariance).T
    return first + np.vstack([np.zeros(len(first)), steps.cumsum(axis=0)])


class Case:
    def __init__(self, n):
        self.n, self.m = n, n * (n + 1)

    def draw_data(self, state, rng):
        inverse, log_variance = self.factors(state)
        noise = np.linalg.solve(inverse, (np.exp(log_variance / 2) * rng.standard_normal((T, self.n)))[..., None])[
            ..., 0
        ]
        y, x, lagged = np.zeros((T, self.n)), np.zeros((T, self.n + 1)), np.ones(self.n)
        for t in range(T):
            if OBSERVED[t]:
                x[t, 0], x[t, 1:] = 1, lagged
                y[t] = state.path[t].reshape(self.n, -1) @ x[t] + noise[t]
            lagged = y[t] if OBSERVED[t] else np.ones(self.n)
        return Design(y, x, OBSERVED, np.zeros(self.n), np.ones(self.n), np.zeros(0), np.ones(0))

    def statistics(self, state, data):
        inverse, log_variance = self.factors(state)
        residual = data.y - np.einsum("tik,tk->ti", state.path.reshape(T, self.n, -1), data.x)
        shocks = (inverse @ residual[..., None])[OBSERVED, :, 0] * np.exp(-log_variance[OBSERVED] / 2)
        ends = [state.path[[0, -1]], log_variance[[0, 4, -1]], np.diff(log_variance, axis=0)[2], inverse[-1]]
        values = np.tanh(np.concatenate([np.ravel(part) for part in (*ends, *self.parameters(state))]))
        return np.concatenate([values, values**2, np.tanh(shocks**2).mean(axis=0)])

    def score(self, replications, run=None):
        def step(state, data, rng):
            (run or self.module.run)(data, self.prior, state, rng, NOTHING, NO_RECORD)
            return state

        rng = np.random.default_rng(0)
        return joint_distribution_score(self.draw_prior, self.draw_data, step, self.statistics, rng, replications)


class DiagonalDrift(Case):
    module = sweep

    def __init__(self, n, shrinkage, impact_drift=0.0):
        super().__init__(n)
        m, impact, level = self.m, np.full((n, n), 0.5), np.full(n, -0.5)
        if shrinkage:
            self.prior = Prior(
                True,
                np.full(m, 0.1),
                1.0,
                0.0,
                np.full(m, 100.0),
                impact,
                level,
                1.0,
                1.0,
                0.0,
                4.0,
                np.array([10.0, 2.0]),
                0.0,
                impact_drift,
            )
        else:
            self.prior = Prior(
                False,
                np.full(m, 8.0),
                -8.0,
                0.06,
                np.zeros(m),
                impact,
                level,
                0.0,
                -6.0,
                1.0,
                0.0,
                np.zeros(2),
                5.0,
                0.0,
            )

    def draw_prior(self, rng):
        n, m = self.n, self.m
        if self.prior.shrinkage:
            drift, first = 0.1 * np.abs(rng.standard_normal(m)), np.sqrt(0.1)
            level, gamma, deviation = (
                rng.normal(-0.5, 1, n),
                2 * rng.beta(10, 2, n) - 1,
                0.5 * np.abs(rng.standard_normal(n)),
            )
            multiplier = 1 / (1 - gamma**2)
        else:
            drift = np.sqrt(0.06 / rng.chisquare(8, m))
            first, multiplier = np.sqrt(8) * drift, 5.0
            level, gamma, deviation = np.full(n, -0.5), np.full(n, 0.85), np.sqrt(1 / rng.chisquare(6, n))
        h = deviation * rng.standard_normal((T, n))
        h[0] *= np.sqrt(multiplier)
        for t in range(1, T):
            h[t] += gamma * h[t - 1]
        inverse = np.eye(n) + np.tril(rng.normal(0, np.sqrt(0.5), (n, n)), -1)
        impact_drift = np.tril(self.prior.impact_drift * np.sqrt(0.5) * np.abs(rng.standard_normal((n, n))), -1)
        inverse = inverse + impact_drift * walk(np.zeros(n * n), np.eye(n * n), rng).reshape(T, n, n)
        path = walk(first * rng.standard_normal(m), np.diag(drift**2), rng)
        return sweep.State(
            path, drift, inverse, impact_drift, np.ascontiguousarray((h + level).T), level, gamma, deviation
        )

    def factors(self, state):
        return state.impact_inverse, state.log_variance.T

    def parameters(self, state):
        drifts = 10 * state.drift_sd, 10 * state.drift_sd.mean(), 3 * state.impact_drift_sd, state.impact_inverse[0]
        return *drifts, state.level, state.persistence, state.vol_of_vol


class Primiceri(Case):
    module = sweep_primiceri

    def __init__(self, n):
        super().__init__(n)
        m, free = self.m, n * (n - 1) // 2
        self.rows = [slice(i * (i - 1) // 2, i * (i + 1) // 2) for i in range(1, n)]
        self.prior = TrainingPrior(
            np.full(m, 0.1), 0.04 * np.eye(m) + 0.01, 0.02 * np.eye(m) + 0.005, m + 6.0,
            np.full(free, 0.3), 0.3 * np.eye(free), 0.02 * np.eye(free),
            np.full(n, -0.5), 0.5 * np.eye(n), 0.6 * np.eye(n), n + 4.0, np.zeros(n), TEN_COMPONENTS,
        )  # fmt: skip

    def draw_prior(self, rng):
        prior = self.prior

        def covariance(degrees, scale):
            return np.ascontiguousarray(np.atleast_2d(invwishart.rvs(degrees, scale, random_state=rng)))

        def path(mean, initial, steps):
            return walk(mean + np.linalg.cholesky(initial) @ rng.standard_normal(len(mean)), steps, rng)

        q, w, s = (
            covariance(prior.q_degrees, prior.q_scale),
            covariance(prior.w_degrees, prior.w_scale),
            0 * prior.s_scale,
        )
        for size, row in enumerate(self.rows, start=1):
            s[row, row] = covariance(size + 1, prior.s_scale[row, row])
        return sweep_primiceri.State(
            path(prior.coefficient_mean, prior.coefficient_covariance, q), q,
            path(prior.impact_mean, prior.impact_covariance, s), s,
            path(prior.log_variance_mean, prior.log_variance_covariance, w), w,
        )  # fmt: skip

    def factors(self, state):
        inverse = np.tile(np.eye(self.n), (T, 1, 1))
        inverse[:, *np.tril_indices(self.n, -1)] = state.impact_path
        return inverse, state.log_variance

    def parameters(self, state):
        return 200 * state.q[0], 50 * state.s, 5 * state.w


CASES = {
    "shrinkage": lambda n: DiagonalDrift(n, True, impact_drift=0.4),
    "paper": lambda n: DiagonalDrift(n, False),
    "primiceri": Primiceri,
}


@pytest.mark.parametrize(("n", "replications"), [(1, 1000), (3, 2000)])
@pytest.mark.parametrize("prior", CASES)
def test_the_sampler_keeps_the_joint_distribution(prior, n, replications):
    assert CASES[prior](n).score(replications) < 1


def altered(position, change):
    """Break a conditional by changing one of its arguments."""
    return lambda step: lambda *given: step(*given[:position], change(given[position]), *given[position + 1 :])


@pytest.mark.parametrize(
    ("prior", "conditional", "breakage"),
    [
        ("shrinkage", "draw_path", altered(3, lambda root: 3 * root)),
        ("shrinkage", "interweave_drift", altered(1, lambda p: p._replace(drift_square=p.drift_square / 1.5))),
        ("shrinkage", "draw_volatilities", altered(1, lambda p: p._replace(vol_power=2.0))),
        ("shrinkage", "draw_drifting_impact", altered(1, lambda p: p._replace(impact_drift=0.5))),
        ("paper", "draw_drift", altered(0, lambda p: p._replace(drift_power=p.drift_power - 1))),
        ("paper", "draw_impact", altered(2, lambda residual: residual * [[-1], [1]])),
        ("primiceri", "draw_walk_covariance", altered(2, lambda degrees: degrees + 1)),
        ("primiceri", "draw_volatilities", altered(3, lambda residual: 1.2 * residual)),
    ],
)
def test_a_broken_conditional_is_caught(prior, conditional, breakage, monkeypatch):
    case = CASES[prior](2)
    case.score(2)  # compile first, so that no broken step is ever compiled in
    monkeypatch.setattr(case.module, conditional, breakage(getattr(case.module, conditional)))
    assert case.score(1000, run=case.module.run.py_func) > 1

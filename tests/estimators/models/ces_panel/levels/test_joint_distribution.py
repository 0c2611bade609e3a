"""Geweke's test of both steps, on a panel small enough for the priors to matter."""

import numpy as np
import pytest

from estimators.models.ces_panel.levels import sweep
from estimators.models.ces_panel.levels.layout import Moves
from estimators.models.ces_panel.levels.modes import approximate
from estimators.models.ces_panel.levels.sampler import Sampler, prior_scales
from estimators.models.ces_panel.options import Priors
from tests.support import ces_levels as ces
from tests.support.geweke import joint_distribution_score

PRIOR = prior_scales(Priors(rho=0.4, growth=0.1, loading=0.6, factor=0.15, error=0.3))
PANEL = ces.small_panel(np.random.default_rng(0))


@pytest.fixture(scope="module")
def modes():
    """Two overlapping proposals made from prior draws. Jumps must be exact however poor they are."""
    rng = np.random.default_rng(1)
    draws = [ces.draw_prior(PANEL, PRIOR, rng) for _ in range(600)]
    runs = [{name: np.array([draw[name] for draw in draws[half::2]]) for name in draws[0]} for half in (0, 1)]
    return approximate(Sampler(PANEL, PRIOR, Moves(np.ones(3))), runs, np.array([0.7, 0.3]))


def score(modes, whole_system, replications, /, **changes):
    def advance(state, panel, rng):
        return Sampler(panel, PRIOR, Moves(np.full(3, 0.3), whole_system, jump=0.5), modes).skip(
            state, rng, 2, **changes
        )

    def statistics(state, panel):
        group, own = state["group"], state["own"]
        standardised = (own - ces.own_means(panel, group)) / group[:, 2]
        misfit = np.mean((ces.errors(panel, state) / state["error"]) ** 2, axis=0)[0 if whole_system else 1 :]
        values = np.concatenate([state[name].ravel() for name in ("own", "factor", "group", "dynamics", "error")])
        return np.r_[np.tanh(values), np.log(np.abs(values) + 0.01), np.mean(standardised**2, axis=0), np.log(misfit)]

    return joint_distribution_score(
        lambda rng: ces.draw_prior(PANEL, PRIOR, rng),
        lambda state, rng: ces.draw_outcomes(PANEL, state, rng, whole_system),
        advance,
        statistics,
        np.random.default_rng(2),
        replications,
        sweeps=4,
    )


@pytest.mark.parametrize("whole_system", [False, True], ids=["step 1", "step 2"])
def test_sweeps_keep_the_joint_distribution(modes, whole_system):
    assert score(modes, whole_system, 2500) < 1


@pytest.mark.parametrize(
    ("whole_system", "block", "argument", "factor"),
    [
        (False, "move_factors", 3, 0.2),
        (False, "draw_groups", 2, 2.0),
        (True, "move_countries", 3, 0.5),
        (True, "trade_scale", 6, 0.3),
    ],
)
def test_a_broken_block_is_caught(modes, monkeypatch, whole_system, block, argument, factor):
    """The block is handed the wrong error variances, or the wrong prior."""
    right = getattr(sweep, block)
    monkeypatch.setattr(sweep, "run", sweep.run.py_func)
    monkeypatch.setattr(
        sweep, block, lambda *given: right(*given[:argument], factor * given[argument], *given[argument + 1 :])
    )
    assert score(modes, whole_system, 900) > 1


def test_step_1_does_not_pass_for_step_2(modes):
    assert score(modes, True, 300, whole_system=False) > 1

"""The changes form of the CES panel written out plainly, in changes and with dense matrices."""

import numpy as np
from scipy import stats

from estimators.models.ces_panel.changes.layout import Observations


def small_panel(rng):
    """Four countries in seven years. One starts late, one ends early, and two have holes. Outcomes are still zero."""
    years = [np.array(own) for own in ([0, 1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6], [0, 1, 3, 4], [0, 1, 5, 6])]
    blocks, gaps = [], [np.diff(own, prepend=own[0]) for own in years]
    for gap in gaps:
        share, changes = rng.uniform(0.4, 0.8, len(gap)), np.zeros((len(gap), 8))
        changes[:, [0, 1, 4, 5]] = (gap * np.array([share, 1 - share, share**0, rng.normal(0.1, 0.3, len(gap))])).T
        blocks.append(changes.cumsum(axis=0))
    covariate = np.column_stack([np.tile(rng.normal(size=(4, 2)), 2), np.zeros((4, 3))])
    bounds = np.r_[0, np.cumsum([len(own) for own in years])]
    return Observations(
        np.vstack(blocks), np.concatenate(years), np.concatenate(gaps), 4, bounds, covariate, rng.normal(size=(6, 2))
    )


def own_means(panel, group):
    return group[:, 0] + group[:, 1] * panel.country_covariate


def draw_prior(panel, prior, rng):
    group = rng.normal(prior.mean, prior.sd)
    group[:, 2] = np.abs(group[:, 2])
    phi, (slope, spread) = rng.uniform(-1, 1, 2), rng.normal(0, prior.factor_sd, (2, 2))
    deviation = spread * rng.standard_normal(panel.year_covariate.shape)
    deviation[0] /= np.sqrt(1 - phi**2)
    for t in range(1, len(deviation)):
        deviation[t] += phi * deviation[t - 1]
    return {
        "own": rng.normal(own_means(panel, group), group[:, 2]),
        "group": group,
        "factor": np.vstack([np.zeros(2), np.cumsum(deviation + slope * panel.year_covariate, axis=0)]),
        "dynamics": np.column_stack([phi, slope, np.abs(spread)]),
        "error": np.array([rng.uniform(0, 1), rng.uniform(-1, 1)]),
    }


def fitted(panel, state):
    """Cumulated z and q (O, 2) without their errors, each up to a constant for the country."""
    labour, capital, on_f, on_h, log_sigma = np.repeat(state["own"][:, :5], np.diff(panel.bounds), axis=0).T
    (f, h), rows = state["factor"][panel.year].T, panel.rows
    z = labour * rows[:, 0] + capital * rows[:, 1] + on_f * f
    q = (1 - np.exp(-log_sigma)) * (rows[:, 5] + (capital - labour) * rows[:, 4]) + on_h * h
    return np.column_stack([z, q])


def draw_outcomes(panel, state, rng):
    (phi, r), n = state["error"], len(state["own"])
    errors = rng.standard_normal((len(state["factor"]), n, 2)) @ np.array([[1, r], [0, np.sqrt(1 - r * r)]])
    errors *= np.exp(state["own"][:, 5:])
    errors[0] /= np.sqrt(1 - phi**2)
    for t in range(1, len(errors)):
        errors[t] += phi * errors[t - 1]
    country, rows = np.repeat(np.arange(n), np.diff(panel.bounds)), panel.rows.copy()
    outcomes = fitted(panel, state) + errors[panel.year, country]
    rows[:, 6:] = outcomes - outcomes[panel.bounds[country]]
    return panel._replace(rows=rows)


def error_changes(panel, state, i):
    """Country i's Δe_Y followed by its Δe_S, and their covariance."""
    (phi, r), own = state["error"], slice(panel.bounds[i], panel.bounds[i + 1])
    year, sd = panel.year[own], np.exp(state["own"][i, 5:])
    difference = np.diff(np.eye(len(year)), axis=0)
    over_time = difference @ (phi ** np.abs(year[:, None] - year) / (1 - phi**2)) @ difference.T
    changes = difference @ (panel.rows[:, 6:] - fitted(panel, state))[own]
    return changes.T.ravel(), np.kron(np.outer(sd, sd) * [[1, r], [r, 1]], over_time)


def log_likelihood(panel, state):
    pairs = (error_changes(panel, state, i) for i in range(len(state["own"])))
    return sum(stats.multivariate_normal.logpdf(changes, cov=covariance) for changes, covariance in pairs)

"""The levels form of the CES panel written out plainly, to check the kernels against."""

import numpy as np
from scipy import special, stats

from estimators.models.ces_panel.levels.layout import SupplyPanel


def small_panel(rng, years=6, reference=3, n=3):
    """Of `n` countries, one starts late and one has a gap. Outcomes are still to be drawn."""
    seen = np.ones((n, years), dtype=bool)
    seen[:, reference] = seen[1, 0] = seen[2, 1] = False
    country, year = np.nonzero(seen)
    rows = rng.normal(0, 0.4, (len(year), 7))
    rows[:, 0], rows[:, 6] = year - reference, np.linspace(0.3, 0.5, n)[country]
    bounds = np.r_[0, np.cumsum(seen.sum(axis=1))]
    return SupplyPanel(rows, year.copy(), bounds, reference, rng.normal(size=(n, 2)), rng.normal(size=(years - 1, 2)))


def effective_inputs(panel, state):
    own = np.repeat(state["own"], np.diff(panel.bounds), axis=0)
    return own[:, 4], panel.rows[:, 2:4] + own[:, [0, 2]] * panel.rows[:, :1] + own[:, [1, 3]] * state["factor"][
        panel.year
    ]


def ces(rho, labour, capital, delta):
    return np.log(delta * np.exp(rho * capital) + (1 - delta) * np.exp(rho * labour)) / rho


def errors(panel, state):
    rho, inputs = effective_inputs(panel, state)
    output = panel.rows[:, 1]
    shares = panel.rows[:, 4:6] - rho[:, None] * (inputs - output[:, None])
    return np.column_stack([output - ces(rho, *inputs.T, panel.rows[:, 6]), shares])


def draw_outcomes(panel, state, rng, whole_system=True):
    """Without the output equation, output is given."""
    rho, inputs = effective_inputs(panel, state)
    rows, noise = panel.rows.copy(), state["error"] * rng.standard_normal((len(rho), 3))
    if whole_system:
        rows[:, 1] = ces(rho, *inputs.T, rows[:, 6]) + noise[:, 0]
    rows[:, 4:6] = rho[:, None] * (inputs - rows[:, 1:2]) + noise[:, 1:]
    return panel._replace(rows=rows)


def own_means(panel, group):
    return group[:, 0] + group[:, 1] * panel.country_covariate[:, [0, 0, 1, 1, 1]]


def draw_prior(panel, prior, rng):
    group = prior[:5, None] * rng.standard_normal((5, 3))
    group[[1, 3], 0], group[4, 1], group[:, 2] = 1.0, 0.0, np.abs(group[:, 2])
    own = rng.normal(own_means(panel, group), group[:, 2])
    mean, _, sd = group[4]
    own[:, 4] = mean + sd * special.ndtri_exp(special.log_ndtr((1 - mean) / sd) - rng.standard_exponential(len(own)))
    phi, slope, spread = rng.uniform(-1, 1, 2), rng.normal(0, prior[5], 2), np.abs(rng.normal(0, prior[5], 2))
    deviation = spread * rng.standard_normal(panel.year_covariate.shape)
    deviation[0] /= np.sqrt(1 - phi**2)
    for t in range(1, len(deviation)):
        deviation[t] += phi * deviation[t - 1]
    factor = np.vstack([np.zeros(2), np.cumsum(deviation + slope * panel.year_covariate, axis=0)])
    return {
        "own": own,
        "factor": factor - factor[panel.reference],
        "group": group,
        "dynamics": np.column_stack([phi, slope, spread]),
        "error": np.abs(rng.normal(0, prior[6], 3)),
        "tally": np.zeros((5, 2)),
        "log_likelihood": np.zeros(()),
    }


def log_joint(panel, prior, state):
    group, (phi, slope, spread), normal = state["group"], state["dynamics"].T, stats.norm.logpdf
    deviation = np.diff(state["factor"], axis=0) - slope * panel.year_covariate
    terms = [
        normal(errors(panel, state), 0, state["error"]),
        normal(state["own"], own_means(panel, group), group[:, 2]),
        -len(state["own"]) * stats.norm.logcdf(1, group[4, 0], group[4, 2]),
        normal(deviation[0], 0, spread / np.sqrt(1 - phi**2)),
        normal(deviation[1:], phi * deviation[:-1], spread),
        normal(group, 0, prior[:5, None]),  # the fixed entries add a constant
        normal([slope, spread], 0, prior[5]),
        normal(state["error"], 0, prior[6]),
    ]
    return sum(np.sum(term) for term in terms)

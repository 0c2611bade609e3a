"""One sweep of the sampler, and a run of them. Every move is a Gibbs draw or a slice step, so nothing is tuned."""

from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Vector
from estimators.models.ces_panel.changes.countries import country_forms, move_countries
from estimators.models.ces_panel.changes.errors import move_errors, residuals
from estimators.models.ces_panel.changes.factors import draw_factors
from estimators.models.ces_panel.changes.groups import draw_given_countries
from estimators.models.ces_panel.changes.layout import OUTPUT_LOADING, Observations, Prior, State
from estimators.models.ces_panel.changes.trends import draw_groups_with_countries, trade_trend
from estimators.models.ces_panel.factor_laws import SPREAD, draw_law, trade_scale

_ROUNDS = 2  # of the moves that work from the forms alone. They are cheap, and the elasticities mix slowest


@kernel
def run(
    panel: Observations, prior: Prior, values: Vector, state: State, rng: Generator, kept: Mask, record: Matrix
) -> None:
    """Sweep once for each entry of `kept`, and after those marked copy `values` to the next row of `record`.

    The arrays of `state` are views of `values`.
    """
    own, group, covariate, row = state.own, state.group, panel.country_covariate, 0
    for step in range(len(kept)):
        forms = country_forms(panel, state)
        for _ in range(_ROUNDS):
            move_countries(forms, covariate, own, group, prior, rng)
            draw_groups_with_countries(forms, panel, state, prior, rng)
            draw_given_countries(own, covariate, group, prior, rng)
        residual = residuals(panel, state)
        move_errors(panel, residual, state, prior, rng)
        draw_factors(panel, residual, state, prior, rng)
        trade_trend(panel, state, prior, rng)
        for j in range(2):
            law, k = state.dynamics[j], OUTPUT_LOADING + j
            draw_law(state.factor, j, panel.year_covariate, law, prior.factor_sd, rng)
            trade_scale(
                state.factor[:, j], law, prior.factor_sd, own[:, k], covariate[:, k], group[k], prior.sd[k, SPREAD], rng
            )
        if kept[step]:
            for position in range(len(values)):
                record[row, position] = values[position]
            row += 1

"""The results of `dsge_var`, and its tables and figures: table 2 and figures 1 to 4 of the paper."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays, Sample
from estimators.dynare.contents import PRIOR_WEIGHT
from estimators.models.dsge_var.options import Options
from estimators.models.dsge_var.var import as_paths, rotation, var_given_model
from estimators.packing import part
from estimators.results import Note, Result, View
from estimators.structural.dynamics import impulse_responses as model_responses
from estimators.structural.dynamics import per_hundred_units, solve_all
from estimators.structural.observations import observations, removed_means
from estimators.structural.posterior import Posterior
from estimators.structural.priors import Prior
from estimators.structural.program import Program
from estimators.structural.reporting import add_estimates, add_summary
from estimators.structural.views import fit_view, response_unit, sampler_views, with_long_names
from estimators.var.identification import Structure
from estimators.var.observations import Observations, arrange
from estimators.var.posterior import VarDraws
from estimators.var.reporting import add_forecasts
from estimators.var.responses import impulse_responses, variance_shares
from estimators.var.views import scenario_views

VAR_DRAWS = 500
_FORECAST_PAIRS = 2000  # of paths with opposite shocks, shared among the draws


def summarise(
    program: Program, priors: Sequence[Prior], model: Model[Options], draws: Arrays, rng: Generator
) -> Result:
    options, result = model.options, Result()
    posterior, names = Posterior.unpack(part(model.arrays, "full")), program.observed
    thetas = add_estimates(result, priors, model.arrays, draws, VAR_DRAWS)
    weight = posterior.evidence.weight
    if np.isnan(weight):
        add_summary(result, "prior_weight", thetas[:, -1])
    elif weight < np.inf:
        result.add_point("prior_weight", weight)

    if options.compare:
        _add_comparison(result, model.arrays, options)

    drawn = [var_given_model(posterior, theta.copy(), rng if draws else None) for theta in thetas]
    coefficients, roots = map(np.array, zip(*drawn, strict=True))
    regressors = [f"{name}(-{lag})" for lag in range(1, options.lags + 1) for name in names]
    add_summary(result, "coefficient", coefficients, shock=regressors + ["constant"] * options.constant, variable=names)
    add_summary(result, "residual_covariance", roots @ roots.mT, shock=names, variable=names)
    paths = as_paths(coefficients, options.constant)
    shocks, impact = _add_responses(result, program, posterior, thetas, paths, roots, options)
    _add_forecasts(result, program, model, VarDraws(paths, impact, options.lags), shocks, rng)
    result.views = with_long_names(_views(program, shocks, options) + scenario_views(options), program)
    return result


def _add_comparison(result: Result, arrays: Arrays, options: Options) -> None:
    """Laplace approximations, in the order of the paper's table 2."""
    own = "lambda_estimated" if options.prior_weight == ["estimated"] else "lambda_given"
    names = {"min": "lambda_min", "full": own, "inf": "lambda_inf", "model": "model", "training": "training"}
    rows, on_bound = {}, []
    for name, label in names.items():
        if mode := part(arrays, name):
            rows[label] = float(mode["unbounded_laplace" if np.isnan(mode["laplace"]) else "laplace"])
            on_bound += [label] if np.isnan(mode["laplace"]) else []
            if not mode["converged"]:
                result.notes.append(Note("not_converged", f"In the comparison, the search for {label} found no peak."))
            if np.isnan(rows[label]):
                result.notes.append(Note("warning", f"The comparison lacks {label}: its peak is too flat."))
    if "training" in rows:
        rows["model_net_of_training"] = rows["model"] - rows.pop("training")
    if on_bound:
        message = f"In the comparison, {', '.join(on_bound)} are approximated on the unbounded scale"
        result.notes.append(Note("info", f"{message}: the mode is on a bound, or its Hessian is bad."))
    result.add_point("comparison", np.array(list(rows.values())), variable=list(rows))


def _add_responses(
    result: Result,
    program: Program,
    posterior: Posterior,
    thetas: Array,
    coefficient: Array,
    roots: Array,
    options: Options,
) -> tuple[list[str], Array]:
    """The VAR's impact is its own Cholesky factor, turned by the rotation that gives the model's.

    Returns the names of the shocks and that impact, or no names and the Cholesky factor.
    """
    equations, names, n = posterior.equations, program.observed, len(program.observed)
    solutions, horizons = solve_all(equations, thetas), list(range(options.horizon + 1))
    active = np.flatnonzero(solutions.root[:, :, :-n].any(axis=(0, 1)))
    shocks = [program.shocks[i] for i in active]
    own = model_responses(solutions, equations.states, equations.observed, options.horizon)[..., active]
    scale = per_hundred_units(np.ones(1), solutions)[..., active] if options.relative_irf else 1.0
    add_summary(result, "model_irf", scale * own, horizon=horizons, variable=names, shock=shocks)
    if len(shocks) != n or (np.linalg.matrix_rank(own[:, 0]) < n).any():
        message = (
            f"The VAR's impulse responses are left out. They need as many shocks as series ({n}), with independent "
            f"effects on impact; the model has {len(shocks)} shock(s)."
        )
        result.notes.append(Note("warning", message))
        return [], roots[:, None]
    impact = np.ascontiguousarray(roots @ rotation(own[:, 0]))[:, None]
    response = impulse_responses(coefficient, impact, 0, 1, options.horizon)
    for quantity, values in (("irf", response), ("fevd", variance_shares(response))):
        by_draw = np.einsum("vshd->dhvs", values[0]) * (scale if quantity == "irf" else 1.0)
        add_summary(result, quantity, by_draw, horizon=horizons, variable=names, shock=shocks)
    return shocks, impact


def _add_forecasts(
    result: Result, program: Program, model: Model[Options], var: VarDraws, shocks: list[str], rng: Generator
) -> None:
    """Any means that `prefilter` removed go back into the constants, so that conditions are in the data's units."""
    options, equations = model.options, var.equations.copy()
    means = removed_means(program, model.data.only, options)
    equations[..., 0] += means - equations[..., 1:] @ np.tile(means, options.lags)
    var = replace(var, coefficient=equations.reshape(var.coefficient.shape), paired=True)
    var = var.take(np.repeat(np.arange(len(var)), 2 * max(1, _FORECAST_PAIRS // len(var))))
    structure = Structure(var, tuple(shocks), tuple(range(var.n))) if shocks else None
    history = history_of(program, model.data.only, options)
    add_forecasts(result, var, structure, history, options, rng, dated_horizons=False)


def history_of(program: Program, sample: Sample, options: Options) -> Observations:
    """The series in the model's order, as the forecasts continue them."""
    values = observations(program, sample, options) + removed_means(program, sample, options)
    return arrange(replace(sample, names=tuple(program.observed), values=values), options)


def _views(program: Program, shocks: Sequence[str], options: Options) -> list[View]:
    caption = (
        "Laplace approximations, all for the same periods but the last. The VAR is at its loosest at lambda min, and "
        "follows the model at lambda inf. Higher is better."
    )
    comparison = View("Log marginal likelihoods", "table", ["comparison"], "log density", caption=caption, lead=True)
    return [
        comparison if options.compare else fit_view(options),
        View(
            "Estimated weight of the model, λ",
            "table",
            ["parameter"],
            "artificial observations for each real one",
            where={"variable": [PRIOR_WEIGHT]},
            caption="The higher it is, the more the data accept the model's restrictions on the VAR.",
            lead=True,
        ),
        *(
            View(
                f"Responses of the VAR to {program.file.long_names.get(shock, shock)}",
                "response",
                ["irf"],
                response_unit(options),
                where={"shock": [shock]},
                lines=["variant"],
                caption="At λ = inf the VAR follows the model. A gap to a lower λ shows where the data disagree.",
            )
            for shock in (shocks if options.horizon else [])
        ),
        View("Parameters", "table", ["parameter"]),
        View("Forecasts", "path", ["forecast"], "each series' own units", lines=["variant"]),
        *sampler_views(options),
    ]

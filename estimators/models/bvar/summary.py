"""From draws to the rows of `bvar`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.bvar.conjugate import RHO, S0, S2
from estimators.models.bvar.design import regression, since_pandemic
from estimators.models.bvar.hyperparameters import LAWS, NAMES
from estimators.models.bvar.options import Options
from estimators.models.bvar.responses import add_responses
from estimators.models.bvar.views import views
from estimators.outliers import extreme_residual_notes
from estimators.periods import describe_runs
from estimators.results import Note, Result
from estimators.var.identification import Structure, identify
from estimators.var.lags import coefficient_names
from estimators.var.observations import Observations, arrange
from estimators.var.posterior import VarDraws
from estimators.var.reporting import add_decomposition, add_forecasts
from estimators.var.stability import stable_draws

_STABILITY_WORK = 10_000_000  # draws checked for stability, times the cube of the companion matrix's size
_FEWEST_CHECKED = 100


def summarise(model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    options = model.options
    observations = arrange(model.data.only, options)
    names, var = observations.sample.names, as_var(draws, observations, options)
    result = Result(views=views(names, options, observations.sample.start.frequency))

    _add_hyperparameters(result, model, draws, names)
    result.add_draws("volatility", np.linalg.norm(draws["impact"], axis=3), monitor=True, variable=names)
    labels = coefficient_names(names, options.lags)
    result.add_draws("coefficient", var.coefficient[None, :, 0], variable=labels)
    if var.loading is not None:
        labels = [f"{name}:{term}" for name in names for term in observations.exogenous_names]
        result.add_draws("coefficient", var.loading.reshape(1, len(var), -1), variable=labels)
    _add_long_run_means(result, var, observations, options)

    structure = identify(result, var, observations, options.identification, rng)
    add_responses(result, structure, names, options)
    if options.decomposition_draws:
        fewer = Structure(structure.var.thinned(options.decomposition_draws), structure.shocks, structure.anchors)
        add_decomposition(result, fewer, observations)
    add_forecasts(result, var, structure, observations, options, rng)
    if (start := observations.sample.start) != model.data.only.start:
        message = (
            f"Not every series has a value before {start}, so the first period explained is {start + options.lags}."
        )
        result.notes.append(Note("info", message))
    result.notes += _data_notes(var, draws["coefficient"].mean(axis=(0, 1)), observations, options)
    return result


def as_var(draws: Arrays, observations: Observations, options: Options) -> VarDraws:
    coefficient, impact, theta = (
        draws[key].reshape(-1, *draws[key].shape[2:]) for key in ("coefficient", "impact", "theta")
    )
    k = 1 + impact.shape[1] * options.lags
    positions = np.arange(options.lags, len(observations.sample) + observations.steps)
    return VarDraws(
        np.ascontiguousarray(coefficient[:, :, :k]).reshape(len(impact), 1, -1),
        np.array(impact[:, None]),
        options.lags,
        coefficient[:, None, :, k:] if observations.exogenous_names else None,
        shock_scales(theta, since_pandemic(observations, options, positions)) if options.pandemic else None,
    )


def shock_scales(theta: Array, since: Array) -> Array:
    """s_t (draws, periods)."""
    scale = theta[:, S0 + since.clip(0, S2 - S0)]
    return np.where(since < 0, 1.0, 1 + (scale - 1) * theta[:, RHO, None] ** (since - 2).clip(0))


def _add_hyperparameters(result: Result, model: Model[Options], draws: Arrays, names: tuple[str, ...]) -> None:
    options, arrays = model.options, model.arrays
    if options.prior == "flat":  # an improper prior has no marginal likelihood
        return
    present, estimated = options.hyperparameters(names), options.estimated(names)
    mode = dict(zip(NAMES, arrays["mode"], strict=True))
    result.add_point("mode", np.array([mode[name] for name in present]), variable=present)
    result.add_point("log_likelihood", float(arrays["log_likelihood"]))
    if not estimated:
        result.add_point("marginal_likelihood", float(arrays["log_likelihood"]))
        return
    result.add_draws("parameter", draws["theta"][:, :, arrays["free"]], monitor=True, variable=estimated)
    log_weights = draws["log_weight"][~np.isnan(draws["log_weight"])]
    weights = np.exp(log_weights - log_weights.max())
    value, error = log_weights.max() + np.log(weights.mean()), weights.std() / weights.mean() / np.sqrt(len(weights))
    result.add_values("marginal_likelihood", {"estimate": np.array(value), "sd": np.array(error)})
    result.draw_counts["marginal_likelihood"] = 1

    if not arrays["converged"]:
        message = "The search for the hyperparameters' mode stopped short. The draws do not depend on its success."
        result.notes.append(Note("warning", f"{message} Do not read 'mode' or 'log_likelihood'."))
    for name in estimated:
        law = LAWS[name]
        at_floor = np.isclose(mode[name], law.lower) and name not in ("s0", "s1", "s2")  # one is an ordinary scale
        if at_floor or np.isclose(mode[name], law.upper):
            message = f"The mode of {name} is on its bound, {mode[name]:g}. Check the data, or set it under 'fixed'."
            result.notes.append(Note("warning", message))


def _add_long_run_means(result: Result, var: VarDraws, observations: Observations, options: Options) -> None:
    """Over the stable draws, if they are the majority. Exogenous series stay at their means, and dummies at zero."""
    names, sample = observations.sample.names, observations.sample
    checked = var.thinned(max(_FEWEST_CHECKED, _STABILITY_WORK // (var.n * var.lags) ** 3))
    stable = checked.take(stable_draws(checked.coefficient, var.n)[:, 0])
    share = 1 - len(stable) / len(checked)
    result.add_point("explosive_share", share)
    if share:
        outcome = "so there are no long-run means" if share > 0.5 else "and long-run means leave them out"
        message = f"{len(checked) - len(stable)} of {len(checked)} draws checked are explosive, {outcome}."
        result.notes.append(Note("info", message))
    if share > 0.5:
        return
    usual = np.nanmean(observations.exogenous[: len(sample)], axis=0)
    usual[len(options.exogenous) :] = 0
    constants = stable.intercepts(np.array([0]), usual[None])
    means = (stable.long_run_multiplier() @ constants[..., None])[None, :, 0, :, 0]
    result.heavy_tailed += ["long_run_mean", "long_run_gap"]
    result.add_draws("long_run_mean", means, variable=names)
    if options.long_run_gap:
        one, other = options.long_run_gap
        gap = means[..., names.index(one)] - means[..., names.index(other)]
        result.add_draws("long_run_gap", gap, variable=f"{one} - {other}")


def _data_notes(var: VarDraws, equations: Array, observations: Observations, options: Options) -> list[Note]:
    sample, notes = observations.sample, []
    y, x, positions = regression(observations, options.lags)
    if skipped := [sample.start + t for t in np.setdiff1d(np.arange(options.lags, len(sample)), positions)]:
        message = f"A series or one of its lags is missing or excluded in {describe_runs(skipped)}"
        notes.append(Note("info", f"{message}. The estimates leave those periods out."))
    if options.pandemic and since_pandemic(observations, options, positions).max() < 0:
        message = f"The estimates end before {options.pandemic}, so the pandemic's scales follow their prior alone."
        notes.append(Note("warning", f"{message} They widen any forecast that reaches it. Remove 'pandemic'."))
    residuals = np.full(sample.values.shape, np.nan)
    residuals[positions] = y - x @ equations.T
    if var.scale is not None:
        residuals[positions] /= np.median(var.scale[:, positions - var.first], axis=0)[:, None]
    advice = "Check the data, and list such periods under 'dummies' or 'exclude'."
    if not options.pandemic and options.prior == "minnesota":
        advice += " For 2020, set 'pandemic'."
    return notes + extreme_residual_notes(residuals, sample.start, sample.names, advice)

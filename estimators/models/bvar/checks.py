"""Reasons to refuse a `bvar` fit before any work."""

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError
from estimators.data import Sample
from estimators.models.bvar.design import regression, residual_variances, since_pandemic
from estimators.models.bvar.options import Options
from estimators.var.checks import forecast_problems, identification_problems
from estimators.var.observations import Observations, arrange


def find_problems(sample: Sample, options: Options) -> list[str]:
    try:
        observations = arrange(sample, options)
        problems = _data_problems(observations, options)
    except EstimationError as error:
        return [str(error)]
    names = observations.sample.names
    shocks = options.identification.shock_names(names)
    problems += _unknown_names(names, shocks, options)
    problems += identification_problems(observations, options.identification, options.lags, drifting=False)
    return problems + forecast_problems(observations, options, options.lags, shocks)


def _data_problems(observations: Observations, options: Options) -> list[str]:
    sample, lags = observations.sample, options.lags
    y, x, positions = regression(observations, lags)
    n, calm = y.shape[1], since_pandemic(observations, options, positions) < 0
    needed = x.shape[1] + n + 2 if options.prior == "flat" else 2 * lags + len(observations.exogenous_names) + 10
    if calm.sum() < needed:
        return [
            f"the sample {sample.start}-{sample.end} is too short: {calm.sum()} periods "
            f"{'before the pandemic ' if options.pandemic else ''}have every series and lag, but {lags} lags under the "
            f"{options.prior} prior need {needed}. Lengthen the sample, or lower 'lags'."
        ]
    exogenous = x[:, 1 + n * lags :]
    if idle := [
        name for name, column in zip(observations.exogenous_names, exogenous.T, strict=True) if not column.any()
    ]:
        return [f"'{name}' is zero in every period of the estimates. Correct it, or remove it." for name in idle]
    if problems := constant_or_collinear(np.column_stack([y, exogenous]), sample.names + observations.exogenous_names):
        return problems
    if options.prior == "flat":
        labels = [f"lag({name}, {lag})" for lag in range(1, lags + 1) for name in sample.names]
        columns = np.column_stack([x[:, 1:], y])
        return constant_or_collinear(columns, [*labels, *observations.exogenous_names, *sample.names])[:1]
    exact = residual_variances(y[calm], x[calm], lags) <= 1e-16 * y.var(axis=0)
    return [
        f"'{name}' follows its own lags exactly, as a trend does. List it under 'exogenous'."
        for name in np.array(sample.names)[exact]
    ]


def _unknown_names(names: tuple[str, ...], shocks: tuple[str, ...], options: Options) -> list[str]:
    series = [
        ("headline.variable", options.headline.variable),
        ("multiplier.numerator", options.multiplier.numerator),
        ("multiplier.denominator", options.multiplier.denominator),
        *((key, name) for key in ("stationary", "psi", "long_run_gap") for name in getattr(options, key) or ()),
    ]
    causes = [("headline.shock", options.headline.shock), ("multiplier.shock", options.multiplier.shock)]
    fixed = [("fixed", name) for name in options.fixed]
    groups = (
        (series, "a series of the VAR", names),
        (causes, "an identified shock", shocks),
        (fixed, "a hyperparameter under these options", options.hyperparameters(names)),
    )
    return [
        f"option '{key}' has '{name}', which is not {kind}. Choose from {', '.join(known)}."
        for given, kind, known in groups
        for key, name in given
        if name is not None and name not in known
    ]

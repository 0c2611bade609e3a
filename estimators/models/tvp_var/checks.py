"""Reasons to refuse a `tvp_var` fit before any work, or to doubt its prior."""

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError
from estimators.data import Sample
from estimators.models.tvp_var.design import Design, first_period, regression
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.priors import least_squares
from estimators.models.tvp_var.windows import choose_windows
from estimators.var.checks import forecast_problems, identification_problems
from estimators.var.observations import arrange

_SWAMPED = 0.25


def find_problems(sample: Sample, options: Options) -> list[str]:
    try:
        observations = arrange(sample, options)
    except EstimationError as error:
        return [str(error)]
    sample, shocks = observations.sample, options.identification.shock_names(observations.sample.names)
    problems = _unknown_names(sample.names, shocks, options) + constant_or_collinear(sample.values, sample.names)
    problems += identification_problems(observations, options.identification, options.lags, drifting=True)
    problems += forecast_problems(observations, options, options.lags, shocks)
    y, x, complete = regression(observations, options.lags)
    n, k = y.shape[1], x.shape[1]
    training = options.primiceri.training if options.prior == "primiceri" else 0
    needed = training + max(2 * k, k + n + 2, 20)
    if complete.sum() < needed:
        reason = f"{n} series with {options.lags} lags" + (f" and a training sample of {training}" if training else "")
        return [
            *problems,
            f"the sample {sample.start}-{sample.end} is too short: {complete.sum()} periods have every series and lag, "
            f"but {reason} need {needed}. Lengthen the sample, or lower 'lags'.",
        ]
    if training and training < k + n + 2:
        problems.append(
            f"a training sample of {training} is too short for {k} coefficients an equation. "
            f"Raise 'primiceri.training' to {k + n + 2}, or lower 'lags'."
        )
    if training:
        for name, degrees, size in (("df_q", options.primiceri.df_q, n * k), ("df_w", options.primiceri.df_w, n)):
            if degrees is not None and degrees < size:
                problems.append(
                    f"'primiceri.{name}' is {degrees:g}, which makes the prior improper. Use {size} or more."
                )
    if not problems:
        rows = np.column_stack([x[:, 1:], y])[complete][: training or None]
        labels = [f"lag({name}, {lag})" for lag in range(1, options.lags + 1) for name in sample.names]
        where = "in the training sample, " if training else ""
        problems += [
            where + problem
            for problem in constant_or_collinear(rows, [*labels, *observations.exogenous_names, *sample.names])[:1]
        ]
    try:
        first = first_period(observations, options)
        choose_windows(sample.start + first, len(sample) - first, options)
    except EstimationError as error:
        problems.append(str(error))
    return problems


def _unknown_names(series: tuple[str, ...], shocks: tuple[str, ...], options: Options) -> list[str]:
    named = {f"headline.{key}": getattr(options.headline, key) for key in ("variable", "shock")}
    named |= {f"multiplier.{key}": name for key, name in options.multiplier}
    named |= {f"long_run_gap[{position}]": name for position, name in enumerate(options.long_run_gap or ())}
    problems = []
    for key, name in named.items():
        kind, known = ("shock", shocks) if key.endswith(".shock") else ("series", series)
        if name is not None and name not in known:
            problems.append(f"option '{key}' is '{name}', which is not a {kind}. Choose from {', '.join(known)}.")
    return problems


def swamped_by_drift(design: Design, names: tuple[str, ...], options: Options) -> list[str]:
    """Under `paper`, a message for each series whose shocks are so small that the prior's drift can replace them.

    The data then put no floor under that volatility, and the sampler follows it towards zero.
    """
    if options.prior != "paper":
        return []
    y, x = design.y[design.observed], design.x[design.observed]
    drift_sd = np.sqrt(options.paper.psi / options.paper.chi * np.mean(np.sum(x**2, axis=1)))  # of one fitted value
    shares = drift_sd / np.sqrt(least_squares(y, x)[3])
    return [
        f"under 'prior: paper', one period's drift is {share:.0%} of the size of the {name} shock, so that volatility "
        "can collapse to zero. Put the series in larger units, lower 'paper.psi', or use the default prior."
        for name, share in zip(names, shares, strict=True)
        if share > _SWAMPED
    ]

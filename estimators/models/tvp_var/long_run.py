"""Long-run means: where the series would settle if the coefficients stayed as they are in one period."""

import numpy as np

from estimators.data import Array
from estimators.models.tvp_var.options import Options
from estimators.results import Note, Result
from estimators.var.stability import stable_draws

_MOSTLY = 0.5


def add_long_run_means(
    result: Result, coefficient: Array, names: tuple[str, ...], periods: list[str], options: Options
) -> None:
    """Over the stable draws of `coefficient` (draws, T, m). A period in which they are a minority gets no row."""
    n = len(names)
    stable = stable_draws(coefficient, n)[:, : len(periods)]
    share = 1 - stable.mean(axis=0)
    withheld = share > _MOSTLY
    means = np.full((len(coefficient), len(periods), n), np.nan)
    for t in np.flatnonzero(~withheld):
        equations = coefficient[stable[:, t], t].astype(np.float64).reshape(-1, n, coefficient.shape[2] // n)
        total = sum(equations[:, :, first : first + n] for first in range(1, equations.shape[2], n))
        means[stable[:, t], t] = np.linalg.solve(np.eye(n) - total, equations[:, :, :1])[:, :, 0]
    result.add_draws("long_run_mean", means[None], period=periods, variable=names)
    if options.long_run_gap:
        one, other = options.long_run_gap
        gap = means[:, :, names.index(one)] - means[:, :, names.index(other)]
        result.add_draws("long_run_gap", gap[None], period=periods, variable=f"{one} - {other}")
    result.add_point("explosive_share", share, period=periods)

    if share.any():
        worst = int(share.argmax())
        message = (
            f"{share.mean():.1%} of draws are explosive, and {share[worst]:.1%} in {periods[worst]}. "
            "Long-run means leave them out; responses keep them, so read their quantiles at long horizons."
        )
        if withheld.any():
            message += (
                f" In {withheld.sum()} of {len(periods)} periods most draws are, so no long-run mean is given there. "
                "If a series trends, use its change."
            )
        result.notes.append(Note("warning" if withheld.any() else "info", message))

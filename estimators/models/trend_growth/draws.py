"""The draws that a fit stores, under the names of its quantities."""

import numpy as np

from estimators.data import Arrays
from estimators.models.trend_growth.options import Options
from estimators.models.trend_growth.records import COEFFICIENTS, CURRENT, LABOUR_FORCE, LAG, LEAD, OUTPUT, Record

_IN_BOTH = ("b_lead", "b_current", "b_lag", "trend_sd", "phi")  # the parameters that either equation has


def empty_record(draws: int, equations: int, periods: int) -> Record:
    return Record(
        trends=np.empty((draws, equations, periods)),
        coefficients=np.empty((draws, equations, COEFFICIENTS)),
        trend_sd=np.empty((draws, equations)),
        persistence=np.empty((draws, equations)),
        vol_of_vol=np.empty((draws, equations)),
        degrees=np.empty((draws, equations)),
        volatility=np.empty((draws, periods), dtype=np.float32),
        shock=np.empty((draws, periods), dtype=np.float32),
    )


def parameter_names(options: Options) -> list[str]:
    """The columns of the draws `parameter`."""
    names = [*_IN_BOTH, "vol_of_vol"]
    if options.errors == "student":
        names.append("degrees_of_freedom")
    if options.labour_force_growth:
        names += [f"labour_force_{name}" for name in _IN_BOTH]
    return names


def named_draws(record: Record, options: Options) -> Arrays:
    slopes = record.coefficients[:, :, [LEAD, CURRENT, LAG]]
    in_both = np.dstack([slopes, record.trend_sd, record.persistence])
    columns = [in_both[:, OUTPUT], record.vol_of_vol[:, OUTPUT]]
    if options.errors == "student":
        columns.append(record.degrees[:, OUTPUT])
    if options.labour_force_growth:
        columns.append(in_both[:, LABOUR_FORCE])
    draws = {
        "long_run_growth": record.trends[:, OUTPUT],
        "okun_coefficient": slopes[:, OUTPUT].sum(axis=1),
        "volatility": record.volatility,
        "standardised_residual": record.shock,
        "parameter": np.column_stack(columns),
    }
    if options.labour_force_growth:
        draws["labour_force_growth"] = record.trends[:, LABOUR_FORCE]
        draws["technical_progress"] = record.trends[:, OUTPUT] - record.trends[:, LABOUR_FORCE]
    return draws

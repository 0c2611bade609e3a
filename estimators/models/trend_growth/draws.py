"""The draws that a fit stores, under the names of its quantities."""

import numpy as np

from estimators.data import Arrays
from estimators.models.trend_growth.options import Options
from estimators.models.trend_growth.records import COEFFICIENTS, CURRENT, LAG, LEAD, Record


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
    names = ["b_lead", "b_current", "b_lag", "trend_sd", "phi", "vol_of_vol"]
    if options.errors == "student":
        names.append("degrees_of_freedom")
    if options.labour_force_growth:
        names += [f"labour_force_{name}" for name in names]
    return names


def named_draws(record: Record, options: Options) -> Arrays:
    slopes = record.coefficients[:, :, [LEAD, CURRENT, LAG]]
    columns = [slopes, record.trend_sd, record.persistence, record.vol_of_vol]
    if options.errors == "student":
        columns.append(record.degrees)
    draws = {
        "long_run_growth": record.trends[:, 0],
        "okun_coefficient": slopes[:, 0].sum(axis=1),
        "volatility": record.volatility,
        "standardised_residual": record.shock,
        "parameter": np.dstack(columns).reshape(len(slopes), len(parameter_names(options))),
    }
    if options.labour_force_growth:
        draws["labour_force_growth"] = record.trends[:, 1]
        draws["technical_progress"] = record.trends[:, 0] - record.trends[:, 1]
    return draws

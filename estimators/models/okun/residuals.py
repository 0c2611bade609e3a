"""The paper's checks of the standardised one-step errors, and the cumulative sum of squares of its figure 1."""

import numpy as np

from estimators.data import Array
from estimators.results import Result

_LAGS = 8


def add_residual_checks(result: Result, residuals: Array, periods: list[str], ma_order: int) -> None:
    """The tests close up the gaps in `residuals` (T,)."""
    from scipy.special import kolmogorov
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera
    from statsmodels.tsa.stattools import breakvar_heteroskedasticity_test

    present = ~np.isnan(residuals)
    errors, dates = residuals[present], np.array(periods)[present].tolist()
    result.add_point("standardised_residual", errors, period=dates)
    serial = acorr_ljungbox(errors, lags=[_LAGS], model_df=ma_order).iloc[0]
    result.add_test("ljung_box", float(serial["lb_stat"]), float(serial["lb_pvalue"]), df=_LAGS - ma_order)
    result.add_test("heteroskedasticity", *map(float, breakvar_heteroskedasticity_test(errors)[:2]))
    result.add_test("jarque_bera", *map(float, jarque_bera(errors)[:2]), df=2)

    share, even = np.cumsum(errors**2) / (errors @ errors), np.arange(1, len(errors) + 1) / len(errors)
    result.add_point("cumulative_squares", np.array([share, even]), variable=["residuals", "expected"], period=dates)
    distance = np.sqrt(len(errors) / 2) * np.abs(share - even)  # Inclán and Tiao (1994)
    statistic = float(distance.max())
    result.add_test("cusum_of_squares", statistic, float(kolmogorov(statistic)), period=dates[distance.argmax()])

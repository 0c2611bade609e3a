"""Other tools' numbers on data that statsmodels ships, so that any clone can check them.

Each model's own tests compare far more, but need the reference files in ../shared.
"""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import danish_data, macrodata, nile

from estimators.models.sector_norms.trend import remove_cycles
from tests.support.regressions import Fitted, data_of
from tests.support.structural import assert_close, built_in, fit, rows


def test_the_new_keynesian_model_matches_dynare():
    """Dynare 5.3 on Octave 7.3, with our file as it stands: `stoch_simul(order=1)`, then `estimation(mode_compute=0,
    lik_init=1, smoother)` at the calibrated values with `riccati_tol` at 0.
    """
    us = macrodata.load_pandas().data
    series = {"output_gap": us["unemp"].mean() - us["unemp"], "inflation": us["infl"], "interest_rate": us["tbilrate"]}
    result = fit(built_in("new_keynesian"), pd.DataFrame(series)[100:196], horizon=4)  # 1984Q1-2007Q4

    irf = rows(result, "irf", "variable", "shock", "horizon").sort_index()
    assert_close(
        irf["output_gap", "e_policy"], [-0.1322324178, -0.1440167363, -0.1159171878, -0.0816654861, -0.0530598716]
    )
    assert_close(irf["inflation", "e_supply"], [1.2648988569, 0.5083550551, 0.1689334689, 0.0300407159, -0.0178677327])
    shares = rows(result, "variance_decomposition", "variable", "shock")["output_gap"]
    assert_close(100 * shares[["e_demand", "e_supply", "e_policy"]], [85.23988849, 8.70687335, 6.05323816])
    assert_close(
        rows(result, "standard_deviation", "variable")[list(series)], [1.0179113418, 1.8095535245, 1.9888171514]
    )
    assert_close(rows(result, "log_prior"), 8.88918252)
    assert_close(rows(result, "log_prior") + rows(result, "log_likelihood"), -359.68470052)
    shocks = rows(result, "smoothed_shock", "shock")["e_policy"].to_numpy()
    assert_close(shocks[[0, 1, 47, 95]], [0.2842317687, 0.4767010468, -0.0420489532, -0.6811114532])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [75.9297694, 21.2146668, 33.7589750]),
        ({"covariance": "newey_west", "hac_lags": 0}, [73.0143335, 21.3029535, 32.2975129]),
        ({"covariance": "newey_west", "hac_lags": 4}, [62.5089209, 14.9151674, 27.2733977]),
        ({"covariance": "prewhitened"}, [55.1981558, 13.0739853, 23.4679613]),
    ],
)
def test_the_break_in_the_nile_matches_strucchange(options, expected):
    """R's strucchange 1.5-3 with sandwich 3.0-2: `Fstats(volume ~ 1, from = 0.15)`. It dates the old regime's end."""
    fitted = Fitted("break_test", data_of(nile.load_pandas().data[["volume"]], "1871"), replications=1000, **options)
    found = fitted.tests.loc[["sup_wald", "mean_wald", "exp_wald"]]
    assert_close(found["statistic"], expected)
    assert set(found["period"]) == {"1899"}


def test_danish_money_demand_matches_the_ardl_package():
    """R's ARDL 0.2.4: `ardl(LRM ~ LRY + IBO + IDE, order = c(3, 1, 3, 2))`, and `auto_ardl` by BIC on one sample."""
    data = data_of(danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]], "1974Q1")
    fixed = Fitted("ardl", data, order=[3, 1, 3, 2], replications=1000)
    long_run = fixed.rows("long_run").loc[["lry", "ibo", "ide"], ["estimate", "sd"]]
    assert_close(long_run, [[0.9964676, 0.1239310], [-4.5381160, 0.5202961], [2.8915201, 0.9950853]])
    assert_close(fixed.value("adjustment"), -0.4168524)
    assert_close(fixed.tests.loc[["bounds_f", "bounds_t"], "statistic"], [6.2058749, -4.5479389])

    chosen = Fitted("ardl", data, max_order=4, replications=1000)
    assert chosen.rows("order")["estimate"].tolist() == [3, 1, 0, 0]
    assert_close(chosen.tests.loc[["bounds_f", "bounds_t"], "statistic"], [8.4465298, -4.3550151])


def test_the_cycle_in_unemployment_matches_mfilter():
    """R's mFilter 0.1-5: `cffilter(unemp, pl = 6, pu = 32, root = TRUE, drift = TRUE, type = "asymmetric")`."""
    series = np.array(macrodata.load_pandas().data["unemp"])
    expected = [-0.216867093404, -0.343779037532, 1.086472834662, -0.204612768791, 1.357501885638, 1.614501452534]
    assert_close((series - remove_cycles(series, 6, 32))[[0, 1, 49, 99, 201, 202]], expected, 1e-11)

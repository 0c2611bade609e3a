"""A `tvp_mub` replication and `ardl`'s order selection, beside statsmodels, on US data and one thread."""

import numpy as np
from statsmodels.datasets import macrodata
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ardl import ardl_select_order
from threadpoolctl import threadpool_limits

from benchmarks.harness import report, side_by_side
from estimators.data import Array, Sample
from estimators.kernels.breaks import wald_path
from estimators.models.ardl.design import Design
from estimators.models.ardl.lag_order import best_order, score_orders
from estimators.models.ardl.options import Options as ArdlOptions
from estimators.models.tvp_mub.options import Options as DriftOptions
from estimators.models.tvp_mub.regression import Regression, fit_regression
from estimators.models.tvp_mub.replicate import replicate
from estimators.periods import Period

PERIODS = 189  # the paper's euro area: 1971Q1 to 2018Q1
DRIFT = 0.02


def us_sample(*names: str) -> Sample:
    """Year-on-year growth, to 2009Q3."""
    values = 100 * np.log(macrodata.load_pandas().data[list(names)]).diff(4).to_numpy()[-PERIODS:]
    return Sample("USA", Period.parse("2009Q3") + (1 - PERIODS), names, values)


def statsmodels_path(model: Regression, outcome: Array, regressors: Array) -> Array:
    count, k = regressors.shape
    restriction, path = np.eye(k + model.breaking)[k:], []
    for first in range(model.trimmed, count - model.trimmed + 1):
        shifted = regressors[:, : model.breaking] * (np.arange(count)[:, None] >= first)
        fit = OLS(outcome, np.hstack([regressors, shifted])).fit(cov_type="HAC", cov_kwds={"maxlags": model.hac_lags})
        path.append(fit.wald_test(restriction, use_f=False, scalar=True).statistic)
    return np.array(path)


def compare_replication(lags: int) -> None:
    """Ours also draws the series. The peer is timed on the loop over break dates alone."""
    model, rng = fit_regression(us_sample("realcons", "realdpi"), lags, DriftOptions()), np.random.default_rng(0)
    ours = wald_path(model.outcome, model.regressors, model.breaking, model.trimmed, model.hac_lags)
    np.testing.assert_allclose(ours, statsmodels_path(model, model.outcome, model.regressors), rtol=1e-7)
    batch, peer = side_by_side(
        lambda: replicate(model, np.array([DRIFT]), 500, rng),
        lambda: statsmodels_path(model, model.outcome, model.regressors),
    )
    report(f"tvp_mub replication, {lags} lags, {len(ours)} break dates", batch / 500 * 1e3, "ms")
    report("  statsmodels loop over the dates", peer * 1e3, "ms")
    report("  speed-up", peer / (batch / 500), "times", at_least=300)


def compare_selection(max_order: int, *names: str) -> None:
    """statsmodels also tries leaving each series out, so it has more candidates. The last line allows for that."""
    sample = us_sample(*names)

    def ours() -> list[int]:
        design = Design.of(sample, ArdlOptions())
        return best_order(score_orders(design, range(max_order, PERIODS), max_order, "bic"))

    def peer() -> list[int]:
        chosen = ardl_select_order(sample.values[:, 0], max_order, sample.values[:, 1:], max_order, ic="bic")
        return list(chosen.model.ardl_order)

    print(f"Orders chosen: {ours()} here, {peer()} by statsmodels")
    hundred, theirs = side_by_side(lambda: [ours() for _ in range(100)], peer, rounds=5)
    regressors = len(names) - 1
    share = max_order / (max_order + 1) * ((max_order + 1) / (max_order + 2)) ** regressors
    report(f"ardl order selection, {len(names)} series, up to {max_order} lags", hundred * 10, "ms")
    report("  ardl_select_order", theirs * 1e3, "ms")
    report("  speed-up", theirs / hundred * 100, "times", at_least=20)
    report("  speed-up for each candidate", share * theirs / hundred * 100, "times", at_least=20)


if __name__ == "__main__":
    with threadpool_limits(1):
        compare_replication(2)
        compare_replication(5)
        compare_selection(14, "realcons", "realdpi")
        compare_selection(4, "realcons", "realdpi", "realinv", "cpi")

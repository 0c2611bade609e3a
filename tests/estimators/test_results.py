import numpy as np
import pytest
from arviz_stats.base import array_stats

from estimators.diagnostics import diagnose
from estimators.results import QUANTILES, Result


def test_rows_describe_their_cells_and_leave_out_missing_draws():
    draws = np.random.default_rng(0).standard_normal((2, 50, 3, 2))
    draws[0, :10, 1, 0] = draws[:, :, 2, 1] = np.nan
    result = Result()
    result.add_draws("q", draws, period=["2000", "2001", "2002"], variable=["a", "b"], horizon=4)
    table = result.table().set_index(["period", "variable"])
    cell = draws[:, :, 1, 0][~np.isnan(draws[:, :, 1, 0])]
    expected = [cell.mean(), cell.std(ddof=1), *np.quantile(cell, list(QUANTILES.values()))]
    assert table.loc[("2001", "a"), ["estimate", "sd", *QUANTILES]].tolist() == pytest.approx(expected)
    assert len(table) == 5
    assert (table["horizon"] == 4).all()


@pytest.mark.parametrize("chains", [1, 4])
def test_diagnostics_notice_a_shift_and_a_change_of_scale(chains):
    draws = np.random.default_rng(0).standard_normal((4, 1000, 3))
    draws[0, :, 1] += 1
    draws[0, :, 2] *= 3  # only the folded, rank-normalised R-hat sees this
    result = Result()
    result.add_draws("q", draws.reshape(chains, -1, 3), monitor=True, variable=["mixed", "shifted", "wider"])
    table = result.table()
    assert (table["rhat"] > 1.01).tolist() == [False, True, True]
    assert 3000 < table["ess_bulk"][0] < 5000


def test_diagnostics_are_those_of_arviz_with_ties_and_an_odd_length():
    draws = np.random.default_rng(0).standard_normal((4, 1001, 30)).cumsum(axis=1)
    draws[..., :3], draws[..., 3] = draws[..., :3].round(), draws[..., 3] > 0
    axes = {"chain_axis": 0, "draw_axis": 1}
    expected = array_stats.rhat(draws, method="rank", **axes), array_stats.ess(draws, method="bulk", **axes)
    np.testing.assert_allclose(diagnose(draws), expected, rtol=1e-10)


def test_labels_must_fit_the_array():
    with pytest.raises(ValueError, match="do not fit"):
        Result().add_point("q", np.zeros(3), period=["2000"])


def test_a_quantity_with_no_mean_reports_its_median():
    result = Result(heavy_tailed=["ratio"])
    result.add_draws("ratio", np.array([[-1e6, 1.0, 2.0, 3.0, 4.0]]))
    row = result.table().iloc[0]
    assert (row["estimate"], row["sd"]) == (2, (row["q84"] - row["q16"]) / 2)

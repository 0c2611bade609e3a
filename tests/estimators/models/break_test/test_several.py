"""Several breaks, and confidence sets for their dates."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

from estimators.models.break_test.dating import date_p_value
from estimators.models.break_test.segments import (
    best_partitions,
    residual_squares,
    single_break_squares,
    stretches_of,
)
from estimators.models.break_test.several import against_one_more, count_breaks
from estimators.periods import Period
from tests.support.placebos import annual_growth
from tests.support.regressions import Fitted, assert_share, data_of, simulated

# From strucchange 1.5-3: breakpoints(formula, h = 0.15), and the RSS and the last row of each regime in its summary().
STRUCCHANGE = {
    "nile": (
        [2835156.750000, 1597457.194444, 1552923.615775, 1538096.512745, 1507888.475916, 1659993.500426],
        [[28], [28, 83], [28, 68, 83], [28, 45, 68, 83], [15, 30, 45, 68, 83]],
    ),
    "phillips": (
        [23.72719066098, 21.98047184488, 15.89145323459, 14.88434221886, 14.51003235288, 16.22968173195],
        [[112], [80, 114], [80, 114, 152], [42, 80, 114, 152], [42, 78, 107, 136, 165]],
    ),
}


def slow_squares(y, x, edges):
    return sum(((y[a:b] - x[a:b] @ np.linalg.lstsq(x[a:b], y[a:b])[0]) ** 2).sum() for a, b in pairwise(edges))


def test_partitions_match_trying_every_one_even_where_a_regressor_stands_still():
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal(30), np.column_stack([np.ones(30), rng.standard_normal((30, 2))])
    x[10:20, 1] = 2.0
    stretches = stretches_of(x, 6)
    squares, edges = best_partitions(residual_squares(stretches, y), 6, 3)
    for breaks in range(4):
        candidates = [(0, *dates, 30) for dates in combinations(range(6, 25), breaks)]
        totals = {edges: slow_squares(y, x, edges) for edges in candidates if np.diff(edges).min() >= 6}
        assert tuple(edges[breaks, : breaks + 2]) == min(totals, key=totals.get)
        assert squares[breaks] == pytest.approx(min(totals.values()))
    singles = [slow_squares(y, x, (0, date, 30)) for date in range(6, 25)]
    np.testing.assert_allclose(single_break_squares(stretches, y[None])[0], singles)
    cuts = [sorted([0, edges[1, 1], date, 30]) for date in range(30)]
    least = min(slow_squares(y, x, cut) for cut in cuts if np.diff(cut).min() >= 6)
    assert against_one_more(stretches, 1, y) == pytest.approx(21 * (squares[1] - least) / least)


@pytest.mark.parametrize("name", STRUCCHANGE)
def test_matches_the_partitions_of_strucchange(shared, name):
    frame = pd.read_csv(shared / f"reference/strucchange/{name}.csv", index_col=0)
    data, (squares, partitions) = data_of(frame, str(frame.index[0])), STRUCCHANGE[name]
    fit = Fitted("break_test", data, replications=1000)
    np.testing.assert_allclose(fit.rows("residual_squares")["estimate"], squares, rtol=1e-9)
    assert list(fit.tests.loc["sup_f", "dates"]) == [
        ", ".join(data.only.periods[t] for t in rows) for rows in partitions
    ]
    assert fit.tests.loc["sup_f", "statistic"].iloc[0] == pytest.approx(fit.tests.loc["sup_wald", "statistic"])


def test_two_breaks_are_counted_and_dated_whatever_the_units():
    rng = np.random.default_rng(0)
    x = rng.normal(1.5, 1.5, 150)
    y = np.repeat([1.0, 0.0, 1.0], 50) * x + rng.standard_normal(150)
    one, other = (
        Fitted("break_test", data_of(columns), replications=2000)
        for columns in ({"y": y, "x": x}, {"y": y / 1000 + 3, "x": 100 * x - 40})
    )
    assert one.value("break_count") == 2
    for truth, row in zip(("1987Q3", "2000Q1"), one.tests.loc["break"].itertuples(), strict=True):
        first, last = Period.parse(row.date_set[:6]), Period.parse(row.date_set[-6:])
        assert first <= Period.parse(truth) <= last < first + 16
    pd.testing.assert_frame_equal(one.tests.filter(regex="^(?!sd_)"), other.tests.filter(regex="^(?!sd_)"), rtol=1e-6)


def test_unrelated_growth_rates_that_calm_down_have_no_break():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        y, x = (annual_growth(rng, 120, calming=3) for _ in range(2))
        stretches = stretches_of(np.column_stack([np.ones(120), x]), 18)
        found.append(count_breaks(stretches, y, 3, 0.05, 19, rng).found > 0)
    assert_share(found, 0.05)


def test_the_set_covers_the_true_date_under_autocorrelation():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(300):
        errors, x = (annual_growth(rng, 150) for _ in range(2))
        y = errors + 0.8 * x * (np.arange(150) < 60)
        stretches = stretches_of(np.column_stack([np.ones(150), x]), 22)
        rejected.append(date_p_value(stretches, y, 60 - 22, 39, rng) <= 0.05)
    assert_share(rejected, 0.05)


def test_the_set_is_narrow_for_a_clear_break_and_wide_for_none():
    clear = Fitted("break_test", simulated("break_test").data, replications=1000)
    noise = Fitted("break_test", data_of({"y": np.random.default_rng(0).standard_normal(160)}), replications=1000)
    assert (clear.rows("date_p_value")["estimate"] > 0.05).mean() < 0.15
    assert (noise.rows("date_p_value")["estimate"] > 0.05).mean() > 0.5
    assert "break" not in noise.tests.index
    assert "finds no break" in noise.notes

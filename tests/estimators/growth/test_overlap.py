import numpy as np
import pandas as pd
import pytest

from estimators.growth.overlap import overlaps


@pytest.mark.parametrize(("frequency", "persistence"), [(4, 0.0), (4, 0.8), (12, 0.3)])
def test_changes_over_a_year_are_told_from_persistent_ones(frequency, persistence):
    rng = np.random.default_rng(0)
    for _ in range(10):
        changes = np.convolve(rng.standard_normal(40 * frequency), persistence ** np.arange(30), "valid")
        yearly = np.convolve(changes, np.ones(frequency), "valid")
        yearly[10:14] = np.nan
        assert overlaps(yearly, frequency)
        assert not overlaps(changes, frequency)


def test_every_economy_is_classed_rightly_with_2020_in(shared):
    for _, levels in pd.read_csv(shared / "data" / "okun_panel.csv").groupby("country"):
        assert overlaps(levels["real_gdp"].pct_change(4).to_numpy(), 4)
        assert not overlaps(levels["real_gdp"].pct_change().to_numpy(), 4)


def test_annual_short_and_constant_series_are_let_be():
    smooth = np.sin(np.arange(80) / 5)
    assert overlaps(smooth, 4)
    assert not any([overlaps(smooth, 1), overlaps(smooth[:12], 4), overlaps(np.ones(80), 4)])

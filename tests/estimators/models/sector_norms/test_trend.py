import numpy as np
import pandas as pd

from estimators.models.sector_norms.trend import remove_cycles


def test_the_cycle_matches_mfilter(shared):
    reference = pd.read_csv(shared / "reference/mfilter/cffilter_une.csv")
    series = reference["une"].to_numpy()
    np.testing.assert_allclose(
        series - remove_cycles(series, 6, 32), reference["cycle_rootT_driftT"], rtol=0, atol=1e-12
    )


def test_steady_growth_is_all_trend_even_with_holes_and_a_late_start():
    line = 3 + 0.02 * np.arange(30)
    line[[0, 1, 12, 13, 29]] = np.nan
    np.testing.assert_allclose(remove_cycles(line, 2, 11), line, atol=1e-13)


def test_short_cycles_go_and_long_ones_stay():
    years = np.arange(401)
    long, short = (np.sin(2 * np.pi * years / length) for length in (40, 5))
    np.testing.assert_allclose(remove_cycles(long + short, 2, 11)[150:250], long[150:250], atol=0.02)


def test_a_longest_cycle_of_two_filters_nothing():
    series = np.random.default_rng(0).standard_normal(20)
    np.testing.assert_array_equal(remove_cycles(series, 2, 2), series)

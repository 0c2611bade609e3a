import numpy as np
import pytest

from estimators.var.contributions import describe_contributions


@pytest.mark.parametrize("count", [2, 4, 6])
def test_bars_add_up_inside_their_bands_however_wild_the_draws(count):
    rng = np.random.default_rng(count)
    totals = rng.standard_normal((30, 2))
    parts = rng.lognormal(sigma=3, size=(1000, 30, 2, count))
    parts[..., -1] = totals - parts[..., :-1].sum(axis=-1)
    values = describe_contributions(parts, totals)
    np.testing.assert_allclose(values["estimate"].sum(axis=-1), totals, atol=1e-9)
    np.testing.assert_allclose(values["q16"], np.quantile(parts, 0.16, axis=0))
    assert ((values["q16"] <= values["estimate"]) & (values["estimate"] <= values["q84"])).all()
    assert (parts.mean(axis=0) > values["q84"]).any()


def test_symmetric_draws_give_their_centres_and_a_missing_period_nothing():
    noise = np.random.default_rng(0).standard_normal((50, 2, 1, 3))
    noise -= noise.mean(axis=-1, keepdims=True)
    parts = np.concatenate([noise, -noise]) + np.array([1.0, -2.0, 4.0])
    parts[:, 1] = np.nan
    estimate = describe_contributions(parts, np.array([[3.0], [np.nan]]))["estimate"]
    np.testing.assert_allclose(estimate[:, 0], [[1, -2, 4], [np.nan] * 3])

import pytest

from tasks.planning.plan import make_plan
from tests.support.studies import run_inline


def test_every_country_can_be_fitted(shared):
    assert len(make_plan("euro-shocks", str(shared / "data")).fits) == 23


def test_the_four_shocks_explain_everything_and_the_scenario_meets_its_condition(shared, tmp_path):
    changes = [
        "analyses.shocks.countries=[DEU]",
        "analyses.shocks.overrides={}",
        "analyses.shocks.mcmc={draws: 200, max_draws: 200}",
    ]
    rows = run_inline("euro-shocks", tmp_path, *changes, data_dir=shared / "data").table("estimates")
    assert rows.query("quantity == 'variance_share'")["estimate"].sum() == pytest.approx(1)
    impact = rows.query("quantity == 'irf' and horizon == 0 and variable == 'unemployment'").set_index("shock")
    assert impact.loc["wage_bargaining", "q95"] < 0 < impact.loc["labour_supply", "q05"]
    effect = rows.query("quantity == 'scenario_effect' and horizon == 1").set_index("variable")
    assert effect.loc["real_pay", "q05"] == pytest.approx(0.5) and effect.loc["output", "q95"] < 0

import numpy as np
import pytest

from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.studies import MANIFEST, small_panel, write_study


def problems(manifest, *assignments):
    with pytest.raises(RefusedError) as refusal:
        make_plan(manifest, None, assignments)
    return refusal.value.problems


def test_every_problem_is_listed_at_once(tmp_path):
    panel = small_panel(["XAA", "XAB", "XAC", "XAD"]).assign(level=lambda p: np.exp(p["y2"]))
    panel.loc[3, "level"] = -1.0
    panel.loc[panel["country"] == "XAB", "y1"] = 2.0
    panel.loc[panel["country"] == "XAC", "y1"] = 3 * panel["y2"] + 1
    manifest = (
        MANIFEST.replace("seed: 7", "sead: 7").replace("y2: y2", "y2: log(level)").replace("horizon: 2,", "horizn: 2,")
    )
    manifest += "  other: {estimator: tvp_var, series: {a: y11}, mcmc: {draws: many}}\n  third: {estimator: tvpvar}\n"
    found = problems(write_study(tmp_path, panel.iloc[:-30], manifest))
    expected = [
        "small.yaml, line 2: unknown key 'sead'. Did you mean 'seed'?",
        "small.yaml, line 12: unknown key 'horizn'. Did you mean 'horizon'?",
        "var, XAA: series 'y2': 'level' is -1 in 1975Q4, which has no logarithm",
        "var, XAB: 'y1' is constant at 2",
        "var, XAC: 'y2' is collinear with 'y1'",
        "var, XAD: the sample 1975Q1-1977Q2 is too short",
        "small.yaml, line 14: 'draws' is 'many'",
        "small.yaml, line 14: series 'a': panel.csv has no column 'y11'. Did you mean 'y1'?",
        "small.yaml, line 15: unknown estimator 'tvpvar'. Did you mean 'tvp_var'?",
    ]
    assert [problem[: len(start)] for problem, start in zip(found, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("analyses.var.countries=[XAA, XZB]", "no country 'XZB'"),
        ("analyses.var.overrides.XZB.options.lags=2", "no country 'XZB'"),
        ("analyses.var.overrides.XAB.options.lags=0", "--set analyses.var.overrides.XAB.options.lags: 'lags' is 0"),
        ("analyses.var.sample={start: 1990Q1, end: 1980Q1}", "after its end"),
        ("analyses.var.sample.start=2050", "covers 1975Q1-1984Q4"),
        ("analyses.var.sample.start=1980M01", "the data are quarterly"),
        ("analyses.var.exclude=[1980Q5]", "is not a period"),
        ("analyses.var.data=pannel", "Did you mean 'panel'"),
        ("analyses.var.series={}", "must hold at least one"),
        ("analyses.var.options.paper.chi=5", "Add 'prior: paper'"),
        ("analyses.var.options.headline.shock=y9", "not a shock"),
        ("analyses.var.options.prior=primiceri", "training sample of 40"),
        ("analyses.var.mcmc.max_draws=50", "below draws"),
        ("analyses.var.weights={XAA: 1, XAB: 1}", "XAC has no positive weight"),
        ("analyses.var=3", "should hold keys and values"),
        ("data.panel.path=absent.csv", "--data-dir"),
        ("seed", "KEY=VALUE"),
    ],
)
def test_one_mistake_gives_one_message(tmp_path, assignment, message):
    found = problems(write_study(tmp_path), assignment)
    assert message in found[0]
    assert len(found) == 1 or all(message in problem for problem in found)


def test_a_country_without_a_series_is_skipped_unless_it_is_listed(tmp_path):
    panel = small_panel()
    panel.loc[panel["country"] == "XAB", "y2"] = np.nan
    manifest = write_study(tmp_path, panel)
    plan = make_plan(manifest)
    assert [fit.country for fit in plan.fits] == ["XAA", "XAC"]
    assert "no values of 'y2'" in plan.skipped["var", "full", "XAB"]
    assert "take XAB out of 'countries'" in problems(manifest, "analyses.var.countries=[XAA, XAB]")[0]


def test_overrides_win_over_variants_which_win_over_the_analysis(tmp_path):
    manifest = MANIFEST + (
        "    exclude: 1980Q1-1980Q2\n"
        "    variants: {short: {}, long: {options: {lags: 2}, series: {y2: null}}}\n"
        "    overrides: {XAB: {options: {lags: 3}, sample: {start: 1976}}}\n"
    )
    fits = {(fit.variant, fit.country): fit for fit in make_plan(write_study(tmp_path, manifest=manifest)).fits}
    assert [fit.options.lags for fit in fits.values()] == [1, 3, 1, 2, 3, 2]
    assert {fit.options.horizon for fit in fits.values()} == {2}
    sample = fits["long", "XAB"].data.only
    assert (str(sample.start), sample.names) == ("1976Q1", ("y1",))
    assert [sample.periods[t] for t in np.flatnonzero(np.isnan(sample["y1"]))] == ["1980Q1", "1980Q2"]


def test_parquet_and_shuffled_csv_address_the_same_work(tmp_path):
    manifest = write_study(tmp_path, small_panel().sample(frac=1, random_state=0))
    small_panel().to_parquet(tmp_path / "panel.parquet")
    one, other = (make_plan(manifest, None, [f"data.panel.path=panel.{kind}"]).fits for kind in ("csv", "parquet"))
    assert [fit.summary(0).key for fit in one] == [fit.summary(0).key for fit in other]


def test_the_wage_panel_plans_for_every_country_that_has_the_series(shared):
    everything = ["analyses.passthrough.countries=null", "analyses.passthrough.sample.end=null"]
    plan = make_plan("euro-pay", str(shared / "data"), everything)
    fits, skipped = (
        [fit for fit in plan.fits if fit.analysis == "passthrough"],
        [k[2] for k in plan.skipped if k[0] == "passthrough"],
    )
    assert len(fits) + len(skipped) == 32
    assert "BGR" in skipped
    assert "2020Q2" in next(fit for fit in fits if fit.country == "ESP").data.only.periods

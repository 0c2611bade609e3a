"""Whether the bands of `sector_norms` with `method: bayesian` cover, and how often it calls a lag where there is none.

Every panel is simulated, the last placebo from eurostat_a10_full_2022.csv. An argument sets the number of panels.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report
from estimators.models.sector_norms.anchor import build_anchor
from estimators.models.sector_norms.bayesian import Posterior
from estimators.models.sector_norms.decomposition import Shares, decompose, shares_of
from estimators.models.sector_norms.panel import build_panel
from estimators.models.sector_norms.trend import trend_panel
from tasks.planning.plan import make_plan
from tests.support.sector_worlds import LIKE_EUROPE, World, placebo, score

DRAWS = 200
WORLDS = {
    "no cycle": World(),
    "common cycle": World(common_cycle=2),
    "like Europe": LIKE_EUROPE,
    "rough": replace(LIKE_EUROPE, rough=True),
}
PLACEBOS = {
    "no cycle": placebo(World()),
    "like Europe": placebo(LIKE_EUROPE),
    "lasting shocks": placebo(World(national_shocks=1, persistence=0.5)),
}


def tabulate(title: str, worlds: dict[str, World], panels: int, rows: str) -> None:
    columns = {}
    for label, world in worlds.items():
        rng = np.random.default_rng(1)
        scores = 100 * pd.DataFrame([score(world, rng, DRAWS) for _ in range(panels)]).filter(regex=rows)
        columns[label] = scores.mean().combine(scores.sem(), "{:.1f} ({:.1f})".format)
    print(
        f"\n{title}, in per cent of {panels} panels (standard error)\n{pd.DataFrame(columns).to_string()}", flush=True
    )


def eurostat_placebo(folder: Path, panels: int) -> None:
    """Every country grows as the anchor does, plus its real deviations about their mean, with a random sign each year.

    That keeps their sizes, outliers and correlations across sectors, and makes every shock permanent: the hardest case.
    """
    fit = make_plan("euro-sectors", str(folder)).fits[0]
    real = build_panel(fit.data, fit.options)
    complete = real.in_sample & ~np.isnan(real.hours[..., 5:]).any(axis=(1, 2))
    levels = np.array([real.value_added, real.hours])[:, complete, :, 5:]  # from 2000, when all have data
    real = replace(real, countries=np.array(real.countries)[complete].tolist(), in_sample=complete[complete])
    rates = np.diff(np.log(levels))
    anchor = np.array([build_anchor(values, levels[1]) for values in rates])[:, None]
    deviations = rates - anchor - (rates - anchor).mean(axis=-1, keepdims=True)

    rng, called = np.random.default_rng(1), []
    for _ in range(panels):
        signs = rng.choice([-1, 1], (len(real.countries), 1, rates.shape[-1]))
        paths = np.insert(anchor + signs * deviations, 0, 0, axis=-1).cumsum(axis=-1)
        value_added, hours = levels[..., :1] * np.exp(paths)
        panel = replace(real, years=real.years[5:], value_added=value_added, hours=hours)
        trends = trend_panel(panel, fit.options.longest_cycle)
        posterior, shares = Posterior(panel, trends, rng, DRAWS), shares_of(trends)
        for c, growth in posterior.countries():
            totals = decompose(Shares(*(values[c] for values in shares)), growth, posterior.norms).totals
            called.append({name: np.mean(totals[name].mean(axis=1) < 0) >= 0.9 for name in totals if "gap" in name})
    for name, calls in pd.DataFrame(called).items():
        report(
            f"Placebo from Eurostat: called lagging, mean_{name}", 100 * calls.mean(), f"% ± {100 * calls.sem():.1f}"
        )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    with threadpool_limits(1):
        tabulate("Coverage of 90% bands. Target for norms and gaps: 85 to 97", WORLDS, count, ".")
        tabulate("Called lagging at 90% where nobody lags. Target: about 10 or fewer", PLACEBOS, count, "called")
        if data := data_folder("eurostat_a10_full_2022.csv"):
            eurostat_placebo(data, count // 2)

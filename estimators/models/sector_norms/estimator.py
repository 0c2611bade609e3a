"""`sector_norms` behind the estimator contract."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.models.sector_norms.bayesian import Posterior
from estimators.models.sector_norms.checks import find_problems
from estimators.models.sector_norms.components import Components, fit_components, norm_panels
from estimators.models.sector_norms.options import Options
from estimators.models.sector_norms.panel import NOMINAL, build_panel
from estimators.models.sector_norms.simulate import simulate
from estimators.models.sector_norms.summary import summarise_em, summarise_posterior
from estimators.models.sector_norms.trend import trend_panel
from estimators.results import Result


class SectorNorms(Estimator[Options]):
    options_type = Options
    scope = "sector_panel"
    gaps = "anywhere"
    required_series = ("value_added", "hours")

    def extra_series(self, options: Options) -> dict[str, str]:
        return {} if options.nominal_value_added is None else {NOMINAL: options.nominal_value_added}

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data, options)

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        if options.method == "bayesian":
            return 0.1, 0.0
        states = len({sample.country for sample in data.samples}) + len({sample.sector for sample in data.samples})
        per_year = 1.5e-8 * len(data.samples) + 5e-10 * states**3
        iterations = 2000 + (100 * options.em.starts + 300 * states if options.em.starts > 1 else 0)
        return 1 + 2 * iterations * max(map(len, data.samples)) * per_year, 0.0

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        trends = trend_panel(build_panel(data, options), options.longest_cycle)
        arrays = {"value_added": trends.value_added, "hours": trends.hours}
        if options.method == "bayesian":
            return arrays  # its draws are quicker to make than to store, so `summarise` makes them
        for measure, (rates, anchor) in norm_panels(trends).items():
            fitted = fit_components(rates, anchor, options.em, rng)
            arrays |= {f"{measure}_{name}": np.array(values, order="C") for name, values in fitted._asdict().items()}
        return arrays

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        arrays = model.arrays
        panel = build_panel(model.data, model.options)
        trends = replace(panel, value_added=arrays["value_added"], hours=arrays["hours"])
        if model.options.method == "bayesian":
            return summarise_posterior(trends, Posterior(panel, trends, rng), model.options)
        fits = {
            measure: Components(*(arrays[f"{measure}_{name}"] for name in Components._fields))
            for measure in ("productivity", "hours")
        }
        return summarise_em(trends, fits, model.options)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)

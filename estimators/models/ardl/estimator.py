"""`ardl` behind the estimator contract. Each side of a split is a fit of its own, so it can fail alone."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Arrays, Data, Sample
from estimators.models.ardl.bounds import compare, simulate_bounds
from estimators.models.ardl.design import Design
from estimators.models.ardl.lag_order import best_order, score_orders
from estimators.models.ardl.options import Options, Subsample
from estimators.models.ardl.regression import bounds_statistics, fit_error_correction
from estimators.models.ardl.simulate import simulate
from estimators.models.ardl.split import break_evidence, split_row
from estimators.models.ardl.summary import summarise
from estimators.models.ardl.window import choose_window, require_variation
from estimators.periods import Period
from estimators.results import Result


class Ardl(Estimator[Options]):
    options_type = Options
    gaps = "inside"

    def variants(self, options: Options) -> dict[str, Options]:
        sides = ("before", "after") if options.split else ()
        return {"full": options} | {side: Subsample(**options.model_dump(), side=side) for side in sides}

    def check(self, data: Data, options: Options) -> list[str]:
        if isinstance(options, Subsample):
            return []
        if problems := _option_problems(data.only, options):
            return problems
        design = Design.of(data.only, options)
        try:
            window = choose_window(data.only, design, options)
            require_variation(data.only, design, options.order or _smallest_order(design), window.rows)
        except EstimationError as error:
            return [str(error)]
        return []

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        return 0.05 + 5e-8 * data.only.values.size * options.replications, 0.0

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        sample, design = data.only, Design.of(data.only, options)
        window = choose_window(sample, design, options)
        arrays: Arrays = {}
        if isinstance(options, Subsample):  # before any other draw, so that both sides get the same p-value
            first = split_row(sample, design, options)
            arrays = {"split_row": np.array(first), "split_test": break_evidence(design, first, options, rng)}
        rows, order = window.rows, options.order
        if order is None:
            require_variation(sample, design, _smallest_order(design), rows)
            order = best_order(score_orders(design, rows, window.max_order, options.criterion))
            rows = design.complete_rows(order, window.span)  # shorter lags lose fewer rows after a gap
        require_variation(sample, design, order, rows)
        fitted = fit_error_correction(design, order, rows)
        statistics = bounds_statistics(fitted, len(design.long_run(order)), len(order) - 1)
        null = simulate_bounds(design, order, len(rows), options.replications, rng)
        p_values, bounds = compare(null, statistics, options.significance)
        return arrays | {
            "order": np.array(order),
            "span": np.array([window.span.start, window.span.stop]),
            "rows": rows,
            "max_order": np.array(window.max_order),
            "wanted_order": np.array(window.wanted_order),
            "statistics": statistics,
            "p_values": p_values,
            "bounds": bounds,
        }

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)


def _smallest_order(design: Design) -> list[int]:
    return [1] + [0] * (len(design.names) - 1)


def _option_problems(sample: Sample, options: Options) -> list[str]:
    dependent, *others = sample.names
    problems = [
        f"option 'exogenous' has '{name}', which is not a regressor. Name one of the series after '{dependent}'."
        for name in options.exogenous
        if name not in others
    ]
    problems += [
        f"'{name}' names a deterministic term, which 'case' sets. Give the series another name."
        for name in others
        if name in ("constant", "trend")
    ]
    names = [dependent, *(name for name in others if name not in options.exogenous)]
    if len(names) == 1:
        problems.append(
            f"a long-run relation needs a regressor. Add a series after '{dependent}', not an exogenous one."
        )
    elif options.order and len(options.order) != len(names):
        problems.append(f"option 'order' has {len(options.order)} entries. Give one for each of {', '.join(names)}.")
    if options.split not in (None, "at_break"):
        try:
            Period.parse(str(options.split)).span(sample.start.frequency)
        except ValueError as error:
            problems.append(f"option 'split': {error}. Write it in the data's own periods.")
    return problems

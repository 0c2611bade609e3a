"""`dsge_var` behind the estimator contract."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from estimators.checks import constant_or_collinear
from estimators.contract import Inputs, Model
from estimators.data import Array, Arrays, Data
from estimators.dynare.contents import PRIOR_WEIGHT, Estimated
from estimators.models.dsge_var.options import Options
from estimators.models.dsge_var.summary import history_of, summarise
from estimators.models.dsge_var.var import stacked
from estimators.packing import prefixed
from estimators.results import Result
from estimators.structural.density import Evidence
from estimators.structural.fitting import Structural
from estimators.structural.mode import find_mode
from estimators.structural.posterior import Posterior, filtered
from estimators.structural.priors import Prior, make_prior
from estimators.structural.program import Program
from estimators.var.checks import forecast_problems

WEIGHT_RANGE = 10.0  # unless the model says otherwise, λ is uniform over this much above its smallest value


class DsgeVar(Structural[Options]):
    options_type = Options
    gaps = "inside"

    def variants(self, options: Options) -> dict[str, Options]:
        found = {}
        for command, own in super().variants(options).items():
            for weight in own.prior_weight:
                label = f"lambda={weight if isinstance(weight, str) else format(weight, '.12g')}"
                found[f"{command}/{label}".removeprefix("full/")] = own.model_copy(update={"prior_weight": [weight]})
        return found

    def from_file(self, settings: dict[str, Any], options: Options) -> dict[str, Any]:
        found = super().from_file(settings, options)
        if (weight := settings.get("dsge_var")) is not None:
            found["prior_weight"] = ["estimated" if math.isnan(weight) else "inf" if weight == math.inf else weight]
        return found | ({"lags": settings["dsge_varlag"]} if "dsge_varlag" in settings else {})

    def inputs(self, options: Options) -> Inputs:
        """As in Dynare, the first lags come from before `first_obs`."""
        given = super().inputs(options)
        earlier = min(given.skip, options.lags)
        periods = given.periods and given.periods + earlier
        return replace(
            given, skip=given.skip - earlier, periods=periods, needs_data=given.needs_data or bool(given.series)
        )

    def unheeded(self, data: Data, options: Options) -> list[str]:
        command, found = self.load(data, options)[0].file.command, super().unheeded(data, options)
        if "dsge_var" in command.settings:
            found.append(
                f"{command} has 'dsge_var'. Here T counts the periods that have all their lags. Dynare 5.3 counts the "
                "first lags too, so its likelihood differs."
            )
        unused = [name for name in ("presample", "diffuse_filter") if command.settings.get(name)]
        unused += ["lik_init"] if command.settings.get("lik_init", 1) != 1 else []
        return found + [f"{command} has '{name}', which a DSGE-VAR has no use for." for name in unused]

    def check(self, data: Data, options: Options) -> list[str]:
        if problems := super().check(data, options):
            return problems
        program, _ = self.load(data, options)
        return forecast_problems(history_of(program, data.only, options), options, options.lags, program.shocks)

    def problems(self, program: Program, values: Array, options: Options) -> list[str]:
        if not program.observed:
            return ["a DSGE-VAR needs data. Give 'data' and 'series', or use 'dsge'."]
        if program.file.trends:
            return ["a DSGE-VAR has no trends. Remove 'observation_trends', and take them out in 'series'."]
        (weight,), (periods, size) = options.prior_weight, stacked(values, options.lags, options.constant).shape
        if periods < size:
            return [f"{periods} periods have all their lags, and the VAR needs {size}. Lower 'lags', or add data."]
        if options.compare and (options.method == "calibrated" or not all(prior.shape for prior in program.priors)):
            return ["'compare' needs priors and an estimate. Remove it, or choose another 'method'."]
        if options.compare and periods != len(values) - options.lags:
            return ["'compare' needs a sample without gaps, for the VAR and the model to explain the same periods."]
        if options.training and not (options.compare and options.training < periods):
            return [f"'training' needs 'compare: true', and must be less than the {periods} periods. Correct it."]
        if isinstance(weight, float) and weight < size / periods:
            return [
                f"λ = {weight:g} is below {size / periods:.4f}, the smallest weight that gives a proper prior with "
                f"{periods} periods. List larger values under 'prior_weight', or 'min'."
            ]
        return constant_or_collinear(values, program.observed)

    def parameters(self, program: Program, values: Array, options: Options) -> tuple[list[Prior], Array]:
        if options.prior_weight != ["estimated"]:
            return super().parameters(program, values, options)
        periods, size = stacked(values, options.lags, options.constant).shape
        least = size / periods
        usual = Estimated(None, shape="uniform", third=least, fourth=least + WEIGHT_RANGE)
        given = program.file.estimated.get(PRIOR_WEIGHT, usual)
        prior = make_prior(PRIOR_WEIGHT, given, least)
        inside = prior.lower < given.initial < prior.upper
        start = given.initial if inside else prior.lower + min(0.5, (prior.upper - prior.lower) / 2)
        return [*program.priors, prior], np.r_[program.initial, start]

    def posteriors(self, program: Program, values: Array, options: Options) -> dict[str, Posterior]:
        rows, (given,) = stacked(values, options.lags, options.constant), options.prior_weight
        named = {"min": rows.shape[1] / len(rows), "inf": math.inf, "estimated": math.nan}
        weight = named[given] if isinstance(given, str) else given
        evidence = Evidence(values, 0, options.lags, np.einsum("ti,tj->ij", rows, rows, order="C"), len(rows), weight)
        return {"full": Posterior.build(program.equations, evidence, *self.parameters(program, values, options))}

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        arrays = super().prepare(data, options, rng)
        if options.compare:
            program, values = self.load(data, options)
            for name, posterior in self._rivals(program, values, options).items():
                arrays |= prefixed(find_mode(posterior, program.initial.copy(), options.starts, rng), name)
        return arrays

    def _rivals(self, program: Program, values: Array, options: Options) -> dict[str, Posterior]:
        """The VAR at the two ends of λ, and the model itself on the periods that the VAR explains."""
        rivals = {
            end: self.posteriors(program, values, options.model_copy(update={"prior_weight": [end]}))["full"]
            for end in ("min", "inf")
        }
        explained = values[options.lags :]
        samples = {"model": explained} | ({"training": explained[: options.training]} if options.training else {})
        for name, rows in samples.items():
            rivals[name] = Posterior.build(program.equations, filtered(rows, 0), program.priors, program.initial)
        return rivals

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        preparation, step = super().cost(data, options)
        return preparation * (5 if options.compare else 1), step

    def results(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        program, values = self.load(model.data, model.options)
        return summarise(program, self.parameters(program, values, model.options)[0], model, draws, rng)

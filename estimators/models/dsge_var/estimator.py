"""`dsge_var` behind the estimator contract."""

import math

import numpy as np
from numpy.random import Generator

from estimators.checks import constant_or_collinear
from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.dynare.contents import PRIOR_WEIGHT, Estimated
from estimators.models.dsge_var.options import Options
from estimators.models.dsge_var.summary import summarise
from estimators.models.dsge_var.var import stacked
from estimators.results import Result
from estimators.structural.density import Evidence
from estimators.structural.fitting import Structural
from estimators.structural.posterior import Posterior
from estimators.structural.priors import Prior, make_prior
from estimators.structural.program import Program

WEIGHT_RANGE = 10.0  # unless the model says otherwise, λ is uniform over this much above its smallest value


class DsgeVar(Structural[Options]):
    options_type = Options
    gaps = "inside"

    def variants(self, options: Options) -> dict[str, Options]:
        return {
            f"lambda={weight if isinstance(weight, str) else format(weight, '.12g')}": options.model_copy(
                update={"prior_weight": [weight]}
            )
            for weight in options.prior_weight
        }

    def problems(self, program: Program, values: Array, options: Options) -> list[str]:
        (weight,), (periods, size) = options.prior_weight, stacked(values, options.lags, options.constant).shape
        if periods < size:
            return [f"{periods} periods have all their lags, and the VAR needs {size}. Lower 'lags', or add data."]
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

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        program, values = self.load(model.data, model.options)
        return summarise(program, self.parameters(program, values, model.options)[0], model, draws, rng)

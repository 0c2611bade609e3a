"""`dsge` behind the estimator contract."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.dynare.tokens import nearest
from estimators.models.dsge.options import Options
from estimators.models.dsge.summary import summarise
from estimators.results import Result
from estimators.structural.fitting import Structural
from estimators.structural.posterior import Posterior, filtered
from estimators.structural.program import Program


class Dsge(Structural[Options]):
    options_type = Options
    gaps = "anywhere"

    def problems(self, program: Program, values: Array, options: Options) -> list[str]:
        declared, periods = program.file.names("variable"), len(values)
        found = [
            f"'variables' names '{name}', which is no variable of the model. {nearest(name, declared, 'Remove it.')}"
            for name in options.variables or []
            if name not in declared
        ]
        if options.presample >= periods:
            found.append(f"'presample' is {options.presample}, which leaves none of the {periods} periods. Lower it.")
        if options.training and not options.presample < options.training < periods:
            found.append(
                f"'training' is {options.training}. Make it more than 'presample' ({options.presample}) and less than "
                f"the sample's {periods} periods."
            )
        if options.training and options.method == "calibrated":
            found.append("'training' needs an estimate. Remove it, or choose another 'method'.")
        for name, column in zip(program.observed, values.T, strict=True):
            seen = column[~np.isnan(column)]
            if len(seen) > 2 and np.ptp(seen) == 0 and options.method != "calibrated":
                found.append(f"'{name}' is constant at {seen[0]:g}. Check its expression.")
        return found

    def posteriors(self, program: Program, values: Array, options: Options) -> dict[str, Posterior]:
        samples = {"full": values} | ({"training": values[: options.training]} if options.training else {})
        return {
            name: Posterior.build(program.equations, filtered(rows, options.presample), program.priors, program.initial)
            for name, rows in samples.items()
        }

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(self.load(model.data, model.options)[0], model, draws, rng)

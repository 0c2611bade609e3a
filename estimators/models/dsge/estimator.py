"""`dsge` behind the estimator contract."""

from typing import Any

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays, Data
from estimators.dynare.tokens import nearest
from estimators.models.dsge.options import Options
from estimators.models.dsge.summary import summarise
from estimators.models.dsge.views import reported
from estimators.results import Result
from estimators.structural.fitting import Structural
from estimators.structural.observations import first_date
from estimators.structural.posterior import Posterior, filtered
from estimators.structural.program import Program


class Dsge(Structural[Options]):
    options_type = Options
    gaps = "anywhere"

    def filter_start(self, options: Options) -> int:
        return options.lik_init

    def from_file(self, settings: dict[str, Any], options: Options) -> dict[str, Any]:
        found = {name: settings[name] for name in ("presample", "lik_init", "hp_filter") if name in settings}
        return super().from_file(settings, options) | found | ({"lik_init": 3} if "diffuse_filter" in settings else {})

    def unheeded(self, data: Data, options: Options) -> list[str]:
        command, found = self.load(data, options)[0].file.command, super().unheeded(data, options)
        if "dsge_var" in command.settings:
            found.append(
                f"{command} has 'dsge_var', but this is the model alone. For the VAR, set 'estimator: dsge_var'."
            )
        return found

    def problems(self, program: Program, values: Array, options: Options) -> list[str]:
        declared, periods = program.file.reported, len(values)
        named = [("variables", name, "variable") for name in options.variables or []]
        for each in options.multipliers.values():
            named += [("multipliers", name, "variable") for name in (each.response, each.impulse, each.scale) if name]
            named.append(("multipliers", each.shock, "shock"))
        found = [
            f"'{option}' names '{name}', which is no {kind} of the model. {nearest(name, choices, 'Remove it.')}"
            for option, name, kind in named
            if name not in (choices := declared if kind == "variable" else program.shocks)
        ]
        if not program.observed:
            return found + (["'training' needs data. Remove it."] if options.training else [])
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
        start = options.presample, options.lik_init, first_date(program, len(values), options)
        return {
            name: Posterior.build(program.equations, filtered(rows, *start), program.priors, program.initial)
            for name, rows in samples.items()
        }

    def size(self, data: Data, options: Options) -> tuple[int, int]:
        program, values = self.load(data, options)
        variables, shocks = len(reported(program, options)), len(program.shocks)
        explained = len(program.observed) + len(options.variables or [])
        rows = variables * (2 * shocks * (options.horizon + 1) + len(program.state_names))
        return len(program.priors) + 20, rows + len(values) * (variables + shocks + explained * (shocks + 1))

    def results(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(self.loaded(model.data, model.options), model, draws, rng)

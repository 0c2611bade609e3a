"""The tables that every structural model has."""

from collections import Counter
from dataclasses import replace

from estimators.results import View
from estimators.structural.options import ModelOptions
from estimators.structural.program import Program


def response_unit(options: ModelOptions) -> str:
    shock = "shock of 100 units" if options.relative_irf else "one-standard-deviation shock"
    units = "logarithms" if options.loglinear else "each variable's own units"
    return f"{units}, per {shock}"


def with_long_names(views: list[View], program: Program) -> list[View]:
    """Two variables may share a long name, and must still get a panel each."""
    given = {name: label for name, label in program.file.long_names.items() if program.file.kinds[name] != "parameter"}
    counts = Counter(given.values())
    labels = {name: label if counts[label] == 1 else f"{label} ({name})" for name, label in given.items()}
    return [view if view.kind in ("table", "density") else replace(view, labels=labels) for view in views]


def fit_view(options: ModelOptions) -> View:
    if options.method == "calibrated":
        return View("Fit at the calibrated values", "table", ["log_likelihood", "log_prior"], "log density", lead=True)
    caption = "Higher is better. Figures can be compared only if they are for the same series and periods."
    return View("Marginal likelihood", "table", ["marginal_likelihood"], "log density", caption=caption, lead=True)


def sampler_views(options: ModelOptions) -> list[View]:
    if options.method != "mcmc":
        return []
    return [View("Acceptance rates after warm-up", "table", ["acceptance_rate"], "share of proposals")]

"""The tables that every structural model has."""

from estimators.results import View
from estimators.structural.options import ModelOptions

RESPONSE_UNIT = "each variable's own units, per one-standard-deviation shock"


def fit_view(options: ModelOptions) -> View:
    if options.method == "calibrated":
        return View("Fit at the calibrated values", "table", ["log_likelihood", "log_prior"], "log density", lead=True)
    caption = "Higher is better. Figures can be compared only if they are for the same series and periods."
    return View("Marginal likelihood", "table", ["marginal_likelihood"], "log density", caption=caption, lead=True)


def sampler_views(options: ModelOptions) -> list[View]:
    if options.method != "mcmc":
        return []
    return [View("Acceptance rates after warm-up", "table", ["acceptance_rate"], "share of proposals")]

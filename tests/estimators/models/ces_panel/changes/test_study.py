"""The built-in study on real data."""

import numpy as np
import pytest

from estimators import chains
from estimators.diagnostics import diagnose
from estimators.models.ces_panel.panel import usable_panel
from estimators.schedule import Mcmc
from tasks.planning.plan import make_plan

# From an independent implementation of the same model: four Metropolis chains of 12,000 sweeps, with φ on a grid.
MEDIANS = {
    "AUS": 0.93,
    "AUT": 0.68,
    "DEU": 0.6,
    "ESP": 0.77,
    "FRA": 0.55,
    "GBR": 0.76,
    "ITA": 0.76,
    "NLD": 0.93,
    "USA": 0.79,
}
LOOSE_MEDIANS = {"FIN": 1.22, "IRL": 1.15, "SVN": 1.5}


@pytest.fixture(scope="module")
def fits(shared):
    return {(fit.analysis, fit.variant): fit for fit in make_plan("labour-share", str(shared / "data")).fits}


def test_each_analysis_has_its_form_and_its_countries(fits):
    found = {key: (fit.options.form, len(usable_panel(fit.data, fit.options).countries)) for key, fit in fits.items()}
    assert found == {
        ("substitution", "full"): ("changes", 18),
        ("substitution_2021", "full"): ("changes", 18),
        ("substitution_pwt", "full"): ("changes", 64),
        ("substitution_priors", "wider"): ("changes", 18),
        ("substitution_priors", "tighter"): ("changes", 18),
        ("substitution_replication", "full"): ("levels", 18),
    }


def test_chains_from_both_sides_of_one_agree_with_each_other_and_with_another_implementation(fits):
    fit = fits["substitution", "full"]
    rho = chains.sample(fit.estimator, fit.data, fit.options, Mcmc(warmup=300, draws=4000), fit.seed)[1]["rho"]
    assert diagnose(rho)[0].max() < 1.01
    medians = dict(
        zip(usable_panel(fit.data, fit.options).countries, np.median(1 / (1 - rho), axis=(0, 1)), strict=True)
    )
    for expected, tolerance in ((MEDIANS, 0.05), (LOOSE_MEDIANS, 0.15)):
        assert {country: medians[country] for country in expected} == pytest.approx(expected, abs=tolerance)

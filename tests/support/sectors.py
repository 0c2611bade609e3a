"""Small sector panels, and ways to change and fit them."""

from dataclasses import replace

import numpy as np

from estimators import chains
from estimators.data import Data
from estimators.models.sector_norms.estimator import SectorNorms
from estimators.models.sector_norms.options import Options
from estimators.schedule import Mcmc

COUNTRIES = ("XAA", "XAB", "XAC", "XAD", "XAE")
IDENTITIES = {
    "productivity_growth": ["within_norm", "within_gap", "between"],
    "hours_growth": ["hours_norm", "hours_gap"],
}


def small_panel(countries=COUNTRIES, years=20):
    """Simulated, from 1990."""
    return SectorNorms().simulate(np.random.default_rng(0), countries, years).data


def edited(data, change, country=None, sector=None):
    """`change` maps the (year, series) values of each chosen sample to new ones, or to None to drop it."""
    samples = []
    for sample in data.samples:
        chosen = country in (None, sample.country) and sector in (None, sample.sector)
        if (values := change(sample.values.copy()) if chosen else sample.values) is not None:
            samples.append(replace(sample, values=values))
    return Data(tuple(samples))


def setting(years, series, value):
    def change(values):
        values[years, series] = value
        return values

    return change


def fit(data, **options):
    quick = {} if options.get("method") == "bayesian" else {"em": {"starts": 1, "tolerance": 1e-4}}
    settings = Options(**{"anchor": "built"} | quick | options)
    assert SectorNorms().check(data, settings) == []
    return chains.fit(SectorNorms(), data, settings, Mcmc(), seed=0)


def values_of(table, quantity, *keys):
    """The rows that have exactly these keys, indexed by them."""
    rows = table[table["quantity"] == quantity]
    for key in ("country", "variable", "period"):
        rows = rows[rows[key].notna() == (key in keys)]
    return rows.set_index(list(keys))["estimate"].sort_index()


def worst_discrepancy(table):
    """The largest failure of parts to add up to a whole. A part without its whole, or the reverse, is infinite."""
    total = {name: values_of(table, name, "country", "period") for name in table["quantity"].unique()}
    errors = [total["value_added_growth"] - total["productivity_growth"] - total["hours_growth"] - total["cross_term"]]
    for whole, parts in IDENTITIES.items():
        by_sector = {name: values_of(table, name, "country", "period", "variable") for name in (whole, *parts)}
        errors += [level[whole] - sum(level[part] for part in parts) for level in (total, by_sector)]
        errors += [rows.groupby(["country", "period"]).sum() - total[name] for name, rows in by_sector.items()]
    gaps = values_of(table, "growth_gap", "country", "period", "variable")
    errors.append(gaps.groupby(["country", "period"]).sum() - total["growth_gap"])
    return max(error.abs().fillna(np.inf).max() if len(error) else np.inf for error in errors)


def model_panel(rng, countries=12, sectors=6, years=40):
    """Growth rates drawn from the state-space model itself, with the first country as anchor.

    Also returns the true norms, and the true variances in the order of `build_system`.
    """
    norms = rng.normal(1, 1.5, (sectors, 1)) + 0.3 * rng.standard_normal((sectors, years)).cumsum(axis=1)
    effects = rng.standard_normal((countries, 1)) + 0.3 * rng.standard_normal((countries, years)).cumsum(axis=1)
    effects[0] = 0.5 * rng.standard_normal(years)
    noise_sd = rng.uniform(0.6, 1.4, (countries, sectors))
    rates = norms + effects[:, None] + noise_sd[..., None] * rng.standard_normal((countries, sectors, years))
    rates[1, :, : years // 4] = rates[2, 0] = np.nan
    sd = [*noise_sd[~np.isnan(rates[..., -1])], *[0.3] * sectors, 0.5, *[0.3] * (countries - 1)]
    return rates, norms, np.square(sd)

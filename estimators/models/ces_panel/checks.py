"""What is wrong with the data: reasons to refuse the fit, and things to tell the user beside its results."""

import numpy as np

from estimators.data import Array, Data, Sample
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import complete_years, is_usable, usable_panel
from estimators.periods import FREQUENCY_NAMES, Period, describe_runs
from estimators.results import Note

_FEWEST_COUNTRIES, _FEWEST_YEARS = 3, 5
_FILLED_IN = 3  # a share that stands still for this many years was not measured


def find_problems(data: Data, options: Options) -> list[str]:
    if (frequency := data.samples[0].start.frequency) != 1:
        return [f"the data are {FREQUENCY_NAMES[frequency]}, but ces_panel is a model of years. Give it annual data."]
    usable = [sample for sample in data.samples if is_usable(sample, options)]
    problems = [problem for sample in usable for name in sample.names for problem in _out_of_range(sample, name)]
    if len(usable) < _FEWEST_COUNTRIES:
        return [*problems, _too_few_countries(data, options)]
    if not problems and (count := usable_panel(data, options).observed.any(axis=0).sum()) < _FEWEST_YEARS:
        return [f"the panel has {count} years, and its factors need at least {_FEWEST_YEARS}. Widen 'sample'."]
    return problems


def data_notes(data: Data, options: Options) -> list[Note]:
    notes = []
    for sample in data.samples:
        years = complete_years(sample)
        if not is_usable(sample, options):
            message = f"left out of the panel, because {_why_unusable(years, options)}"
            notes.append(Note("warning", message, sample.country))
            continue
        if (gaps := np.setdiff1d(np.arange(years[0], years[-1]), years)).size:
            message = f"{_runs(gaps)}: missing or excluded, so left out. The change across the gap still counts."
            notes.append(Note("info", message, sample.country))
        if (still := _standing_still(sample)).size:
            message = (
                f"the labour share is constant in {_runs(still)}, which pulls the elasticity towards one. If the "
                "publisher filled these years in, drop them with 'filter' or 'exclude'."
            )
            notes.append(Note("warning", message, sample.country))
    return notes


def _why_unusable(years: Array, options: Options) -> str:
    if options.form == "levels":
        cause = "has no year but" if options.reference_year in years else "lacks"
        return (
            f"it {cause} the reference year {options.reference_year} (it has {_runs(years)}). "
            "Set options.reference_year to a year that it has, or add the data."
        )
    if len(years) < 2:
        return f"a change needs two years (it has {_runs(years)}). Widen 'sample', or add the data."
    return f"its labour share is the same in all of {_runs(years)}, and so was not measured. Give it a measured one."


def _out_of_range(sample: Sample, name: str) -> list[str]:
    values, is_share = sample[name], name.endswith("_share")
    wrong = np.flatnonzero((values <= 0) | (values >= 1) & is_share)
    if not wrong.size:
        return []
    found = f"{sample.country}: '{name}' is {values[wrong[0]]:g} in {sample.start + wrong[0]}"
    years = _runs(sample.start.ordinal + wrong)
    if not is_share:
        return [f"{found}, and must be positive (it is not in {years}). Give a level or an index, not a log or a rate."]
    if 5 < np.nanmedian(values) < 100:
        return [f"{found}, which looks like per cent. Divide it by 100 in its expression."]
    return [f"{found}, and a share lies between 0 and 1. Correct {years}, or use 'exclude' under 'overrides'."]


def _too_few_countries(data: Data, options: Options) -> str:
    need = f"a panel needs at least {_FEWEST_COUNTRIES} countries"
    if len(data.samples) < _FEWEST_COUNTRIES:
        return f"{need}, and this has {len(data.samples)}. Add countries."
    lacking = ", ".join(sample.country for sample in data.samples if not is_usable(sample, options))
    if options.form == "changes":
        return (
            f"{need} whose labour share changes between two years, which {lacking} lack. Widen 'sample', or add data."
        )
    year = options.reference_year
    years, counts = np.unique(np.concatenate([complete_years(s) for s in data.samples]), return_counts=True)
    return (
        f"{need} with the reference year {year} and another, which {lacking} lack. Set options.reference_year: "
        f"{counts.max()} countries have {years[counts.argmax()]}."
    )


def _standing_still(sample: Sample) -> Array:
    """The years of every long run of equal labour shares."""
    run = np.r_[0, np.cumsum(np.diff(sample["labour_share"]) != 0)]
    return sample.start.ordinal + np.flatnonzero(np.bincount(run)[run] >= _FILLED_IN)


def _runs(years: Array) -> str:
    return describe_runs([Period(int(year), 1) for year in years]) or "no year with every series"

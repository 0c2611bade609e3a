"""The economy whose growth fixes the level of the norms: one that the data hold, or one built from the countries."""

import numpy as np

from estimators.aggregates import is_aggregate
from estimators.data import Array
from estimators.models.sector_norms.options import BUILT, Options
from estimators.models.sector_norms.panel import SectorPanel
from estimators.results import Note

_EURO_AREA = "AUT BEL BGR CYP DEU ESP EST FIN FRA GRC HRV IRL ITA LTU LUX LVA MLT NLD PRT SVK SVN"


def build_anchor(rates: Array, hours: Array) -> Array:
    """Growth (sector, year) of the countries together: their `rates`, weighted by the previous year's `hours`.

    Growth rates and hours have no currency. Each year averages the countries that have it, so an entry makes no jump.
    """
    weights = np.where(np.isnan(rates), 0.0, hours[..., :-1])
    with np.errstate(invalid="ignore"):
        return np.nansum(weights * rates, axis=0) / weights.sum(axis=0)


def anchor_notes(panel: SectorPanel, options: Options) -> list[Note]:
    if panel.anchor is not None:
        return _readmitted(options)
    members = ", ".join(np.array(panel.countries)[panel.in_sample])
    built = f"the anchor is built from the growth rates of {members}, weighted by their hours."
    if options.anchor == BUILT:
        return [Note("info", built)]
    way_out = f"Add {options.anchor} to the analysis, or set 'anchor: {BUILT}' if this is what you want."
    return [Note("warning", f"{options.anchor} is not among the countries, so {built} {way_out}")]


def _readmitted(options: Options) -> list[Note]:
    """An aggregate brings its members back in. Only those of the euro area are known, and any other may hold anyone."""
    suspects = [name for name in options.out_of_sample if not is_aggregate(name)]
    if options.anchor.startswith("EA"):
        suspects = [name for name in suspects if name in _EURO_AREA.split()]
    if not (suspects and is_aggregate(options.anchor)):
        return []
    message = (
        f"'out_of_sample' does not take {', '.join(suspects)} out of the anchor {options.anchor}: an aggregate's "
        f"members all shape the norms through it. Set 'anchor: {BUILT}' to keep them out."
    )
    return [Note("warning", message)]

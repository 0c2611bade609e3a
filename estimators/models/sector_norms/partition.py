"""Finding sectors that would be counted twice: by their codes where those are NACE or ISIC, and by their hours."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from estimators.data import Array
from estimators.models.sector_norms.panel import Grid

_TOTAL = re.compile(r"tot(al)?([ _-]?(economy|ind|industries))?|_t|all", re.IGNORECASE)
_RANGE = re.compile(r"([A-U])(\d\d)?(?:[-t]([A-U])?(\d\d)?)?")
_SLACK = 0.02  # how far published sectors may miss their total


def find_overlaps(grid: Grid, chosen: Sequence[str]) -> list[str]:
    """`grid` holds every sector in the data, since a total that was not chosen is still evidence."""
    hours = {name: grid.series["hours"][:, s].ravel() for s, name in enumerate(grid.sectors)}
    causes = {name: f"{name} is a total" for name in chosen if _TOTAL.fullmatch(name)}
    for name in chosen:
        for other in chosen:
            if name != other and other not in causes and (shared := _divisions(name) & _divisions(other)):
                if shared == _divisions(name):
                    causes.setdefault(name, f"{name} lies inside {other}")
                elif shared != _divisions(other):
                    causes.setdefault(name, f"{name} overlaps {other}")
    causes |= dict(_sums({name: hours[name] for name in chosen if name not in causes}))
    if causes:
        rest = ", ".join(name for name in chosen if name not in causes)
        return [
            f"some activity would be counted twice: {'; '.join(causes.values())}. "
            f"Set option 'sectors' to sectors that do not overlap, such as [{rest}]."
        ]
    for total in filter(_TOTAL.fullmatch, grid.sectors):
        known = hours[total] > 0
        ratios = np.nansum([hours[name][known] for name in chosen], axis=0) / hours[total][known]
        if known.any() and np.median(ratios) > 1 + _SLACK:
            return [
                f"the hours of {', '.join(chosen)} add up to {np.median(ratios):.0%} of {total}, so some of them "
                "overlap. Set option 'sectors' to sectors that do not."
            ]
    return []


def _divisions(code: str) -> set[int]:
    """What a code such as C, B-E, AtB, M_N or C10-C12 covers, as 100 × section + division. Nothing, for other names."""
    covered: set[int] = set()
    for piece in re.split(r"[_+]", code):
        if not (match := _RANGE.fullmatch(piece)) or piece[-1] in "-t":
            return set()
        section, division, last_section, last_division = match.groups()
        last = last_division or (None if last_section else division) or 99
        covered |= set(
            range(100 * ord(section) + int(division or 0), 100 * ord(last_section or section) + int(last) + 1)
        )
    return covered


def _sums(hours: dict[str, Array]) -> Iterator[tuple[str, str]]:
    """Sectors, whatever their names, whose hours are those of two or more others in nine cells out of ten."""
    from scipy.optimize import nnls

    for name, whole in hours.items():
        others, known = [other for other in hours if other != name], whole > 0
        if len(others) < 2:
            return
        shares = np.column_stack([hours[other][known] / whole[known] for other in others])
        holes = np.isnan(shares).sum(axis=1)
        shares = np.nan_to_num(shares[holes == holes.min(initial=len(others))])
        if len(shares) >= 10:
            parts = nnls(shares, np.ones(len(shares)), maxiter=100 * len(others))[0] > 0.5
            if parts.sum() > 1 and np.quantile(np.abs(shares[:, parts].sum(axis=1) - 1), 0.9) < _SLACK / 4:
                yield name, f"{name} is the sum of {', '.join(np.array(others)[parts])}"

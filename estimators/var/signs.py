"""Identification by sign and zero restrictions."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.results import Note, Result
from estimators.var.posterior import VarDraws
from estimators.var.responses import impulse_responses
from estimators.var.restrictions import LONG_RUN, Restriction
from estimators.var.rotations import Layout, accept_rotations, failure_shares, first_fits
from estimators.var.zero_weights import log_jacobian

FEWEST_DRAWS = 10  # below this there is no posterior to speak of
_FEW_DRAWS = 100
_CANDIDATES = 4  # weighted rotations for each one kept
_DIAGNOSTIC_TRIES = 20_000
_NOISE_DRAWS = 2000
_NOISE_TRIES = 500


def restricted_responses(var: VarDraws, restrictions: Sequence[Restriction], names: Sequence[str]) -> Array:
    """(draws, dates, restrictions, n): each restricted response to every shock, negated where it must fall."""
    horizon = max(0, *(restriction.horizon for restriction in restrictions))
    blocks = []
    for block in var.blocks(var.impact[0].size * (horizon + 1)):
        response = impulse_responses(block.coefficient, block.impact, 0, var.dates, horizon).transpose(3, 1, 4, 0, 2)
        rows = []
        for restriction in restrictions:
            series, last = names.index(restriction.series), restriction.horizon
            if last == LONG_RUN:
                row = (block.long_run_multiplier() @ block.impact)[:, :, series]
            else:
                row = response[0 if restriction.cumulative else last : last + 1, series].sum(axis=0)
            rows.append(-row if restriction.sign < 0 else row)
        blocks.append(np.stack(rows, axis=2))
    return np.ascontiguousarray(np.concatenate(blocks))


def by_zeros(restrictions: Sequence[Restriction], shocks: Sequence[str]) -> dict[str, int]:
    """Each shock's number of zeros, most first: the order in which their columns are drawn."""
    counts = {shock: sum(r.shock == shock and r.sign == 0 for r in restrictions) for shock in shocks}
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def rotate(
    result: Result,
    var: VarDraws,
    restrictions: Sequence[Restriction],
    names: Sequence[str],
    shocks: Sequence[str],
    max_tries: int,
    rng: Generator,
) -> VarDraws:
    """Equally weighted draws whose first columns of impact are `shocks`, and meet the restrictions."""
    result.notes += _overlap_notes(restrictions, shocks)
    zero_counts = by_zeros(restrictions, shocks)
    order = list(zero_counts)
    restrictions = sorted(restrictions, key=lambda r: (order.index(r.shock), r.sign != 0))
    counts, zeros = np.zeros((2, var.n), dtype=np.int64)
    counts[: len(order)] = [sum(r.shock == shock for r in restrictions) for shock in order]
    zeros[: len(order)] = list(zero_counts.values())
    end = counts.cumsum()
    layout = Layout(end - counts, end - counts + zeros, end)
    rows = restricted_responses(var, restrictions, names)
    columns = [*(order.index(shock) for shock in shocks), *range(len(shocks), var.n)]

    if var.dates == 1:
        wanted = len(var) * (_CANDIDATES if zeros.any() else 1)
        source, rotations, log_volume, tries = accept_rotations(rows[:, 0], layout, wanted, max_tries, rng)
        rotations, acceptance = rotations[:, None], len(source) / (tries * len(var))
    else:
        source, rotations, acceptance = _rotate_each_date(rows, layout, max_tries, rng)
    if len(source) < FEWEST_DRAWS:
        raise EstimationError(
            f"the restrictions were met {len(source)} times in up to {max_tries} rotations of each of {len(var)} "
            f"draws. {_hardest(rows, layout, restrictions, rng)} Relax it, or raise 'identification.max_tries'."
        )
    impact = np.ascontiguousarray(var.impact[source] @ rotations[:, :, columns].mT, dtype=var.impact.dtype)
    rotated = replace(var.take(source), impact=impact)

    weights = np.ones(len(source))
    if zeros.any():
        zero_rows = [r for r in restrictions if r.sign == 0]
        blocks = rotated.blocks(len(zero_rows) * var.coefficient[0].size)
        log_weights = np.concatenate([log_jacobian(block, zero_rows, names, shocks) for block in blocks]) - log_volume
        weights = np.exp(log_weights - log_weights.max())
        result.add_point("identification", _effective(weights) / len(weights), variable="weight_efficiency")
        message = "Zero restrictions weight the draws, and the weights depend on the units of the series as given."
        result.notes.append(Note("info", message))
    if var.dates > 1:
        message = (
            "The signs are imposed in each period, with that period's coefficients held fixed, and do not reweight the "
            f"drifting parameters. {len(var) - len(source)} of {len(var)} draws have a period that no rotation fitted, "
            "and are left out of what needs named shocks."
        )
        result.notes.append(Note("warning" if len(source) < 0.9 * len(var) else "info", message))
    effective = round(_effective(np.bincount(source, weights)))  # rotations of one reduced form count as one draw
    result.add_point("identification", np.array([acceptance, effective]), variable=["acceptance", "effective_draws"])
    if effective < _FEW_DRAWS:
        message = f"Only {effective} effective draws meet the restrictions, so the bands are rough."
        advice = "Relax it, draw more, or raise 'identification.max_tries'."
        result.notes.append(Note("warning", f"{message} {_hardest(rows, layout, restrictions, rng)} {advice}"))
    return rotated if var.dates > 1 else rotated.take(_resample(weights, min(len(var), len(source)), rng))


def shares_by_signs_alone(
    restrictions: Sequence[Restriction], names: Sequence[str], shocks: Sequence[str]
) -> Array | None:
    """Mean variance shares on impact (variable, shock) if the residuals were uncorrelated: what needs no data.

    None unless the restrictions on impact name every shock, and uncorrelated residuals can meet them.
    """
    on_impact, n = [r for r in restrictions if r.horizon == 0], len(names)
    if {r.shock for r in on_impact if r.sign} != set(shocks):
        return None
    noise = VarDraws(np.zeros((_NOISE_DRAWS, 1, n * (n + 1))), np.tile(np.eye(n), (_NOISE_DRAWS, 1, 1, 1)), 1)
    rng = np.random.default_rng(0)  # an integral that is the same for every fit, and must read the same in each
    try:
        impact = rotate(Result(), noise, on_impact, names, shocks, _NOISE_TRIES, rng).impact
    except EstimationError:
        return None
    return np.square(impact[:, 0, :, : len(shocks)]).mean(axis=0)


def _overlap_notes(restrictions: Sequence[Restriction], shocks: Sequence[str]) -> list[Note]:
    """Two shocks are told apart by a zero that only one has, or by one like sign and one unlike."""
    signs = {
        shock: {r._replace(shock="", sign=0): r.sign for r in restrictions if r.shock == shock} for shock in shocks
    }
    notes = []
    for one, other in itertools.combinations(shocks, 2):
        products = {sign * signs[other].get(cell, 0) for cell, sign in signs[one].items()}
        own_zeros, other_zeros = ({cell for cell, sign in signs[name].items() if not sign} for name in (one, other))
        if own_zeros == other_zeros and not {1, -1} <= products:
            message = f"One shock can meet the restrictions of both '{one}' and '{other}', so their results are mixed."
            advice = "Give them one response with the same sign, and one with opposite signs."
            notes.append(Note("warning", f"{message} {advice}"))
    return notes


def _rotate_each_date(rows: Array, layout: Layout, max_tries: int, rng: Generator) -> tuple[Array, Array, float]:
    """The draws that have a rotation for every date, those rotations, and the share of tries that fitted."""
    draws, dates, _, n = rows.shape
    rotations, found = np.empty((draws, dates, n, n)), np.zeros((draws, dates), dtype=bool)
    tries = sum(first_fits(rows[d], layout, max_tries, rng, rotations[d], found[d]) for d in range(draws))
    source = np.flatnonzero(found.all(axis=1))
    return source, rotations[source], found.sum() / tries


def _effective(weights: Array) -> float:
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _resample(weights: Array, count: int, rng: Generator) -> Array:
    """Systematically, so equal weights repeat no draw."""
    reached = weights.cumsum()
    return np.searchsorted(reached[:-1], (np.arange(count) + rng.random()) / count * reached[-1], side="right")


def _hardest(rows: Array, layout: Layout, restrictions: Sequence[Restriction], rng: Generator) -> str:
    shares = failure_shares(rows.reshape(-1, *rows.shape[2:]), layout, _DIAGNOSTIC_TRIES, rng)
    hardest = restrictions[int(shares.argmax())]
    return f"The restriction that fails most is '{hardest}', in {shares.max():.0%} of rotations."

"""The rows that every structural fit reports: parameters, marginal likelihoods and the sampler's record."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, logsumexp

from estimators.data import Array, Arrays
from estimators.packing import part, unpack
from estimators.results import Note, Result
from estimators.structural.climbing import MOST_ITERATIONS
from estimators.structural.density import FAILURES
from estimators.structural.metropolis import ACCEPTED
from estimators.structural.mode import Peaks
from estimators.structural.posterior import Posterior
from estimators.structural.priors import Prior
from estimators.structural.sampler import MOVES

_BATCHES = 20


def add_estimates(result: Result, priors: Sequence[Prior], arrays: Arrays, draws: Arrays, most: int) -> Array:
    """Add the rows. Returns up to `most` parameter vectors (draws, d) from which to compute everything else."""
    names, found, chains = [prior.name for prior in priors], part(arrays, "full"), part(draws, "full")
    result.add_point("log_likelihood", float(found["log_likelihood"]))
    result.add_point("log_prior", float(found["log_prior"]))
    moments = np.array([[prior.mean, prior.sd] for prior in priors]).reshape(-1, 2)
    spread = np.where(np.isfinite(moments[:, 1]), moments[:, 1], np.nan)
    result.add_values("prior", {"estimate": moments[:, 0], "sd": spread}, variable=names)
    if "centre" not in found:
        result.add_point("parameter", found["theta"], variable=names)
        return np.array([found["theta"]])

    result.add_values("mode", {"estimate": found["theta"], "sd": found["sd"]}, variable=names)
    result.notes += _mode_notes(names, found, sampled=bool(chains)) + _peak_notes(found, chains)
    if all(prior.shape for prior in priors):
        _add_marginal_likelihoods(result, arrays, draws)
    if not chains:
        result.add_point("parameter", found["theta"], found["sd"], variable=names)
        return np.array([found["theta"]])

    posterior = Posterior.unpack(found)
    theta = np.array([[posterior.theta(position) for position in chain] for chain in chains["position"]])
    pooled = theta.reshape(-1, len(names))
    result.add_draws("parameter", theta, monitor=True, headline=True, variable=names)
    for quantity, ends in zip(("hpd90_lower", "hpd90_upper"), shortest_interval(pooled, 0.9), strict=True):
        result.add_point(quantity, ends, variable=names)
    for name in arrays["posteriors"]:
        result.add_draws("log_posterior", draws[f"{name}.density"], monitor=True, variable=str(name))
    _add_tally(result, chains["tally"][:, -1].sum(axis=0))
    return pooled[np.linspace(0, len(pooled) - 1, min(most, len(pooled))).astype(int)]


def add_summary(result: Result, quantity: str, values: Array, **keys: Sequence[str] | Sequence[int] | str) -> None:
    """Add `values` (draws, ...): a posterior, or a point if there is only one draw."""
    if len(values) == 1:
        result.add_point(quantity, values[0], None, **keys)
    else:
        result.add_draws(quantity, values[None], monitor=False, headline=False, **keys)


def shortest_interval(draws: Array, mass: float) -> tuple[Array, Array]:
    """The ends of the highest-density interval of each column."""
    ordered, inside = np.sort(draws, axis=0), math.ceil(mass * len(draws))
    lows, highs = ordered[: len(draws) - inside + 1], ordered[inside - 1 :]
    best, columns = (highs - lows).argmin(axis=0), np.arange(draws.shape[1])
    return lows[best, columns], highs[best, columns]


def harmonic_mean(positions: Array, densities: Array, peaks: Peaks | None = None) -> tuple[float, float]:
    """Geweke's modified harmonic mean of (chain, draw, d) and (chain, draw), and its Monte Carlo standard error.

    The weight is the average of normals truncated to 10%, 20%, ..., 90% of their mass. Each half of the draws gets the
    other half's normal, since a normal fitted to the same draws biases the estimate down. Of several `peaks`, it
    is fitted to the most visited, so that it puts no weight in the valleys. NaN if draws are few.
    """
    d, masses = positions.shape[2], np.arange(1, 10) / 10
    halves = [half.reshape(-1, d) for half in np.array_split(positions, 2, axis=1)]
    terms = []
    for own, other, density in zip(halves, halves[::-1], np.array_split(densities, 2, axis=1), strict=True):
        if peaks is not None:
            nearest = peaks.nearest(other)
            other = other[nearest == np.bincount(nearest).argmax()]
        if len(np.unique(other[:, 0])) <= 2 * d:
            return math.nan, math.nan
        factor = np.linalg.cholesky(np.atleast_2d(np.cov(other.T)))
        distance = (np.linalg.solve(factor, (own - other.mean(axis=0)).T) ** 2).sum(axis=0)
        share = ((distance[:, None] < chdtri(d, 1 - masses)) / masses).mean(axis=1)
        with np.errstate(divide="ignore"):
            weight = np.log(share) - 0.5 * (d * math.log(2 * math.pi) + distance) - np.log(np.diag(factor)).sum()
        terms.append(weight - density.ravel())
    ratios = np.concatenate(terms)
    if not np.isfinite(estimate := math.log(len(ratios)) - logsumexp(ratios)):
        return math.nan, math.nan
    batches = [batch.mean() for batch in np.array_split(np.exp(ratios + estimate), _BATCHES)]
    return float(estimate), float(np.std(batches, ddof=1) / math.sqrt(_BATCHES))


def _add_marginal_likelihoods(result: Result, arrays: Arrays, draws: Arrays) -> None:
    found: dict[str, dict[str, tuple[float, float]]] = {}
    for name in arrays["posteriors"]:
        mode, subject = part(arrays, name), "The" if name == "full" else f"For the {name} sample, the"
        laplace = float(mode["laplace"])
        if math.isnan(laplace):
            laplace = float(mode["unbounded_laplace"])
            outcome = "is left out" if math.isnan(laplace) else "is taken on the unbounded scale, and is less reliable"
            cause = "the mode is on a bound" if mode["on_bound"].any() else "the Hessian is not negative definite"
            result.notes.append(Note("info", f"{subject} Laplace approximation {outcome}: {cause}."))
        found[name] = {"laplace": (laplace, math.nan)}
        if draws:
            own = part(draws, name)
            found[name]["harmonic_mean"] = harmonic_mean(own["position"], own["density"], unpack(Peaks, mode))
            if math.isnan(found[name]["harmonic_mean"][0]):
                result.notes.append(Note("warning", f"{subject} harmonic mean is left out: it needs more draws."))
    rows = dict(found["full"])
    for method, (value, error) in found.get("training", {}).items():
        rows[f"{method}_net_of_training"] = rows[method][0] - value, math.hypot(rows[method][1], error)
    values, errors = np.array(list(rows.values())).T
    result.add_values("marginal_likelihood", {"estimate": values, "sd": errors}, variable=list(rows))
    result.draw_counts["marginal_likelihood"] = 1


def _mode_notes(names: Sequence[str], found: Arrays, *, sampled: bool) -> list[Note]:
    notes = [
        Note("warning", f"The mode of '{name}' is on its bound, {value:.4g}. The data would take it further.")
        for name, value, bound in zip(names, found["theta"], found["on_bound"], strict=True)
        if bound
    ]
    if np.isnan(found["sd"][~found["on_bound"]]).any():
        message = (
            "The Hessian at the mode is not negative definite, so the mode has no standard deviations. A parameter "
            "may not be identified, or the mode is at the edge of where the model solves."
        )
        notes.append(Note("warning", message))
    if found["stalled"]:
        message = (
            "The search for the mode stalled while the posterior still rose, as it does at the edge of where the model "
            "solves. What is reported as the mode is the best point found. Raise 'starts', or keep the priors off "
            "that edge."
        )
        notes.append(Note("warning" if sampled else "not_converged", message))  # chains have tests of their own
    elif not found["converged"]:
        message = f"The search for the mode was still climbing after {MOST_ITERATIONS} iterations. Try other starts."
        notes.append(Note("not_converged", message))
    return notes


def _peak_notes(found: Arrays, chains: Arrays) -> list[Note]:
    peaks, gaps = unpack(Peaks, found), found["heights"][0] - found["heights"][1:]
    if (count := len(peaks.height)) > 1:
        message = (
            f"The posterior has {count} peaks whose log densities are within {np.ptp(peaks.height):.1f} of each other. "
            "The mode and the Laplace approximation describe one of them."
        )
        if not chains:
            return [Note("warning", f"{message} Use 'method: mcmc' to weigh them all.")]
        nearest = peaks.nearest(np.concatenate(chains["position"]))
        shares = ", ".join(f"{np.mean(nearest == k):.0%}" for k in range(count))
        return [Note("info", f"{message} The chains move between them, and give them {shares} of the draws.")]
    if not len(gaps):
        return []
    message = (
        f"The searches for the mode ended at {len(gaps) + 1} different heights. The log density at the second is "
        f"{gaps[0]:.1f} below the highest, which is the one explored. Raise 'starts' to look further."
    )
    return [Note("info", message)]


def _add_tally(result: Result, tally: Array) -> None:
    result.add_point("acceptance_rate", tally[:, ACCEPTED] / tally.sum(axis=1), variable=MOVES)
    shares = tally[:, 1:ACCEPTED].sum(axis=0) / tally.sum()
    result.add_point("unsolved_share", shares, variable=FAILURES)
    if shares.sum() > 0.05:
        cause = FAILURES[shares.argmax()].replace("_", " ")
        message = f"{shares.sum():.0%} of proposals were refused unscored (mostly: {cause}), which cuts off the prior."
        result.notes.append(Note("info", f"{message} The marginal likelihood is not rescaled for that."))

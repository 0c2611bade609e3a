"""Metropolis-Hastings steps under a fixed `Proposal`.

A step draws the peak that the position belongs to, and moves its standardised position u. With ξ standard normal:

    random walk    u' = u + s ξ
    tailored       u' = √(1 - β²) u + β √w ξ,    w = (ν + |u|²) / χ²(ν + d)

The second is reversible for the proposal, so only the posterior's departure from that can reject it. At β = 1 it is an
independent draw; as β falls it turns into a random walk. Tailored steps take turns. One may land at any peak. The
other has half the β, which frees a chain from a tail that the proposal underrates.
"""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.resampling import resample_systematic
from estimators.kernels.tape import Integers
from estimators.kernels.types import Matrix, Vector
from estimators.structural.density import OUT_OF_BOUNDS, SOLVED, Equations, Evidence, log_likelihood
from estimators.structural.noise import Noise, noise_from
from estimators.structural.prior_density import constrain, log_prior
from estimators.structural.proposal import DEGREES, Proposal, log_student, place, weigh

ACCEPTED = 7  # one more outcome, after those of `density`
RANDOM_WALK, TAILORED_ANY_PEAK, TAILORED_SHORT = range(3)  # the moves, which take turns
WALK_EVERY = 3  # steps


@kernel
def run_chain(
    equations: Equations,
    evidence: Evidence,
    priors: Matrix,
    proposal: Proposal,
    sizes: Vector,
    first: int,
    normals: Matrix,
    path: Matrix,
    outcomes: Integers,
) -> None:
    """Take a step for each row of `normals`, starting at step number `first`. `sizes` holds s and β.

    A row of `path` (steps + 1, d + 1) is a position and its log density. The first row is given, the rest are filled.
    """
    peaks, d = proposal.centre.shape
    standardised = np.zeros((peaks, d))  # the position, as each peak sees it
    membership = np.zeros(peaks)  # the chance that it belongs to each
    candidate = np.zeros(d)
    theta = np.zeros(d)
    for step in range(len(normals)):
        noise = noise_from(normals[step], d)
        move = (first + step) % WALK_EVERY

        log_hastings = weigh(proposal, path[step], standardised, membership)
        peak = resample_systematic(membership, 1, noise.from_peak)[0]
        u = standardised[peak]
        log_hastings += _move(u, move, sizes, noise)
        if move == TAILORED_ANY_PEAK:
            peak = resample_systematic(proposal.weight, 1, noise.to_peak)[0]
        place(proposal, peak, u, candidate)
        log_hastings -= weigh(proposal, candidate, standardised, membership)

        density = constrain(priors, candidate, theta)
        density += log_prior(priors, theta)
        outcome = OUT_OF_BOUNDS
        if density > -math.inf:
            likelihood, outcome = log_likelihood(equations, evidence, theta)
            density += likelihood
        if outcome == SOLVED and density + log_hastings - path[step, d] > noise.log_uniform:
            outcome = ACCEPTED
        for i in range(d):
            path[step + 1, i] = candidate[i] if outcome == ACCEPTED else path[step, i]
        path[step + 1, d] = density if outcome == ACCEPTED else path[step, d]
        outcomes[step] = outcome


@kernel
def _move(u: Vector, move: int, sizes: Vector, noise: Noise) -> float:
    """Overwrite u with u'. Returns what the log Hastings ratio needs beyond log q(position) - log q(candidate)."""
    d = len(u)
    if move == RANDOM_WALK:  # symmetric in u, so the Student t inside q must cancel
        before = log_student(u)
        for i in range(d):
            u[i] += sizes[0] * noise.xi[i]
        return log_student(u) - before
    beta = sizes[1] / 2 if move == TAILORED_SHORT else sizes[1]
    kept = math.sqrt(1 - beta * beta)
    stride = beta * math.sqrt((DEGREES + dot(u, 0, u, 0, d)) / noise.chi_square)
    for i in range(d):
        u[i] = kept * u[i] + stride * noise.xi[i]
    return 0.0

"""The hyperpriors, the posterior mode, and the proposal that is built around it."""

import itertools
from collections.abc import Callable
from typing import NamedTuple, get_args

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize
from scipy.special import beta, betainc, gamma, gammainc, logit

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.models.bvar.conjugate import System, log_marginal_likelihood
from estimators.models.bvar.options import Hyperparameter, Options
from estimators.models.bvar.sampler import Hyperprior, Proposal, Record, log_hyperprior, log_target, run

NAMES = get_args(Hyperparameter)
_GRADIENT_STEP = 1e-4
_FLAT = 0.05  # a slope of the log density
_CURVATURE_STEP = 0.05
_PILOTS = 3
_PILOT_STEPS = 200  # for each hyperparameter, and as many again
_PILOT_THINNING = 4
_KEPT_SPREAD = 0.1  # of the last proposal's covariance, so that a pilot which sticks cannot shrink the next to nothing
_LEAST_CURVATURE = 0.1  # keeps the proposal proper where the posterior is flat. The target is exact whatever it is


class Law(NamedTuple):
    start: float
    lower: float
    upper: float
    power: float
    complement: float
    rate: float
    mass: float


def _gamma(mode: float, sd: float, lower: float, upper: float) -> Law:
    scale = (np.sqrt(mode**2 + 4 * sd**2) - mode) / 2
    shape = 1 + mode / scale
    mass = gamma(shape) * scale**shape * (gammainc(shape, upper / scale) - gammainc(shape, lower / scale))
    return Law(mode, lower, upper, shape - 1, 0, 1 / scale, mass)


def _beta(a: float, b: float, lower: float, upper: float) -> Law:
    mass = beta(a, b) * (betainc(a, b, upper) - betainc(a, b, lower))
    return Law((a - 1) / (a + b - 2), lower, upper, a - 1, b - 1, 0, mass)


_PARETO = Law(start=3, lower=1, upper=500, power=-2, complement=0, rate=0, mass=1 - 1 / 500)
LAWS = {
    "lambda": _gamma(0.2, 0.4, 1e-4, 5),
    "mu": _gamma(1, 1, 1e-4, 50),
    "delta": _gamma(1, 1, 1e-4, 50),
    "s0": _PARETO,
    "s1": _PARETO,
    "s2": _PARETO,
    "rho": _beta(3.035685, 1.508921, 0.005, 0.995),  # mode 0.8, sd 0.2
}


class Mode(NamedTuple):
    mode: Array  # (7,)
    log_likelihood: float
    converged: bool


def hyperprior(options: Options, names: tuple[str, ...]) -> Hyperprior:
    free = options.estimated(names)
    laws = Law(*np.array([LAWS[name] for name in free], dtype=np.float64).reshape(-1, len(Law._fields)).T.copy())
    return Hyperprior(
        theta=np.array([options.fixed.get(name, LAWS[name].start) for name in NAMES], dtype=np.float64),
        free=np.array([NAMES.index(name) for name in free], dtype=np.int64),
        lower=np.asarray(laws.lower),
        upper=np.asarray(laws.upper),
        power=np.asarray(laws.power),
        complement=np.asarray(laws.complement),
        rate=np.asarray(laws.rate),
        log_mass=float(np.log(laws.mass).sum()),
    )


def find_mode(system: System, prior: Hyperprior) -> Mode:
    """Of the density of θ itself, so with no Jacobian, though the search is in logarithms."""
    theta, factor = prior.theta.copy(), np.empty_like(system.fixed)
    if not np.isfinite(log_marginal_likelihood(system, theta, factor)):
        raise EstimationError(
            "the regressors or the residuals are collinear to machine precision. Drop a series, or lower 'lags'."
        )

    def loss(logs: Array) -> float:
        theta[prior.free] = np.exp(logs)
        return -log_marginal_likelihood(system, theta, factor) - log_hyperprior(prior, theta)

    converged = True
    if len(prior.free):
        logs, converged = _minimise(loss, np.log(theta[prior.free]), np.log([prior.lower, prior.upper]).T)
        theta[prior.free] = np.exp(logs)
    return Mode(theta, log_marginal_likelihood(system, theta, factor), converged)


def build_proposal(system: System, prior: Hyperprior, mode: Array) -> Proposal:
    """The mode and curvature of the density of z, whose peak is inside the bounds even where that of θ is not."""
    d, theta, factor = len(prior.free), prior.theta.copy(), np.empty_like(system.fixed)
    plain = Proposal(np.zeros(d), np.eye(d), 0.0)
    if not d:
        return plain

    def loss(z: Array) -> float:
        return -log_target(system, prior, plain, np.array(z), theta, factor)

    inside = np.clip(mode[prior.free], 1.1 * prior.lower, 0.95 * prior.upper)
    centre, _ = _minimise(loss, logit((inside - prior.lower) / (prior.upper - prior.lower)), np.tile([-25, 25], (d, 1)))
    steps, curvature = _CURVATURE_STEP * np.eye(d), np.empty((d, d))
    for i, j in itertools.combinations_with_replacement(range(d), 2):
        corners = sum(a * b * loss(centre + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1))
        curvature[i, j] = curvature[j, i] = corners / (2 * _CURVATURE_STEP) ** 2
    values, vectors = np.linalg.eigh(curvature)
    spreads = np.maximum(values, _LEAST_CURVATURE) ** -0.5
    return Proposal(centre, np.ascontiguousarray(vectors * spreads), float(np.log(spreads).sum()))


def refine_proposal(system: System, prior: Hyperprior, proposal: Proposal, rng: Generator) -> Proposal:
    """Move it to the mean and covariance of z in pilot chains: the posterior is often skewed."""
    d, k = len(prior.free), system.regressors
    n = len(system.fixed) - k
    kept = np.arange(_PILOT_STEPS * (d + 1)) % _PILOT_THINNING == 0
    count = int(kept.sum())
    record = Record(np.empty((count, len(NAMES))), np.empty((count, n, k)), np.empty((count, n, n)), np.empty(count))
    for _ in range(_PILOTS):
        run(system, prior, proposal, np.zeros(d), rng, kept, record)
        z = logit((record.theta[:, prior.free] - prior.lower) / (prior.upper - prior.lower))
        covariance = np.cov(z.T) + _KEPT_SPREAD * proposal.root @ proposal.root.T
        root: Array = np.linalg.cholesky(covariance)
        proposal = Proposal(z.mean(axis=0), root, float(np.log(np.diag(root)).sum()))
    return proposal


def _minimise(loss: Callable[[Array], float], start: Array, bounds: Array) -> tuple[Array, bool]:
    """The minimum, and whether the slope there is flat, or else points out of the bounds."""

    def slope(point: Array) -> Array:
        steps = _GRADIENT_STEP * np.eye(len(point))
        return np.array([loss(point + step) - loss(point - step) for step in steps]) / (2 * _GRADIENT_STEP)

    found = minimize(loss, start, jac=slope, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12, "gtol": 1e-4})
    return found.x, bool(np.abs(np.clip(found.x - found.jac, *bounds.T) - found.x).max() < _FLAT)

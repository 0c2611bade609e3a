"""`tvp_var` behind the estimator contract."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.models.tvp_var import sweep, sweep_primiceri
from estimators.models.tvp_var.checks import find_problems, swamped_by_drift
from estimators.models.tvp_var.design import Design, build_design
from estimators.models.tvp_var.headline import rescaling
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.priors import (
    Prior,
    TrainingPrior,
    least_squares,
    paper_prior,
    shrinkage_prior,
    training_prior,
)
from estimators.models.tvp_var.record import Keep, Record
from estimators.models.tvp_var.simulate import simulate
from estimators.models.tvp_var.summary import parameter_names, summarise
from estimators.packing import pack, unpack
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule
from estimators.var.observations import arrange

PATH_THINNING = 4  # whole coefficient paths are kept for every fourth kept draw


class TvpVar(Estimator[Options]):
    options_type = Options
    gaps = "anywhere"

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data.only, options)

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        periods, n = data.only.values.shape
        m = n * (n * options.lags + 1)
        return 0.05, periods * (3e-7 * n + 3e-8 * m + 3e-10 * n * m * m)

    def size(self, data: Data, options: Options) -> tuple[int, int]:
        periods, n = data.only.values.shape
        m = n * (n * options.lags + 1)
        paths = (m + n * n) // (2 * PATH_THINNING)  # in single precision
        return periods * (n + 2 + paths) + m, periods * (m + (3 * n * n + 1) * (options.horizon + 1) + n * (n + 3))

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        observations = arrange(data.only, options)
        design = build_design(observations, options)
        prior: Prior | TrainingPrior
        if options.prior == "primiceri":
            prior = training_prior(observations, options)
        else:
            prior = (shrinkage_prior if options.prior == "shrinkage" else paper_prior)(design, options)
        return pack(design) | pack(prior)

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        """Least squares, with each variance moved by a random factor of about e and A by about its own size."""
        design = unpack(Design, model.arrays)
        periods, n = len(design.y), len(design.scale)
        coefficients, covariance, impact, variances = least_squares(
            design.y[design.observed], design.x[design.observed]
        )
        path = np.tile(coefficients, (periods, 1))
        deviation = np.sqrt(np.diag(covariance))
        impact = np.eye(n) + np.tril(
            impact + 0.5 * np.outer(deviation, 1 / deviation) * rng.standard_normal((n, n)), -1
        )
        level = np.log(variances) + rng.standard_normal(n)
        vol_of_vol = 0.2 * rng.lognormal(sigma=0.7, size=n)
        if model.options.prior == "primiceri":
            training = unpack(TrainingPrior, model.arrays)
            return sweep_primiceri.State(
                path=path,
                q=training.q_scale / training.q_degrees * rng.lognormal(),
                impact_path=np.tile(impact[np.tril_indices(n, -1)], (periods, 1)),
                s=training.s_scale * rng.lognormal(),
                log_variance=np.tile(level, (periods, 1)),
                w=np.diag(vol_of_vol**2),
            )._asdict()
        prior = unpack(Prior, model.arrays)
        drift = (
            prior.drift_square**-0.5 if prior.shrinkage else (prior.drift_inverse_square / -prior.drift_power) ** 0.5
        )
        return sweep.State(
            path=path,
            drift_sd=drift * rng.lognormal(sigma=0.7, size=len(coefficients)),
            impact_inverse=np.tile(impact, (periods, 1, 1)),
            impact_drift_sd=prior.impact_drift * np.sqrt(prior.impact_variance) * rng.lognormal(sigma=0.7, size=(n, n)),
            log_variance=np.tile(level[:, None], periods),
            level=level,
            persistence=rng.uniform(0.5, 0.98, n) if prior.shrinkage else np.full(n, model.options.paper.gamma),
            vol_of_vol=vol_of_vol,
        )._asdict()

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        options, design, step = model.options, unpack(Design, model.arrays), int(state["step"])
        kept, paths = model.schedule.kept(step, n), model.schedule.kept(step, n, PATH_THINNING)
        observations = arrange(model.data.only, options)
        keep = Keep(kept, paths, *options.headline_positions(observations.sample.names), options.headline.horizon)
        (periods, series), m = design.y.shape, state["path"].shape[1]
        dated = periods - observations.steps
        parameters = len(parameter_names(observations, options))
        record = Record(
            volatility=np.empty((kept.sum(), dated, series)),
            headline_response=np.empty((kept.sum(), dated)),
            shock_sd=np.empty((kept.sum(), dated)),
            pass_through=np.empty((kept.sum(), dated)),
            parameter=np.empty((kept.sum(), parameters)),
            coefficient=np.empty((paths.sum(), periods, m), dtype=np.float32),
            impact=np.empty((paths.sum(), periods, series, series), dtype=np.float32),
        )
        current: sweep.State | sweep_primiceri.State
        if options.prior == "primiceri":
            current = unpack(sweep_primiceri.State, state)
            sweep_primiceri.run(design, unpack(TrainingPrior, model.arrays), current, rng, keep, record)
        else:
            current = unpack(sweep.State, state)
            sweep.run(design, unpack(Prior, model.arrays), current, rng, keep, record)
        if not all(np.isfinite(array).all() for array in (*current, *record)):
            causes = swamped_by_drift(design, observations.sample.names, options) or [
                "a series may be nearly deterministic or on an extreme scale. Rescale it, lower 'lags', or exclude its "
                "outliers."
            ]
            raise EstimationError(f"the sampler lost numerical precision in sweeps {step} to {step + n}: {causes[0]}")
        draws = record._asdict()
        draws["headline_response"] *= rescaling(draws.pop("shock_sd"), design.observed[:dated], options)
        if not options.is_cholesky:  # these are of other shocks than the manifest's
            del draws["headline_response"], draws["pass_through"]
        return current._asdict(), draws

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model, draws, rng)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)

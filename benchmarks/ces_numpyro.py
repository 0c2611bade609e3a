"""The posterior of `ces_panel` in NumPyro, as the peer of its sampler."""

import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value
from numpyro.infer.util import log_density

from estimators.data import Array, Arrays
from estimators.models.ces_panel.layout import SupplyPanel

numpyro.enable_x64()


def model(panel: SupplyPanel, prior: Array) -> None:
    """The factors are sampled in levels, which the data measure directly."""
    n, growth, loading = len(panel.country_covariate), np.full(2, prior[0]), np.full(2, prior[1])
    sample, x, factor_scale = numpyro.sample, panel.country_covariate, np.full(2, prior[5])
    rho_mean, rho_sd = sample("m", dist.Normal(0, prior[4])), sample("s", dist.HalfNormal(prior[4]))
    rho = sample("rho", dist.TruncatedNormal(rho_mean, rho_sd, high=1.0).expand([n]))
    alpha_mean = sample("a0", dist.Normal(0, growth)) + sample("a1", dist.Normal(0, growth)) * x
    alpha = sample("alpha", dist.Normal(alpha_mean, sample("alpha_sd", dist.HalfNormal(growth))))
    loading_mean = 1 + sample("l1", dist.Normal(0, loading)) * x
    loadings = sample("loading", dist.Normal(loading_mean, sample("loading_sd", dist.HalfNormal(loading))))

    phi, slope = sample("phi", dist.Uniform(-np.ones(2), 1.0)), sample("b", dist.Normal(0, factor_scale))
    spread = sample("factor_sd", dist.HalfNormal(factor_scale))
    levels = sample("levels", dist.ImproperUniform(dist.constraints.real, (), panel.year_covariate.shape))
    factor = jnp.concatenate([levels[: panel.reference], jnp.zeros((1, 2)), levels[panel.reference :]])
    deviation = jnp.diff(factor, axis=0) - slope * panel.year_covariate
    numpyro.factor("first", dist.Normal(0, spread / jnp.sqrt(1 - phi**2)).log_prob(deviation[0]).sum())
    numpyro.factor("later", dist.Normal(phi * deviation[:-1], spread).log_prob(deviation[1:]).sum())

    error = sample("error", dist.HalfNormal(np.full(3, prior[6])))
    i, rows = np.repeat(np.arange(n), np.diff(panel.bounds)), panel.rows
    inputs = rows[:, 2:4] + alpha[i] * rows[:, :1] + loadings[i] * factor[panel.year]
    output = inputs[:, 0] + jnp.log1p(rows[:, 6] * jnp.expm1(rho[i] * (inputs[:, 1] - inputs[:, 0]))) / rho[i]
    sample("output", dist.Normal(output, error[0]), obs=rows[:, 1])
    sample("shares", dist.Normal(rho[i, None] * (inputs - rows[:, 1:2]), error[1:]), obs=rows[:, 4:6])


def log_posterior(panel: SupplyPanel, prior: Array, state: Arrays) -> float:
    return float(log_density(model, (panel, prior), {}, _sites(panel, state))[0])


def nuts(panel: SupplyPanel, prior: Array, start: Arrays, warmup: int, draws: int) -> tuple[list[Arrays], float]:
    """One chain's states, and the CPU seconds of those draws alone: neither compiling nor warming up."""
    kernel = NUTS(lambda: model(panel, prior), init_strategy=init_to_value(values=_sites(panel, start)))
    mcmc = MCMC(kernel, num_warmup=warmup, num_samples=1, progress_bar=False)
    mcmc.run(jax.random.PRNGKey(0))
    step = jax.jit(lambda state: kernel.sample(state, (), {}))
    state = jax.block_until_ready(step(step(mcmc.last_state)))
    began, unconstrained = time.process_time(), []
    for _ in range(draws):
        state = jax.block_until_ready(step(state))
        unconstrained.append(state.z)
    seconds, constrain = time.process_time() - began, jax.jit(kernel.postprocess_fn((), {}))
    return [start | _state(panel, constrain(point)) for point in unconstrained], seconds


def _state(panel: SupplyPanel, sites: dict[str, Any]) -> Arrays:
    """The inverse of `_sites`."""
    own, group = np.empty((len(sites["rho"]), 5)), np.ones((5, 3))
    own[:, 4], own[:, 0:4:2], own[:, 1:4:2] = sites["rho"], sites["alpha"], sites["loading"]
    group[0:4:2] = np.column_stack([sites[name] for name in ("a0", "a1", "alpha_sd")])
    group[1:4:2, 1:] = np.column_stack([sites["l1"], sites["loading_sd"]])
    group[4] = sites["m"], 0.0, sites["s"]
    return {
        "own": own,
        "factor": np.insert(np.array(sites["levels"]), panel.reference, 0.0, axis=0),
        "group": group,
        "dynamics": np.column_stack([sites[name] for name in ("phi", "b", "factor_sd")]),
        "error": np.array(sites["error"]),
    }


def _sites(panel: SupplyPanel, state: Arrays) -> dict[str, Any]:
    own, group, dynamics = state["own"], state["group"], state["dynamics"]
    sites = {"rho": own[:, 4], "alpha": own[:, 0:4:2], "loading": own[:, 1:4:2], "m": group[4, 0], "s": group[4, 2]}
    sites |= dict(zip(("a0", "a1", "alpha_sd"), group[0:4:2].T, strict=True))
    sites |= dict(zip(("l1", "loading_sd"), group[1:4:2, 1:].T, strict=True))
    sites |= dict(zip(("phi", "b", "factor_sd"), dynamics.T, strict=True))
    return sites | {"levels": np.delete(state["factor"], panel.reference, axis=0), "error": state["error"]}

"""The changes form of `ces_panel` in NumPyro, as the peer of its sampler. The panel must have no holes.

It is written for speed: dense arrays with no loop, and the same closed form for the errors' likelihood as ours. What
the data say little about is sampled as standard normal deviates, which spares NUTS the funnels.
"""

import time
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro.infer import NUTS, init_to_median

from estimators.data import Array
from estimators.models.ces_panel.changes import layout
from estimators.models.ces_panel.changes.layout import Observations, Prior
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD

numpyro.enable_x64()


class Dense(NamedTuple):
    columns: Array  # (COLUMNS, N, T), zero outside a country's years
    seen: Array  # (N, T)
    first: Array  # (N, T): one in each country's first year


def dense(panel: Observations) -> Dense:
    if panel.longest_gap > 1:
        raise ValueError("the NumPyro model takes a panel without holes")
    n, years = len(panel.bounds) - 1, len(panel.year_covariate) + 1
    country = np.repeat(np.arange(n), np.diff(panel.bounds))
    columns, (seen, first) = np.zeros((layout.COLUMNS, n, years)), np.zeros((2, n, years))
    columns[:, country, panel.year] = panel.rows.T
    seen[country, panel.year] = 1
    first[country, panel.year] = panel.gap == 0
    return Dense(columns, seen, first)


def model(panel: Observations, data: Dense, prior: Prior) -> None:
    sample, n, changes = numpyro.sample, len(data.seen), len(panel.year_covariate)

    def standard(name: str, *shape: int) -> Any:
        return sample(name, dist.Normal().expand(shape))

    def free(name: str, entry: int) -> Any:
        chosen = np.flatnonzero(prior.sd[:, entry])
        return jnp.asarray(prior.mean[:, entry]).at[chosen].add(prior.sd[chosen, entry] * standard(name, len(chosen)))

    mean = free("intercept", INTERCEPT) + free("slope", SLOPE) * panel.country_covariate
    spread = sample("spread", dist.HalfNormal(prior.sd[:, SPREAD]))
    loose = layout.LOG_OUTPUT_SD  # the columns before it
    labour, capital, on_f, on_h, log_elasticity = (mean[:, :loose] + spread[:loose] * standard("place", n, loose)).T
    log_sd = sample("log_sd", dist.Normal(mean[:, loose:], spread[loose:]))
    rho = numpyro.deterministic("rho", 1 - jnp.exp(-log_elasticity))

    persistence = sample("factor_persistence", dist.Uniform(-np.ones(2), 1.0))
    shocks = sample("factor_spread", dist.HalfNormal(np.full(2, prior.factor_sd))) * standard("shocks", changes, 2)
    shocks = shocks.at[0].divide(jnp.sqrt(1 - persistence**2))
    powers = jnp.cumprod(jnp.broadcast_to(persistence, (changes, 2)).at[0].set(1.0), axis=0)
    deviation = jnp.stack([jnp.convolve(powers[:, j], shocks[:, j])[:changes] for j in range(2)], axis=1)
    growth = prior.factor_sd * standard("factor_slope", 2) * panel.year_covariate + deviation
    f, h = (np.tri(changes + 1, changes, -1) @ growth).T

    column = data.columns
    technology = labour[:, None] * column[layout.LABOUR_TIME] + capital[:, None] * column[layout.CAPITAL_TIME]
    tilt = column[layout.CAPITAL_PER_LABOUR] + (capital - labour)[:, None] * column[layout.TIME]
    output = column[layout.SOLOW] - technology - on_f[:, None] * f
    share = column[layout.LOG_ODDS] - rho[:, None] * tilt - on_h[:, None] * h

    phi, r = sample("phi", dist.Uniform(0, 1)), sample("r", dist.Uniform(-1, 1))
    output, share = output * jnp.exp(-log_sd[:, :1]), share * jnp.exp(-log_sd[:, 1:])
    errors = jnp.stack([output, (share - r * output) / jnp.sqrt(1 - r**2)])
    errors -= (errors * data.first).sum(axis=-1, keepdims=True)
    later = (data.seen - data.first)[:, 1:]
    count, whitened = later.sum(axis=1), later * (errors[..., 1:] - phi * errors[..., :-1])
    inflation = 1 + count * (1 - phi) / (1 + phi)
    squares = (whitened**2).sum() - ((1 - phi) / (1 + phi) * whitened.sum(axis=-1) ** 2 / inflation).sum()
    log_root = jnp.log(inflation).sum() + count @ (log_sd.sum(axis=1) + jnp.log1p(-(r**2)) / 2)
    numpyro.factor("likelihood", -squares / 2 - log_root)


class Run(NamedTuple):
    rho: Array  # (draws, N)
    seconds: float  # of CPU, with the warm-up and without compiling
    gradients: float  # for each kept draw
    divergences: int


def nuts(panel: Observations, prior: Prior, warmup: int, draws: int) -> Run:
    """One chain, with NumPyro's default adaptation."""
    data = dense(panel)
    kernel = NUTS(lambda: model(panel, data, prior), init_strategy=init_to_median)
    state = kernel.init(jax.random.PRNGKey(0), warmup, None, (), {})

    def step(before: Any, _: None) -> tuple[Any, Any]:
        after = kernel.sample(before, (), {})
        return after, (after.z, after.num_steps, after.diverging)

    chain = jax.jit(lambda start: jax.lax.scan(step, start, length=warmup + draws)[1]).lower(state).compile()
    began = time.process_time()
    points, gradients, diverging = jax.block_until_ready(chain(state))
    seconds = time.process_time() - began
    rho = jax.jit(jax.vmap(kernel.postprocess_fn((), {})))(points)["rho"]
    return Run(np.array(rho[warmup:]), seconds, float(gradients[warmup:].mean()), int(diverging[warmup:].sum()))

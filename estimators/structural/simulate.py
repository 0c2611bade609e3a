"""Data from the built-in model `new_keynesian`, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Array, Data, Sample
from estimators.periods import Period
from estimators.results import Result

OBSERVABLES = ("output_gap", "inflation", "interest_rate")
SHOCKS = ("e_demand", "e_supply", "e_policy")
_DISCOUNT, _BURN_IN = 0.99, 200
_RANGES = {
    "sigma": (1.5, 2.5),
    "kappa": (0.05, 0.2),
    "habit": (0.3, 0.6),
    "phi_pi": (1.4, 1.9),
    "phi_y": (0.1, 0.3),
    "rho_r": (0.6, 0.85),
    "rho_demand": (0.6, 0.85),
    "rho_supply": (0.4, 0.7),
    "inflation_target": (2.0, 4.0),
    "real_rate": (1.0, 2.5),
    "e_demand": (0.1, 0.2),
    "e_supply": (0.1, 0.25),
    "e_policy": (0.15, 0.3),
}


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """Each country draws its own parameters from ranges in which the model has one stable solution."""
    samples, truth = [], Result()
    for country in countries:
        theta = {name: rng.uniform(*ends) for name, ends in _RANGES.items()}
        transition, impact = _solution(theta)
        shocks = rng.standard_normal((_BURN_IN + periods, 3)) * [theta[name] for name in SHOCKS]
        path = shocks @ impact.T
        for t in range(1, len(path)):
            path[t] += transition @ path[t - 1]
        means = [0.0, theta["inflation_target"], theta["inflation_target"] + theta["real_rate"]]
        sample = Sample(country, Period.parse("1975Q1"), OBSERVABLES, path[_BURN_IN:, :3] * [1, 4, 4] + means)
        samples.append(sample)
        truth.add_point("parameter", np.array(list(theta.values())), country=country, variable=list(theta))
        truth.add_point("smoothed_shock", shocks[_BURN_IN:], country=country, period=sample.periods, shock=SHOCKS)
    return Simulation(Data(tuple(samples)), truth)


def _solution(theta: dict[str, float]) -> tuple[Array, Array]:
    """P and R of x_t = P x_{t-1} + R e_t for (output, inflation, rate, demand, supply), by iterating on P."""
    habit, inertia = theta["habit"], theta["rho_r"]
    substitution = (1 - habit) / (theta["sigma"] * (1 + habit))
    led, current = np.zeros((2, 5, 5))
    led[0, :2], led[1, 1] = (1 / (1 + habit), substitution), _DISCOUNT
    current[0, 2:4], current[1, [0, 4]] = (-substitution, 1), (theta["kappa"], 1)
    current[2, :2] = (1 - inertia) * theta["phi_y"], (1 - inertia) * theta["phi_pi"]
    lagged = np.diag([habit / (1 + habit), 0, inertia, theta["rho_demand"], theta["rho_supply"]])
    transition: Array = np.zeros((5, 5))
    for _ in range(500):
        multiplier = np.linalg.inv(np.eye(5) - current - led @ transition)
        transition = multiplier @ lagged
    return transition, multiplier[:, [3, 4, 2]]

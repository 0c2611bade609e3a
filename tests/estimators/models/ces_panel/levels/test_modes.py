"""The two moves between modes: one country's crossing, and the jump of the whole panel."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import logsumexp

from estimators.diagnostics import diagnose
from estimators.models.ces_panel.levels.coordinates import dimension, from_point, to_point
from estimators.models.ces_panel.levels.countries import move_countries
from estimators.models.ces_panel.levels.density import log_likelihood, log_prior
from estimators.models.ces_panel.levels.layout import Moves, State, SupplyPanel
from estimators.models.ces_panel.levels.modes import approximate, fit_of
from estimators.models.ces_panel.levels.sampler import Sampler, as_state, pick, prior_scales
from estimators.models.ces_panel.options import Priors
from tests.support import ces_levels as ces

PRIOR = prior_scales(Priors())


class TwoModeCountry:
    """A share that trends while the inputs move alike: ρ times the bias is known, and its sign is not."""

    time = np.array([-6.0, -5, -4, -3, -2, -1, 1, 2, 3, 4])
    factor = 0.01 * np.column_stack([np.sin(np.arange(-6, 5)), np.cos(np.arange(-6, 5)) - 1])
    year, delta, error = (time + 6).astype(int), 0.35, np.array([0.01, 0.01, 0.02])
    mean, spread = np.array([0.01, 1, 0, 1, -0.05]), np.array([0.04, 0.5, 0.04, 0.5, 0.3])
    noise = np.random.default_rng(0).normal(0, 0.005, (3, 10))
    observed = np.array([0.02 * time, -0.007 * time, 0.013 * time]) + noise
    labour, capital = 0.01 * time, 0.02 * time

    def residuals(self, theta, rho):
        """Of the equations and the priors, standardised, for `theta` (..., 4)."""
        part, factor = np.moveaxis(theta, -1, 0)[..., None], self.factor[self.year]
        u = self.labour + part[0] * self.time + part[1] * factor[:, 0]
        v = self.capital + part[2] * self.time + part[3] * factor[:, 1]
        y, w, r = self.observed
        misses = [y - ces.ces(rho, u, v, self.delta), w - rho * (u - y), r - rho * (v - y)]
        scaled = [miss / sd for miss, sd in zip(misses, self.error, strict=True)]
        return np.concatenate([*scaled, (theta - self.mean[:4]) / self.spread[:4]], axis=-1)

    def integrate(self):
        """The mass of ρ in even cells, by Gauss-Hermite quadrature over α and λ around their optimum in each."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(5)
        points, log_weight = np.array(list(product(nodes, repeat=4))), np.log(list(product(weights, repeat=4))).sum(1)
        grid, mass = np.arange(-1.59, 1, 0.02), []
        for rho in grid:
            best = least_squares(self.residuals, self.mean[:4], args=(rho,), method="lm")
            root = np.linalg.cholesky(np.linalg.inv(best.jac.T @ best.jac))
            squares = (self.residuals(best.x + points @ root.T, rho) ** 2).sum(axis=1) - (points**2).sum(axis=1)
            prior = -0.5 * ((rho - self.mean[4]) / self.spread[4]) ** 2
            mass.append(logsumexp(log_weight - squares / 2) + np.log(np.diag(root)).sum() + prior)
        return grid, np.exp(mass - logsumexp(mass))

    def sample(self, copies, start, cross):
        """Copies of the country are independent chains. Returns the last ρ of each."""
        y, w, r = self.observed
        rows = np.column_stack([self.time, y, self.labour, self.capital, w, r, np.full(10, self.delta)])
        bounds, none = 10 * np.arange(copies + 1), np.zeros((copies, 2))
        panel = SupplyPanel(np.tile(rows, (copies, 1)), np.tile(self.year, copies), bounds, 6, none, np.zeros((10, 2)))
        best = least_squares(self.residuals, self.mean[:4], args=(start,)).x
        group = np.column_stack([self.mean, np.zeros(5), self.spread])
        state = State(np.tile([*best, start], (copies, 1)), self.factor, group, np.zeros((2, 3)), self.error)
        moves, fit, rng = Moves(np.full(copies, 0.03), cross=cross), fit_of(panel, state), np.random.default_rng(1)
        for _ in range(12):
            move_countries(panel, state, moves, 1 / self.error, fit, rng, np.zeros((5, 2)))
        return state.own[:, 4]


def test_each_mode_of_a_country_gets_the_weight_that_integration_gives():
    country, copies = TwoModeCountry(), 4000
    grid, mass = country.integrate()
    assert mass[np.abs(grid) < 0.02].max() < 1e-6 * mass.max()
    assert 0.1 < mass[grid < 0].sum() < 0.9
    for start in (-0.3, 0.3):
        rho = country.sample(copies, start, cross=True)
        for cut in (-0.4, 0.0, 0.3):
            exact = mass[grid < cut].sum()
            assert np.mean(rho < cut) == pytest.approx(exact, abs=3.5 * np.sqrt(exact * (1 - exact) / copies))
    assert np.mean(country.sample(500, 0.3, cross=False) < 0) < 0.02


def test_jumps_weigh_mirror_image_modes_equally_however_they_are_proposed():
    """Where inputs move with output, the share equations fit as well with ρ, α and the factors all reversed."""
    rng = np.random.default_rng(0)
    panel, prior = (
        ces.small_panel(rng, years=8, reference=4, n=8),
        prior_scales(Priors(rho=0.1, growth=0.1, factor=0.2, error=0.02)),
    )
    panel.rows[:, 1:4] = 0.0
    truth = ces.draw_prior(panel, prior, rng) | {"error": np.full(3, 0.003)}
    truth["own"] = np.array([0.1, 1, -0.1, 1, 0.1]) * rng.normal(1, 0.2, (8, 5))
    truth["factor"] = 0.2 * np.sin(np.outer(np.arange(8) - 4, [1.0, 1.5]))
    panel = ces.draw_outcomes(panel, truth, rng, whole_system=False)
    sampler = Sampler(panel, prior, Moves(np.full(8, 0.02), whole_system=False))
    _, run = sampler.run(sampler.skip(truth, rng, 500), rng, np.arange(5000) % 2 == 0)
    assert np.ptp(np.sign(run["own"][..., 4].mean(axis=1))) == 0  # without jumps it stays where it is

    mirror = run | {
        "own": run["own"] * [-1, 1, -1, 1, -1],
        "factor": -run["factor"],
        "group": run["group"] * [[-1, -1, 1], [1, 1, 1], [-1, -1, 1], [1, 1, 1], [-1, 1, 1]],
        "dynamics": run["dynamics"] * [1, -1, 1],
    }
    sampler = replace(sampler, modes=approximate(sampler, [run, mirror], np.array([0.8, 0.2])))
    _, draws = sampler.run(pick(run, -1), rng, np.arange(12_000) % 5 == 0, jump=1.0)
    below = 1.0 * (draws["own"][..., 4].mean(axis=1) < 0)
    error = 0.5 / np.sqrt(diagnose(below[None, :, None])[1][0])
    assert error < 0.06
    assert below.mean() == pytest.approx(0.5, abs=3.5 * error)


def test_the_density_is_the_models():
    rng = np.random.default_rng(0)
    panel, gaps = ces.small_panel(rng), []
    for _ in range(5):
        draw = ces.draw_prior(panel, PRIOR, rng)
        drawn, state = ces.draw_outcomes(panel, draw, rng), as_state(draw)
        ours = log_likelihood(state.error, True, fit_of(drawn, state)) + log_prior(drawn, state, PRIOR)
        gaps.append(ours - ces.log_joint(drawn, PRIOR, draw))
    assert np.ptp(gaps) < 1e-6


def test_output_is_smooth_through_cobb_douglas():
    rng = np.random.default_rng(0)
    panel = ces.small_panel(rng)
    draw = ces.draw_prior(panel, PRIOR, rng)
    (labour, capital), delta = ces.effective_inputs(panel, draw)[1].T, panel.rows[:, 6]
    for rho in (-1e-12, 1e-12):
        draw["own"][:, 4] = rho
        fitted = panel.rows[:, 1] - fit_of(panel, as_state(draw))[:, 0]
        np.testing.assert_allclose(fitted, (1 - delta) * labour + delta * capital, atol=1e-11)


def test_the_coordinates_invert_and_their_jacobian_matches_differences():
    rng = np.random.default_rng(0)
    panel = ces.small_panel(rng)
    state, measures = as_state(ces.draw_prior(panel, PRIOR, rng)), rng.normal(size=(6, 4))
    measures[panel.reference] = 0.0
    point = np.empty(dimension(6))
    log_jacobian = to_point(state, measures, point)

    def flat(at):
        other = State(*(np.zeros_like(field) for field in state))
        from_point(at, measures, other)
        return np.concatenate([field.ravel() for field in other[1:]])

    np.testing.assert_allclose(flat(point), np.concatenate([field.ravel() for field in state[1:]]), atol=1e-12)
    columns = (
        np.array([flat(point + step) - flat(point - step) for step in 1e-7 * np.eye(len(point))[point != 0]]) / 2e-7
    )
    assert np.linalg.slogdet(columns[:, columns.any(axis=0)])[1] == pytest.approx(log_jacobian, abs=1e-4)

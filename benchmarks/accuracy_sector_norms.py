"""How well `sector_norms` recovers simulated norms, and how firm its maximum is on the Eurostat file.

The second part reads eurostat_a10_full_2022.csv from the folder given as an argument, or from ../shared/data.
"""

import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from estimators.data import Array
from estimators.kernels.filters.information import allocate, smooth
from estimators.models.sector_norms.bayesian import Posterior
from estimators.models.sector_norms.components import build_system, fit_components, norm_panels
from estimators.models.sector_norms.options import Em, Options
from estimators.models.sector_norms.panel import build_panel
from estimators.models.sector_norms.simulate import simulate
from estimators.models.sector_norms.trend import trend_panel
from tasks.planning.plan import make_plan
from tests.support.sectors import model_panel

PANELS, SECTORS, SEEDS = 40, 6, 4
QUICK = Em(starts=1, tolerance=1e-4)


def report_errors(label: str, panels: list[tuple[Array, Array, Array]]) -> None:
    truth, estimates, sds = map(np.array, zip(*panels, strict=True))
    errors = estimates - truth
    covered = (np.abs(errors) < 1.645 * sds).mean(axis=(1, 2))
    report(f"{label}: root mean square error", np.sqrt(np.mean(errors**2)), "points")
    report(f"{label}: coverage of 90% bands", covered.mean(), f"± {covered.std(ddof=1) / np.sqrt(len(covered)):.3f}")


def smoothed_norms(rates: Array, anchor: int, variances: Array) -> tuple[Array, Array]:
    """Their means, and the standard deviations that EM would give if it reported any."""
    system = build_system(rates, anchor)._replace(variances=variances)
    smooth(system, smoothed := allocate(system))
    return smoothed.mean.T[:SECTORS], np.sqrt(smoothed.variance.T[:SECTORS])


def em_norms(rates: Array, anchor: int, rng: np.random.Generator) -> tuple[Array, Array]:
    found = fit_components(rates, anchor, QUICK, rng)
    noise = found.noise_variance[~np.isnan(found.noise_variance)]
    return smoothed_norms(rates, anchor, np.concatenate([noise, found.shock_variance]))


def recovery() -> None:
    rng, sampling = np.random.default_rng(0), np.random.default_rng(1)
    known, estimated, filtered, bayesian = [], [], [], []
    for _ in range(PANELS):
        rates, norms, variances = model_panel(rng)
        known.append((norms, *smoothed_norms(rates, 0, variances)))
        estimated.append((norms, *em_norms(rates, 0, rng)))

        simulation = simulate(rng, [f"XA{letter}" for letter in "ABCDEFGHIJKL"], 30)
        panel = build_panel(simulation.data, Options())
        trends = trend_panel(panel, Options().longest_cycle)
        truth = simulation.truth.table().query("quantity == 'sector_productivity_norm'")
        norms = truth.pivot(index="variable", columns="period", values="estimate").loc[trends.sectors].to_numpy()
        filtered.append((norms, *em_norms(*norm_panels(trends)["productivity"], rng)))
        draws = Posterior(panel, trends, sampling).norms["productivity"]
        bayesian.append((norms, draws.mean(axis=0), draws.std(axis=0)))
    report_errors("Simulated growth, true variances", known)
    report_errors("Simulated growth, EM", estimated)
    report_errors("Simulated levels, filter and EM", filtered)
    report_errors("Simulated levels, Bayesian", bayesian)


def maxima(folder: Path) -> None:
    fits = make_plan("euro-sectors", str(folder)).fits
    (fit,) = (fit for fit in fits if (fit.analysis, fit.variant) == ("euro_sectors", "paper_anchor"))
    trends = trend_panel(build_panel(fit.data, fit.options), fit.options.longest_cycle)
    sectors = len(trends.sectors)
    for measure, panel in norm_panels(trends).items():
        runs = {f"seed {seed}": (Em(), seed) for seed in range(SEEDS)} | {
            "seed 0, undamped": (Em(damping=0), 0),
            "no search": (Em(starts=1), 0),
            "no search, undamped": (Em(starts=1, damping=0), 0),
        }
        ends = {label: fit_components(*panel, em, np.random.default_rng(seed)) for label, (em, seed) in runs.items()}
        for label, found in ends.items():
            distance = np.abs(found.mean - ends["seed 0"].mean)[:sectors].max()
            print(
                f"{measure}, {label}: log likelihood {found.log_likelihood[-1]:.4f}, least step "
                f"{np.diff(found.log_likelihood).min():.1e}, norms at most {distance:.1e} from those of seed 0"
            )


if __name__ == "__main__":
    data = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data"
    with threadpool_limits(1):
        recovery()
        if (data / "eurostat_a10_full_2022.csv").exists():
            maxima(data)
        else:
            print(f"Skipped the Eurostat part: {data} has no eurostat_a10_full_2022.csv.")

"""A finished run, as Python sees it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from macrofleet._packages import own_packages

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from tasks.store.runs import StoredRun


class Run:
    """What `run`, `open_run` and `fit` return. `status` is `done`, `not_converged` or `failed`."""

    def __init__(self, stored: StoredRun) -> None:
        self._stored = stored
        self.id: str = stored.id
        self.status: str = stored.ending["status"]

    def __repr__(self) -> str:
        return f"<Run {self.id}: {self.status}>"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return self.table("estimates")

    @cached_property
    def tests(self) -> pd.DataFrame:
        return self.table("tests")

    @cached_property
    def cross_country(self) -> pd.DataFrame:
        return self.table("cross_country")

    @cached_property
    def notes(self) -> pd.DataFrame:
        return self.table("notes")

    @cached_property
    def tasks(self) -> pd.DataFrame:
        return self.table("tasks")

    @own_packages()
    def table(self, name: str, **where: str | int | Sequence[str | int]) -> pd.DataFrame:
        """Any stored table, or only the rows with these keys: `table("estimates", quantity="irf", country="DEU")`."""
        return self._stored.table(name, **_listed(where))

    @own_packages()
    def plot(self, quantity: str, **where: str | int | Sequence[str | int]) -> Figure:
        """A matplotlib figure of one quantity, with a panel for each country. `where` narrows it by any key."""
        from macrofleet.charts.drawing import make_figure
        from macrofleet.charts.quantity import chart_of

        return make_figure(chart_of(self._stored, quantity, _listed(where)))

    @own_packages()
    def draws(
        self, *names: str, analysis: str | None = None, country: str | None = None, variant: str | None = None
    ) -> dict[str, NDArray[Any]]:
        """One fit's stored draws, each shaped (chain, draw, ...), which is what ArviZ takes as a posterior.

        Large paths are thinned more than the rest. They come only if named, so that by default all have one length.
        """
        from macrofleet.views.findings import place_of
        from tasks.problems import RefusedError, suggest
        from tasks.running.perform import load_draws
        from tasks.store.objects import DamagedError

        wanted = {"analysis": analysis, "country": country, "variant": variant}
        sampled = [fit for fit in self._stored.ending["fits"] if fit["chains"] and fit["summary"]]
        fits = [fit for fit in sampled if all(value in (None, fit.get(key)) for key, value in wanted.items())]
        if len(fits) != 1:
            choices = "; ".join(map(place_of, (fits or sampled)[:20])) or "none"
            raise RefusedError(
                f"{len(fits)} fits with draws match. Name the analysis, variant and country of one: {choices}."
            )
        try:
            draws = load_draws(self._stored.store, fits[0]["chains"], fits[0]["stride"])
        except DamagedError as damage:
            raise RefusedError(f"{damage.name} is damaged. Run the study again with --verify.") from None
        if unknown := [name for name in names if name not in draws]:
            raise RefusedError(f"{place_of(fits[0])} has no draws of '{unknown[0]}'. {suggest(unknown[0], draws)}")
        longest = max(array.shape[1] for array in draws.values())
        return {name: array for name, array in draws.items() if (name in names if names else array.shape[1] == longest)}

    @own_packages()
    def report(self, path: str | Path) -> Path:
        """Write the HTML report."""
        from macrofleet.report.page import write_report

        return Path(write_report(self._stored, Path(path)))

    @own_packages()
    def export(self, folder: str | Path, format: Literal["csv", "xlsx", "latex"] = "csv") -> list[Path]:
        """Write the tables into `folder`. Returns the files."""
        from macrofleet.exports.files import export_run

        return export_run(self._stored, format, Path(folder))


def _listed(where: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: [value] if isinstance(value, str | int) else list(value) for key, value in where.items()}

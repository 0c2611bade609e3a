"""Running a study, or one fit, from Python."""

from __future__ import annotations

import json
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from macrofleet._packages import own_packages
from macrofleet.results import Run

if TYPE_CHECKING:
    import pandas as pd

    from tasks.planning.plan import Plan

DEFAULT_STORE = "macrofleet-store"


@own_packages()
def run(
    manifest: str | Path | Mapping[str, Any],
    *,
    store: str | Path = DEFAULT_STORE,
    data_dir: str | Path | None = None,
    data: Mapping[str, pd.DataFrame] | None = None,
    set: Mapping[str, Any] | None = None,
    executor: Literal["ray", "inline"] = "ray",
    address: str | None = None,
    workers: int | None = None,
    full: bool = False,
    offline: bool = False,
    progress: bool = True,
    report: bool = True,
) -> Run:
    """Do what `macrofleet run` does, and unless `report` is false write the report.

    `manifest` is a path, a built-in name or a dict. `data` supplies data sources by name, and `set` changes keys.
    Bad input raises `RefusedError` before any work. A fit that fails or does not converge gives a warning and sets
    `Run.status`; the other fits' results are there all the same.
    """
    from cluster.executors import check_executor, open_executor
    from macrofleet.report.page import report_after_run
    from macrofleet.terminal.progress import progress_display
    from tasks.planning.plan import make_plan
    from tasks.running.run import run_plan
    from tasks.store.objects import Store

    check_executor(executor, address)
    opened = Store(store)
    assignments = [f"{key}={json.dumps(value, default=str, ensure_ascii=False)}" for key, value in (set or {}).items()]
    plan = make_plan(manifest, None if data_dir is None else str(data_dir), assignments, opened, offline, frames=data)
    _warn_of_unheeded(plan)
    with progress_display() if progress else nullcontext(lambda _: None) as watch:
        finished = run_plan(plan, opened, partial(open_executor, executor, workers, address=address), watch, full=full)
    if report:
        report_after_run(finished)
    return _warn_of_trouble(Run(finished))


@own_packages()
def open_run(run: str = "latest", *, store: str | Path = DEFAULT_STORE) -> Run:
    """A finished run, by its id, by its study's name for the latest of that study, or `latest`."""
    from tasks.store.objects import Store
    from tasks.store.runs import find_run

    return Run(find_run(Store(store), run))


@own_packages()
def fit(
    estimator: str,
    data: pd.DataFrame | None = None,
    series: Mapping[str, str] | Sequence[str] = (),
    *,
    options: Mapping[str, Any] | None = None,
    mcmc: Mapping[str, Any] | None = None,
    countries: Sequence[str] | None = None,
    sample: Mapping[str, str | int] | None = None,
    exclude: Sequence[str] = (),
    seed: int = 0,
) -> Run:
    """Fit one estimator in this process, with no Ray and no store to name.

    `series` lists columns of `data`, or maps names to expressions. A model file may need neither.
    The other arguments are the keys of an analysis in a
    manifest, and give the same numbers. Results sit in a scratch folder that goes when the returned `Run` does. Raises
    `RuntimeError` if no fit succeeds.
    """
    from cluster.executors import open_executor
    from tasks.planning.plan import make_plan
    from tasks.running.run import run_plan
    from tasks.store.objects import Store

    columns = [series] if isinstance(series, str) else series
    analysis = {
        "estimator": estimator,
        "series": series if isinstance(series, Mapping) else {str(name): f"`{name}`" for name in columns},
        "options": options or {},
        "mcmc": mcmc or {},
        "countries": countries,
        "sample": sample or {},
        "exclude": exclude,
    }
    frames = {} if data is None else {"data": data}
    analysis |= {"data": "data"} if frames else {}
    plan = make_plan({"name": "fit", "seed": seed, "analyses": {estimator: analysis}}, frames=frames)
    _warn_of_unheeded(plan)
    store = Store(tempfile.mkdtemp(prefix="macrofleet-"))
    weakref.finalize(store, shutil.rmtree, store.location, ignore_errors=True)
    result = Run(run_plan(plan, store, partial(open_executor, "inline", None), lambda _: None))
    if result.status == "failed" and result.estimates.empty and result.tests.empty:
        raise RuntimeError(_trouble(result))
    return _warn_of_trouble(result)


def _warn_of_unheeded(plan: Plan) -> None:
    found = ((fit.analysis, message) for fit in plan.fits for message in fit.estimator.unheeded(fit.data, fit.options))
    for analysis, message in dict.fromkeys(found):
        warnings.warn(f"{analysis}: {message}", RuntimeWarning, stacklevel=4)


def _trouble(result: Run) -> str:
    from macrofleet.views.findings import place_of

    notes = result.table("notes", level=["failed", "not_converged"])
    return "\n".join(f"{place_of(note)}: {note['message']}" for note in notes.to_dict("records"))


def _warn_of_trouble(result: Run) -> Run:
    if result.status != "done":
        warnings.warn(_trouble(result), RuntimeWarning, stacklevel=4)
    return result

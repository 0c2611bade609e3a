"""Memory and time of each process at sizes far beyond the built-in studies. All data are simulated.

The fits are real VARs with very short chains, since the size of their results does not depend on the draws. Each figure
comes from a fresh process, so that its peak memory is its own.

    python -m benchmarks.scale [--keep FOLDER] [--run STORE] [PART ...]

`--run` names a store whose latest run is multiplied by ten for the report. By default that is a new run of `demo`.
`--keep` keeps the stores, so that a part can be measured again.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import report

COUNTRIES = 200
MANY_FITS = 10_000


def measured(*arguments: object) -> tuple[float, float, str]:
    """Wall seconds, peak megabytes and output of a new Python process."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        raise RuntimeError(f"{arguments} ended with {process.returncode}")
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output


def stage(name: str, *arguments: object) -> tuple[float, float, str]:
    return measured("-m", "benchmarks.stages", name, *arguments)


def show(label: str, figures: tuple[float, float, str], megabytes: float, seconds: float | None = None) -> None:
    report(label, figures[1], "MB", at_most=megabytes)
    report("  time", figures[0], "s", at_most=seconds)


def many_countries(folder: Path, _: Path | None) -> None:
    store = folder / "countries"
    if not store.exists():
        show(f"A whole inline run of {COUNTRIES} VARs, without its report", stage("countries", store, COUNTRIES), 1000)
    tables = json.loads((store / "studies/countries/latest.json").read_text())["tables"]
    report("Its table of estimates", (store / tables["estimates"]).stat().st_size / 1e6, "MB")
    show(f"One summary of {COUNTRIES} countries", stage("compare", store), 1000)
    show("Its report", measured("-m", "macrofleet", "report", "--store", store), 1000)


def one_country(folder: Path, _: Path | None) -> None:
    store, country = folder / "countries", "XEA"
    if not store.exists():
        stage("countries", store, COUNTRIES)
    narrowed = ("--store", store, "--country", country)
    table = f"import macrofleet; macrofleet.open_run(store='{store}').table('estimates', country='{country}')"
    path = store / json.loads((store / "studies/countries/latest.json").read_text())["tables"]["estimates"]
    peer = f"import pandas; pandas.read_parquet('{path}', filters=[('country', '==', '{country}')])"
    commands = {
        "Run.table": ("-c", table),
        "show": ("-m", "macrofleet", "show", *narrowed),
        "show --quantity": ("-m", "macrofleet", "show", *narrowed, "--quantity", "irf"),
        "export": ("-m", "macrofleet", "export", *narrowed, "--output", folder / "exported"),
        "pandas.read_parquet, which checks no digest": ("-c", peer),
    }
    rounds = [{name: measured(*command) for name, command in commands.items()} for _ in range(3)]
    for name in commands:
        show(f"One country: {name}", sorted(figures[name] for figures in rounds)[1], 400, 1)


def many_fits(folder: Path, _: Path | None) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as store:
        show(f"The driver of {MANY_FITS:,} fits, from plan to report", stage("fits", store, MANY_FITS), 1000)


def tenfold_report(folder: Path, run: Path | None) -> None:
    if run is None:
        measured("-m", "macrofleet", "run", "demo", "--store", run := folder / "demo", "--no-report")
    with tempfile.TemporaryDirectory(dir=folder) as store:
        stage("tenfold", run, store)
        for label, source in (("The report of one run", run), ("The report at ten times that", store)):
            show(label, measured("-m", "macrofleet", "report", "--store", source, "--output", folder / "r.html"), 1000)
            report("  size", (folder / "r.html").stat().st_size / 1e6, "MB")


def dispatch(folder: Path, _: Path | None) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as store:
        costs = json.loads(stage("dispatch", store)[2])
    for workers, milliseconds in costs.items():
        report(f"The dispatching thread's CPU per task, {int(workers):,} workers", milliseconds, "ms")
    report("  at 1,000 workers over that at 10", costs["1000"] / costs["10"], at_most=1.25)


PARTS: dict[str, Callable[[Path, Path | None], None]] = {
    "countries": many_countries,
    "country": one_country,
    "fits": many_fits,
    "report": tenfold_report,
    "dispatch": dispatch,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--run", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for part in given.parts or PARTS:
            PARTS[part](folder, given.run)


if __name__ == "__main__":
    main()

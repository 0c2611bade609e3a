"""A user's program, written against release 0.1.0. It uses every public name, verb and flag, on simulated data.

    python program.py                        in an empty folder
    python program.py ADDRESS DASHBOARD      the same, for the verbs and flags that need a cluster
    python program.py DATA_DIR               the same, for the built-in studies

It writes the names that it met to seen.json: JSON keys, columns and their types, quantities, draws and files.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import xlsxwriter

import macrofleet
from macrofleet import RefusedError, Run, fit, open_run, run

HERE = Path(__file__).resolve().parent
OPTIONS, SOURCES = HERE / "every_option.yaml", HERE / "every_source.yaml"
STORE = ("--store", Path("store").resolve())
seen = {}


def note(subject, names):
    seen[subject] = sorted({*seen.get(subject, ()), *names})


def keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            yield from keys(inner, f"{path}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, path)


def command(verb, *arguments, status=0):
    words = [sys.executable, "-m", "macrofleet", verb, *map(str, arguments)]
    process = subprocess.run(words, capture_output=True, text=True, check=False)
    assert process.returncode == status, (words, process.stdout, process.stderr)
    if "--json" not in arguments:
        return process.stdout
    printed = json.loads(process.stdout)
    note(f"{verb} --json", keys(printed))
    return printed


def write_files():
    rng = np.random.default_rng(0)
    months = pd.period_range("1990-01", periods=240, freq="M")
    lines = ["country;period;item;unit;adjustment;value"]
    for item, values in (("P1", 100 * np.exp(rng.normal(0, 0.01, 240).cumsum())), ("R1", rng.normal(3, 1, 240))):
        for month, value in zip(months, values, strict=True):
            start = f"Alemania;{month.strftime('01/%m/%Y')};{item}"
            lines += [
                f"{start};index;SCA;{value:.4f}".replace(".", ","),
                f"{start};index;SA;1",
                f"{start};euro;SA;-999",
            ]
    Path("long.csv").write_text("\n".join(lines), encoding="cp1250")
    gdp = 50 * np.exp(rng.normal(0.005, 0.01, 80).cumsum())
    with xlsxwriter.Workbook("book.xlsx") as book:
        for name in ("Other", "Accounts"):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["period", "gdp", "annual_gdp"])
            for t, quarter in enumerate(pd.period_range("1990Q1", periods=80, freq="Q")):
                sheet.write_row(t + 1, 0, [str(quarter), gdp[t], gdp.reshape(-1, 4).sum(axis=1)[t // 4]])


def from_python():
    note("macrofleet", macrofleet.__all__)
    result = run(OPTIONS, store="store", executor="inline", address=None, workers=None, progress=False)
    assert isinstance(result, Run)
    assert result.status == "done", result.notes.query("level == 'failed'")["message"].tolist()
    assert open_run(run=result.id, store="store").id == open_run("options", store=Path("store")).id == result.id
    for name in ("estimates", "tests", "cross_country", "notes", "tasks"):
        assert getattr(result, name).equals(result.table(name=name))
    latest = json.loads(Path("store/studies/options/latest.json").read_text())
    note("latest.json", keys(latest))
    for name, path in latest["tables"].items():
        note(f"columns of {name}", (f"{field.name}: {field.type}" for field in pq.read_schema(Path("store", path))))
    for analysis, rows in result.estimates.groupby("analysis"):
        note(f"quantities of {analysis}", rows["quantity"])
        note(f"variants of {analysis}", rows["variant"])
    for analysis, rows in result.tests.groupby("analysis"):
        note(f"tests of {analysis}", rows["test"])
    assert len(result.table("estimates", quantity="irf", country=["XAA", "XAB"], horizon=1))
    result.plot(quantity="irf", analysis="var", variant="full", variable="y2", period=["1980Q1"]).savefig("irf.png")
    for analysis, country in (("var", "XAA"), ("supply", None), ("cycle", "XAA")):
        note(f"draws of {analysis}", result.draws(analysis=analysis, variant="full", country=country))
    paths = result.draws("coefficient", "impact", analysis="var", variant="full", country="XAA")
    assert (paths["coefficient"].shape[-1], paths["impact"].shape[-2:]) == (6, (2, 2))

    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((60, 2)), columns=["a", "b"])
    frame = frame.assign(country="XAA", period=pd.period_range("2000Q1", periods=60, freq="Q"))
    single = fit(
        estimator="tvp_var",
        data=frame,
        series=["a", "b"],
        options={"lags": 1, "horizon": 1},
        mcmc={"warmup": 20, "draws": 40, "max_rhat": 100, "min_ess": 0},
        countries=["XAA"],
        sample={"start": 2001, "end": "2014Q2"},
        exclude=["2008Q1"],
        seed=1,
    )
    assert single.report(path="single.html").read_text().lower().startswith("<!doctype html")
    for kind in ("csv", "xlsx", "latex"):
        note("exported files", (path.name for path in single.export(folder="exported", format=kind)))
    study = {"name": "frame", "analyses": {"breaks": {"estimator": "break_test", "series": {"a": "a", "b": "b"}}}}
    changes = {"analyses.breaks.options.replications": 1000}
    flags = {"data_dir": ".", "executor": "inline", "full": True, "offline": True}
    assert run(manifest=study, data={"frame": frame}, set=changes, store="store", **flags).status == "done"
    try:
        fit("no_such_model", frame, {"a": "a"})
    except RefusedError as refusal:
        assert "no_such_model" in refusal.problems[0]
    else:
        raise AssertionError("not refused")


def from_the_shell():
    assert command("--version").startswith("macrofleet ")
    assert "run" in command("--help")
    command("data", "book.xlsx", "--set", "sheet=Accounts", "--json")
    command("init", "book.xlsx", "--estimator", "break_test", "--output", "starter.yaml", "--set", "sheet=Accounts")
    assert "break_test" in Path("starter.yaml").read_text()

    study = (SOURCES, *STORE, "--data-dir", ".", "--offline")
    assert command("plan", *study, "--set", "seed=1", "--full", "--json")["tasks"]["compute"]
    first = command("run", *study, "--executor", "inline", "--full", "--verify", "--json")["run"]
    shorter = ("--set", "analyses.functions.sample.end=2008Q4")
    second = command("run", *study, *shorter, "--executor", "inline", "--json")["run"]
    problems = command("plan", HERE / "live.yaml", *STORE, "--offline", "--json", status=2)["problems"]
    assert len(problems) == 5 and all("no vintage" in problem for problem in problems), problems
    command("plan", "demo", *STORE)

    assert [entry["run"] for entry in command("runs", "sources", *STORE, "--json")["runs"]] == [first, second]
    assert command("status", "latest", *STORE, "--json")["run"] == second
    narrowed = ("--quantity", "volatility", "--analysis", "var", "--country", "XAA")
    assert command("show", "options", *STORE, *narrowed, "--json")["estimates"]
    assert command("diff", first, second, *STORE, "--top", 5, "--json")["moved"]
    assert Path(command("report", first[:-2], *STORE, "--output", "report.html").strip()).is_file()
    chosen = ("--analysis", "var", "--quantity", "volatility", "--output", "tables")
    assert "estimates.csv" in command("export", "options", *STORE, "--format", "csv", *chosen)
    assert command("gc", *STORE, "--keep", 1, "--keep-days", 1, "--dry-run", "--json")["removed"]["runs"] == []
    assert command("gc", *STORE, "--keep", 1, "--json")["removed"]["runs"] == [first]

    flags = ("--cron", "0 6 * * mon", "--workers", 2, "--task-timeout", 600, "--set", "seed=1", "--full")
    here = (SOURCES, *STORE, "--data-dir", ".", *flags)
    assert "0 6 * * " in command("schedule", *here, "--for", "crontab", "--address", "127.0.0.1:6379")
    assert "OnCalendar" in command("schedule", *here, "--for", "systemd", "--timezone", "Europe/Berlin")
    for kind in ("cronjob", "raycronjob"):
        remote = ("--store", "s3://bucket/prefix", "--image", "macrofleet:1", "--timezone", "Europe/Berlin")
        assert "macrofleet:1" in command("schedule", "demo", *flags, *remote, "--for", kind)


def on_a_cluster(address, dashboard):
    study = (SOURCES, *STORE, "--data-dir", ".", "--workers", 1, "--task-timeout", 600, "--offline", "--json")
    command("run", *study, "--executor", "ray", "--address", address)
    target = ("--address", dashboard)
    job = command("submit", *study, *target, "--set", "seed=1", "--full", "--wait")["run"]
    assert command("status", job, *target, *STORE, "--json")["status"] == "done"
    assert job in command("logs", job, *target, "--follow")
    assert command("stop", job, *target, "--json")["job"]["status"] == "succeeded"


def built_in_studies(data_dir):
    for study in ("demo", "euro-pay", "g7-growth", "labour-share", "euro-cycles", "euro-sectors", "full"):
        fits = command("plan", study, *STORE, "--data-dir", data_dir, "--json")["fits"]
        note(study, (f"{entry['analysis']}: {entry['variant']}" for entry in fits))


write_files()
if len(sys.argv) == 3:
    on_a_cluster(*sys.argv[1:])
elif len(sys.argv) == 2:
    built_in_studies(sys.argv[1])
else:
    from_python()
    from_the_shell()
Path("seen.json").write_text(json.dumps(seen, indent=1, sort_keys=True) + "\n")

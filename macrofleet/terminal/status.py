"""Printing the status of a run or a job."""

from macrofleet.terminal.tables import console, duration, print_table
from tasks.store.records import (
    Json,
)

_MAX_FITS = 30


def print_job(job: Json) -> None:
    ending = "" if job["exit_status"] is None else f", exit status {job['exit_status']}"
    why = f" {job['message']}" if job["status"] == "pending" else ""
    why = " `macrofleet logs` says why." if job["status"] == "failed" else why
    console().print(f"Job {job['id']}: {job['status']}{ending}.{why}", soft_wrap=True)


def print_status(status: Json) -> None:
    printer, headline = console(), f"Run {status['run']}: {status['status'].replace('_', ' ')}"
    if status.get("tasks"):
        counts = ", ".join(f"{count} {outcome}" for outcome, count in status["tasks"].items())
        printer.print(f"{headline} in {duration(status['seconds'])}. Tasks: {counts}.", soft_wrap=True)
    else:
        printer.print(f"{headline}. {status.get('reason') or ''}".rstrip(), soft_wrap=True)
    if "progress" in status:
        _print_unfinished(status)
    if status.get("latest_complete") not in (None, status["run"]):
        printer.print(f"The study's latest complete run is {status['latest_complete']}.", soft_wrap=True)


def _print_unfinished(status: Json) -> None:
    printer, progress = console(), status["progress"]
    if driver := status["driver"]:
        printer.print(f"Driver: process {driver['pid']} on {driver['host']}, last seen {driver['last_seen']}.")
    line = f"Stored: {progress['tasks_stored']} of {progress['tasks']} tasks"
    line += f", {_steps(progress)} of the chains' steps." if progress["steps"] else "."
    if "running" in progress:
        left = f", about {duration(progress['seconds_left'])} left" if progress["seconds_left"] else ""
        line += f" {progress['running']} running, {progress['failed']} failed{left}."
    printer.print(line)
    if unfinished := [fit for fit in status["fits"] if fit["tasks_stored"] < fit["tasks"]]:
        rows = [
            [
                fit["analysis"],
                fit["variant"],
                fit["country"] or "all",
                f"{fit['tasks_stored']}/{fit['tasks']}",
                _steps(fit),
            ]
            for fit in unfinished[:_MAX_FITS]
        ]
        print_table(["analysis", "variant", "country", "tasks", "steps"], rows, numbers_from=3)
    if len(unfinished) > _MAX_FITS:
        printer.print(f"{len(unfinished) - _MAX_FITS} more fits are unfinished. --json lists them all.")
    if status["status"] != "running":
        printer.print("The command that started it resumes it.")


def _steps(counts: Json) -> str:
    return f"{100 * counts['steps_stored'] // counts['steps']}%" if counts["steps"] else ""

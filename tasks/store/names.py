"""The names that macrofleet gives to what it writes. A store may share its folder, and any other name is not ours."""

import re

TABLES = ("estimates", "tests", "cross_country", "tasks", "notes", "inputs", "truth", "headlines")
CHECKPOINT = re.compile(r"checkpoint-(\d{12})\.json")

_PARTIAL = r"(?:\.[0-9a-f]{16}\.partial)?"  # what a killed process leaves on a disk
_RUN_ID = r"[^/]+-\d{8}T\d{9}-[0-9a-f]{4}"
_OF_RUN = rf"(?:run|done|stopped)\.json|report\.html|(?:{'|'.join(TABLES)})\.parquet"
_TASK_TABLES = r"model|estimates|tests|headlines|cross_country|(?:draws|state)-\d{12}"
_OF_TASK = rf"done\.json|checkpoint-\d{{12}}\.json|(?:{_TASK_TABLES})\.parquet"
_RUN_OBJECT = re.compile(rf"runs/({_RUN_ID})/(?:{_OF_RUN}){_PARTIAL}")
_TASK_OBJECT = re.compile(rf"work/([0-9a-f]{{32}})/(?:{_OF_TASK}){_PARTIAL}")


def run_of(name: str) -> str | None:
    """The id of the run that writes an object of this name."""
    match = _RUN_OBJECT.fullmatch(name)
    return match[1] if match else None


def task_of(name: str) -> str | None:
    """The key of the task that writes an object of this name."""
    match = _TASK_OBJECT.fullmatch(name)
    return match[1] if match else None


def is_probe(name: str) -> bool:
    return re.fullmatch(r"probes/[0-9a-f]{16}\.json", name) is not None

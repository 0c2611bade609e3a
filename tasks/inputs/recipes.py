"""The files that the built-in studies name: who has each, and which live series stand in for it."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from pydantic import Field

import manifests
from estimators.settings import Settings
from tasks.inputs.panel import History, Panel
from tasks.inputs.series.evaluation import Evaluator
from tasks.inputs.series.expressions import parse
from tasks.inputs.series.functions import FUNCTIONS, check_tree
from tasks.inputs.source import Source


class Recipe(Settings):
    file: str
    get: str  # what the file is, from whom, and its columns
    optional: bool = False  # if it is absent, the analyses that read it are left out and the others run
    live: Source | None = None
    derive: dict[str, str] = Field(default_factory=dict)  # further variables, as expressions
    differs: str = ""  # how the live series differ from the file

    def with_derived(self, panel: Panel) -> Panel:
        every = np.ones(panel.length, dtype=bool)
        for name, expression in self.derive.items():
            tree = parse(expression)
            check_tree(tree, panel.columns, panel.name)
            evaluators = (Evaluator(History(panel, unit), FUNCTIONS, every) for unit in range(len(panel.units)))
            values = np.array([[evaluator.evaluate(tree, every) for evaluator in evaluators]])
            panel = replace(panel, columns=(*panel.columns, name), values=np.concatenate([panel.values, values]))
        return panel


@cache
def recipes() -> dict[str, Recipe]:
    """By file name."""
    paths = sorted((Path(manifests.__file__).parent / "sources").glob("*.yaml"))
    entries = [yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader) for path in paths]
    return {entry["file"]: Recipe(**entry) for entry in entries}


def optional_files(source: Source) -> list[str]:
    """Those of the source's files that a built-in study can run without."""
    paths = [part.path or "" for part in source.join or [source]]
    return [path for path in paths if path in recipes() and recipes()[path].optional]

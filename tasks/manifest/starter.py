"""A first manifest for a data file, with comments that say what to decide next."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from estimators import registry
from estimators.contract import Estimator
from estimators.periods import FREQUENCY_NAMES
from estimators.schedule import Mcmc
from tasks.inputs.countries import UNNAMED
from tasks.inputs.description import Inspection
from tasks.inputs.series.functions import FUNCTIONS
from tasks.inputs.source import Source
from tasks.inputs.text import fold
from tasks.manifest.document import Document, parse_document
from tasks.manifest.validation import validate
from tasks.problems import Problems

BLANK = "CHOOSE"  # no column has this name, so the plan names each place where it is left
_WIDTH = 116


def source_for(path: str, assignments: Sequence[str]) -> Source:
    """A data source from the command line, where `--set` reaches its keys."""
    document, problems = Document(path, {"path": path}), Problems()
    for assignment in assignments:
        document.assign(assignment)
    source = validate(Source, document.values, lambda at, text: problems.add(f"{document.place(at)}: {text}"))
    problems.refuse_if_any()
    assert source is not None
    return source


def starter(inspection: Inspection, name: str, path: str, estimator_name: str) -> str:
    """`path` is the data's, as seen from the manifest."""
    panel, estimator = inspection.loaded.panel, registry.load(estimator_name)
    first, last = panel.start, panel.start + (panel.length - 1)
    lines = [
        f"name: {_flow(name)}",
        "seed: 1  # the same seed gives the same numbers",
        "data:",
        "  panel:",
        *_comment(
            4, f"{FREQUENCY_NAMES[first.frequency].capitalize()}, {first}-{last}. Layout: {panel.account['layout']}."
        ),
        *_comment(4, f"Variables: {_some([_in_expression(variable) for variable in inspection.variables])}"),
        *_source_lines(inspection, path),
        "analyses:",
        f"  {estimator_name}:",
        f"    estimator: {estimator_name}",
        "    data: panel",
        *_comment(4, f"By default every country that has the series: {_some(panel.countries)}"),
        f"    # countries: {_flow(panel.countries[:3])}",
        f"    # sample: {{start: {first}, end: {last}}}",
        *_comment(4, f"A series is arithmetic on variables, with {', '.join(f.usage for f in FUNCTIONS.values())}."),
        *_series_lines(inspection, estimator),
        *_block("options", estimator.options_type, {}),
    ]
    if type(estimator).schedule is not Estimator.schedule:
        lines += _block("mcmc", Mcmc, estimator.mcmc_defaults)
    return "\n".join(lines) + "\n"


def _source_lines(inspection: Inspection, path: str) -> Iterator[str]:
    settings = inspection.source.model_dump(mode="json", exclude_defaults=True)
    for key, value in ({"path": path} | {key: value for key, value in settings.items() if key != "path"}).items():
        yield f"    {key}: {_flow(value)}"
    if inspection.unchosen:
        yield from _comment(4, "The file has several series for each country. To keep one, replace 'variables' with:")
        yield f"    # filter: {_flow({name: codes[0] for name, codes in inspection.unchosen.items()})}"
    if inspection.loaded.panel.countries == [UNNAMED]:
        yield f"    # country: USA  # the file names no country; without this, results are labelled {UNNAMED}"
    if inspection.loaded.panel.start.frequency == 12 and "convert" not in settings:
        yield "    # convert: {to: quarterly, by: mean}  # or sum, or last"


def _series_lines(inspection: Inspection, estimator: Estimator[Any]) -> Iterator[str]:
    """A role is filled only by a variable of its own name: a guess would run, and give plausible nonsense."""
    variables, panel = inspection.variables, inspection.loaded.panel
    if not estimator.required_series:
        yield from _comment(4, "These are the file's first variables, in levels. Choose and transform your own.")
    yield "    series:"
    for role in estimator.required_series:
        found = panel.column_named(role)
        yield f"      {role}: {_flow(_in_expression(found)) if found in variables else BLANK}"
    for variable in () if estimator.required_series else variables[:2]:
        yield f"      {_flow(fold(variable) or variable)}: {_flow(_in_expression(variable))}"


def _block(title: str, model: type[BaseModel], defaults: dict[str, Any]) -> Iterator[str]:
    """Each setting with its default, commented out, unless it has none."""
    needed = [name for name, field in model.model_fields.items() if field.is_required()]
    yield f"    {title}:" if needed else f"    # {title}:"
    for name, field in model.model_fields.items():
        yield from _comment(6 if needed else 4, field.description or "", "" if needed else "  # ")
        if name in needed:
            yield f"      {name}: {BLANK}"
        else:
            value = to_jsonable_python(defaults.get(name, field.get_default(call_default_factory=True)))
            yield f"{'      # ' if needed else '    #   '}{name}: {_flow(value)}"


def _comment(indent: int, text: str, inner: str = "") -> list[str]:
    start = f"{' ' * indent}# {inner}"
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:60]) + (f" and {len(names) - 60} more." if len(names) > 60 else ".")


def _in_expression(variable: str) -> str:
    return variable if re.fullmatch(r"[^\W\d]\w*", variable) else f"`{variable}`"


def _flow(value: Any) -> str:
    """YAML on one line, with quotes only where they are needed."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(key)}: {_flow(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    plain = isinstance(value, str) and re.fullmatch(r"[\w./][\w./+-]*", value)
    if plain and parse_document(f"key: {value}", "").values["key"] == value:
        return value
    return json.dumps(value, ensure_ascii=False)

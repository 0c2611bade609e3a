"""pydantic's errors as messages with a line and a way out, and what can still be checked after them."""

import copy
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from estimators import registry
from estimators.schedule import Mcmc
from tasks.manifest.document import KeyPath
from tasks.problems import suggest

ModelT = TypeVar("ModelT", bound=BaseModel)

# What other tools call our keys, without separators.
_OTHER_WORDS = {
    word: key
    for key, words in {
        "draws": "iterations iter niter nrep reps samples nsamples ndraws nsave nsim mhreplic",
        "warmup": "burnin burn nburn nburnin tune discard",
        "chains": "nchains mhnblocks",
        "thin": "thinning nthin thinfac",
        "lags": "p nlags nlag order",
        "estimator": "model method",
        "path": "file filename datafile url",
        "start": "from first begin",
        "end": "to last until",
    }.items()
    for word in words.split()
}


def validate(model: type[ModelT], values: dict[str, Any], complain: Callable[[KeyPath, str], None]) -> ModelT | None:
    """Complain of each error. Then drop what was wrong and return the rest, so that later checks can add theirs.

    Only the first round's errors are the user's: later ones come from the dropping.
    """
    values = copy.deepcopy(values)
    first_round = True
    while True:
        try:
            return model.model_validate(values)
        except ValidationError as failure:
            errors = {_existing(values, error["loc"], error["type"]): error for error in failure.errors()}
        if first_round:
            for path, error in errors.items():
                complain(path, _explain(model, values, path, dict(error)))
            first_round = False
        drops = {_droppable(path, error["type"]) for path, error in errors.items()}
        if () in drops:
            return None
        for path in sorted(drops, key=len, reverse=True):
            parent: Any = values
            for key in path[:-1]:
                parent = parent[key]
            del parent[path[-1]]


def _existing(values: Any, location: KeyPath, kind: str) -> KeyPath:
    """`location` without the type names that pydantic adds inside unions."""
    path: list[str | int] = []
    for key in location:
        if (isinstance(values, dict) and key in values) or (isinstance(values, list) and key in range(len(values))):
            values = values[key]  # type: ignore[index]
            path.append(key)
    return (*path, location[-1]) if kind == "missing" else tuple(path)


def _droppable(path: KeyPath, kind: str) -> KeyPath:
    path = path[:-1] if kind == "missing" else path
    return path[: next((n for n, key in enumerate(path) if isinstance(key, int)), len(path))]


def _explain(model: type[BaseModel], values: dict[str, Any], path: KeyPath, error: dict[str, Any]) -> str:
    key = next((str(part) for part in reversed(path) if isinstance(part, str)), "")
    if error["type"] == "extra_forbidden":
        return f"unknown key '{key}'. {_way_to_key(key, _keys_at(model, path[:-1]), _blocks_at(values, path))}"
    if error["type"] == "missing":
        return (
            f"'{key}' is missing. Add it."
            if isinstance(path[-1], str)
            else f"'{key}' has too few values. Add the rest."
        )
    if error["type"] == "value_error":
        return f"{error['ctx']['error']}".rstrip(".") + "."
    shown = "empty" if error["input"] is None else repr(error["input"])[:80]
    if error["type"] in ("model_type", "dict_type"):
        return f"'{key}' is {shown}, but it should hold keys and values. Write them as 'key: value'."
    if error["type"] == "string_pattern_mismatch":
        return f"'{key}' is {shown}. Use letters, digits, '.', '_' and '-' only."
    return f"'{key}' is {shown}. {error['msg'].replace('Input should', 'It should').replace(' after validation', '')}."


def _way_to_key(key: str, known: list[str], blocks: dict[str, list[str]]) -> str:
    """The key that was meant: another tool's word for it, a key that belongs one level down, or a near spelling."""
    for word in (key, _OTHER_WORDS.get(re.sub(r"[-_.]", "", key.lower()), key)):
        if word in known:
            return f"Did you mean '{word}'?"
        for block, keys in blocks.items():
            if word in keys:
                return f"Did you mean '{block}.{word}'? Write it as '{block}: {{{word}: ...}}'."
    return suggest(key, known)


def _blocks_at(values: dict[str, Any], path: KeyPath) -> dict[str, list[str]]:
    """The keys of the blocks inside an analysis, a variant or an override, if `path` is a key beside them."""
    if path[0] != "analyses" or not (len(path) == 3 or (len(path) == 5 and path[2] in ("variants", "overrides"))):
        return {}
    estimator = values["analyses"][path[1]].get("estimator")
    is_known = isinstance(estimator, str) and estimator in registry.ESTIMATORS
    options = list(registry.load(estimator).options_type.model_fields) if is_known else []
    return {"options": options, "mcmc": list(Mcmc.model_fields), "sample": ["start", "end"]}


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    for key in path:
        if key in model.model_fields:
            model = next(_models_in(model.model_fields[str(key)].annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

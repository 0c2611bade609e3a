"""A digest of a module's code and of everything it imports from its own project.

numba checks only a kernel's own file, so a caller stays stale when a callee changes. The store has the same need: a
result is reusable only while the code behind it stands. Both name their entries after this digest.

Comments, docstrings and layout are no part of it, so explaining the code costs nothing.
"""

import ast
import hashlib
import sys
from functools import cache
from pathlib import Path

_PROJECT = Path(__file__).resolve().parents[2]


def source_digest(*modules: str) -> str:
    seen: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in seen and (found := _read(module)):
            seen[module], imports = found
            waiting.extend(imports)
    return hashlib.sha256(repr(sorted(seen.items())).encode()).hexdigest()


@cache
def _read(module: str) -> tuple[str, list[str]] | None:
    """The digest of one file and the names it imports from `estimators` or its own package; None if it is no module."""
    loaded = getattr(sys.modules.get(module), "__file__", None)
    stem = _PROJECT.joinpath(*module.split("."))
    candidates = [Path(loaded)] if loaded else [stem.with_suffix(".py"), stem / "__init__.py"]
    path = next((candidate for candidate in candidates if candidate.is_file()), None)
    if path is None:
        return None
    tree = ast.parse(path.read_text(encoding="utf-8"))
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    own = {"estimators", module.partition(".")[0]}
    return _digest(tree), [name for name in names if name.partition(".")[0] in own]


def file_digest(path: Path) -> str:
    """Of one file's code, without what it imports."""
    return _digest(ast.parse(path.read_text(encoding="utf-8")))


def _digest(tree: ast.AST) -> str:
    return hashlib.sha256(_spell(tree).encode()).hexdigest()


def _spell(node: object) -> str:
    """A syntax tree as text. Unlike `ast.dump`, it leaves out the empty fields that each release of Python adds."""
    if isinstance(node, list):
        return ",".join(_spell(child) for child in node if not _is_docstring(child))
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = ((name, _spell(value)) for name, value in ast.iter_fields(node) if value is not None)
    return f"{type(node).__name__}({' '.join(f'{name}=[{text}]' for name, text in fields if text)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)

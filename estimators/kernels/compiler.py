"""The `@kernel` decorator: numba with a cache that is neither stale nor open to races.

Each module's kernels are cached in a folder named after its code and all that it imports, so editing a callee
recompiles its callers. numba writes a cache entry as two files with no lock, and concurrent first compiles can pair one
signature with another's code. So a kernel is compiled, or loaded, under a file lock: the first worker on a node
compiles it and the others wait and load it. Locks are taken down the call graph, which has no cycles, so they cannot
deadlock.
"""

import fcntl
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, InTreeCacheLocator

from estimators.kernels.cache_location import cache_root
from estimators.kernels.fingerprint import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call. Division by zero gives infinity or NaN, as in NumPy, and indices are not checked.

    There is no `fastmath`: with it, a process that compiles a kernel rounds differently from one that loads it from the
    cache. So the compiler does not vectorise sums. Where that matters, write them with `lanes`.
    """
    folder = _cache_folder(function.__module__)
    dispatcher = numba.njit(function, error_model="numpy", nogil=True)
    if dispatcher is function:  # NUMBA_DISABLE_JIT, for debugging
        return function
    dispatcher._cache = _Cache(function)
    compile_unlocked = dispatcher.compile

    def compile_locked(signature: Any) -> Any:
        # numba's own lock comes first, as it does for a callee, or two threads could each hold what the other needs.
        with numba.core.compiler_lock.global_compiler_lock, (folder / f"{function.__name__}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_unlocked(signature)

    dispatcher.compile = compile_locked
    return cast(Function, dispatcher)


class _Cache(FunctionCache):
    """The folder's name vouches for the code, so nothing here may depend on comments, docstrings or line numbers."""

    def __init__(self, function: Callable[..., Any]) -> None:
        usual = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """Without the bytecode, whose constants a new docstring renumbers."""
        signature, processor, (_, closure) = super()._index_key(signature, codegen)
        return signature, processor, closure


class _Locator(InTreeCacheLocator):
    """Leaves the install path out of the address, so a new environment or job folder reuses what was compiled."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._folder = _cache_folder(function.__module__)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"


@cache
def _cache_folder(module: str) -> Path:
    folder = cache_root() / f"{module}-{source_digest(module)[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError("it is read-only")
    except OSError as error:
        raise OSError(
            f"Compiled kernels cannot be kept in {folder.parent}: {error}. Set MACROFLEET_CACHE_DIR to a new place."
        ) from None
    return folder

"""Compiling with numba, into a cache that is neither stale nor required."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from codes.support._setup_clock import setting_up


def kernel(*, watching: tuple[Path, ...] = (), **options: Any) -> Callable[[Any], Any]:
    """As `njit(cache=True, nogil=True)`.

    numba's cache watches only the function's own file. `watching` has folders of further source
    that the function is built from.
    """

    def compile_lazily(function: Any) -> Any:
        njit = load_numba().njit
        if watching:  # the name is part of the cache file's
            function.__qualname__ += f"_{_source_digest(watching)}"
        try:
            return njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # no folder can be written
            _warn_of_no_cache()
            return njit(nogil=True, **options)(function)

    return compile_lazily


@cache
def _source_digest(folders: tuple[Path, ...]) -> str:
    paths = [path for folder in folders for path in sorted(folder.glob("*.py"))]
    source = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(source).hexdigest()[:10]


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be cached, so every run compiles it again. Set NUMBA_CACHE_DIR to a "
        "folder that you can write.",
        stacklevel=2,
    )


@cache
def load_numba() -> ModuleType:
    """Import numba, and count all its compiling as set-up from now on."""
    with setting_up:
        import numba
        from numba.core import event

    class CompilingIsSetup(event.Listener):
        def on_start(self, _: object) -> None:
            setting_up.__enter__()

        def on_end(self, _: object) -> None:
            if setting_up.depth:  # not so, if a compilation is what called this function
                setting_up.__exit__()

    event.register("numba:compiler_lock", CompilingIsSetup())
    return numba

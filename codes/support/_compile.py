"""Compiling with numba, into a cache that is neither stale nor required."""

import hashlib
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from codes.support._setup_clock import activities, setting_up

# The cache is pickled, so it breaks if it is cut short, or names a type that has since moved.
_UNREADABLE_CACHE = (AttributeError, ImportError, EOFError, pickle.UnpicklingError)
_LONGEST_WAIT = 600  # seconds. No kernel takes that long, so the lock's holder must be stuck.
_USUAL = {"nogil": True, "no_cfunc_wrapper": True}

# Each is called whenever a kernel is not in the cache.
before_compiling: list[Callable[[], None]] = []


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
            return _one_process_at_a_time(njit(cache=True, **_USUAL | options)(function))
        except RuntimeError:  # no folder can be written
            _warn_of_no_cache()
            return njit(**_USUAL | options)(function)

    return compile_lazily


def helper(**options: Any) -> Callable[[Any], Any]:
    """A function that only compiled code may call. It is optimised and cached with its kernel."""

    def compile_lazily(function: Any) -> Any:
        numba = load_numba()
        dispatcher = numba.njit(**helper_options(**options))(function)
        if compile_for := getattr(dispatcher, "compile", None):  # unless that is switched off
            # numba would compile it again for each constant that it is called with.
            dispatcher.compile = lambda kinds: compile_for(tuple(map(numba.types.unliteral, kinds)))
        return dispatcher

    return compile_lazily


def helper_options(**options: Any) -> dict[str, Any]:
    """For numba's own decorators."""
    from codes.support._helper_pipeline import HelperPipeline

    return _USUAL | {"no_cpython_wrapper": True, "pipeline_class": HelperPipeline} | options


def _one_process_at_a_time(dispatcher: Any) -> Any:
    """Workers that need the same kernel wait for the first to compile it, and then load it."""
    from numba.core.compiler_lock import global_compiler_lock

    if (compile_or_load := getattr(dispatcher, "compile", None)) is None:
        return dispatcher  # compiling is switched off

    # numba keeps one index for all of a function's signatures, so the lock is the function's too.
    name = hashlib.sha256(dispatcher.py_func.__qualname__.encode()).hexdigest()[:12]

    def compile_in_turn(signature: object) -> object:
        # numba's own lock comes first, or two threads could each wait for the other.
        with global_compiler_lock, _locked(Path(dispatcher.stats.cache_path, f"{name}.lock")):
            try:
                return compile_or_load(signature)
            except _UNREADABLE_CACHE:
                dispatcher.recompile()  # which empties this function's cache
                return compile_or_load(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """A function that calls itself takes its own lock again, which the one object allows."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some file systems have no locks
            stack.enter_context(_lock_at(path))
        yield


@cache
def _lock_at(path: Path) -> AbstractContextManager[object]:
    """A lock that is only a file's presence would outlive a killed process, so none is taken."""
    from filelock import FileLock, SoftFileLock

    lock = FileLock(path, timeout=_LONGEST_WAIT)
    return nullcontext() if isinstance(lock, SoftFileLock) else lock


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

    class CompilingIsAnnounced(event.Listener):
        def on_start(self, _: object) -> None:
            activities.begin("compiling, on the first run only")
            for listener in before_compiling.copy():
                listener()

        def on_end(self, _: object) -> None:
            activities.end()

    event.register("numba:compiler_lock", CompilingIsSetup())
    event.register("numba:compile", CompilingIsAnnounced())
    return numba

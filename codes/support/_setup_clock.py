"""Time spent once, on compiling and preparing, kept apart from time spent on shots."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, wraps
from typing import TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class _SetupClock(threading.local):
    """A re-entrant context, in which `working_seconds` stands still."""

    depth, started, total = 0, 0.0, 0.0

    def __enter__(self) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1

    def __exit__(self, *_: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.total += time.perf_counter() - self.started


setting_up = _SetupClock()


class _Activities:
    """What set-up is doing, in a few words, for a progress line. `watcher` is told of each change,
    and is given "" when there is nothing."""

    def __init__(self) -> None:
        self.watcher: Callable[[str], None] | None = None
        self._open: list[str] = []

    def begin(self, activity: str) -> None:
        self._open.append(activity)
        self._tell()

    def end(self) -> None:
        del self._open[-1:]
        self._tell()

    def _tell(self) -> None:
        if self.watcher:
            self.watcher("".join(self._open[-1:]))


activities = _Activities()


@contextmanager
def announced(activity: str) -> Iterator[None]:
    """Set-up that is long enough to be named while it lasts."""
    activities.begin(activity)
    try:
        with setting_up:
            yield
    finally:
        activities.end()


def working_seconds() -> float:
    """A clock for this thread that leaves out set-up."""
    return time.perf_counter() - setting_up.total


def prepared(build: Callable[[Owner], T]) -> cached_property[T]:
    """A cached property whose first use counts as set-up."""

    @wraps(build)
    def timed(self: Owner) -> T:
        with setting_up:
            return build(self)

    return cached_property(timed)

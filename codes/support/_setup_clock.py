"""Time spent once, on compiling and preparing, kept apart from time spent on shots."""

import threading
import time
from collections.abc import Callable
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

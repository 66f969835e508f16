"""A first run spends most of its time compiling kernels in turn. Idle cores take the later ones,
and leave them in numba's cache."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import codes
from codes.support import before_compiling
from decoders.faults import REHEARSALS
from qcircuits.running._workers import cores_for, started_processes


def _rehearse_distance() -> None:
    """A memory's table says if its rounds are few for the code's distance."""
    codes.distance(codes.steane())


_REHEARSALS = (*REHEARSALS[:2], _rehearse_distance, *REHEARSALS[2:])


@contextmanager
def compiling_ahead(workers: int | None) -> Iterator[None]:
    """For cascade on a circuit. No process is started unless this one has to compile."""
    with ExitStack() as stack:

        def start() -> None:
            before_compiling.remove(start)
            if (idle := min(cores_for(workers) - 1, len(_REHEARSALS))) < 1:
                return
            # They only save time, and a daemon such as multiprocessing's workers may start none.
            with suppress(OSError, AssertionError), started_processes(idle) as executor:
                stack.callback(executor.shutdown, kill_workers=True)
                for rehearsal in _REHEARSALS:
                    executor.submit(_quietly, rehearsal)

        before_compiling.append(start)
        try:
            yield
        finally:
            if start in before_compiling:
                before_compiling.remove(start)


def _quietly(rehearsal: Callable[[], None]) -> None:
    """The caller's process gives any warning itself."""
    with warnings.catch_warnings(action="ignore"):
        rehearsal()

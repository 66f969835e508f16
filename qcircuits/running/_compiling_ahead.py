"""A first run spends most of its time compiling kernels in turn. Idle cores take the later ones,
and leave them in numba's cache."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import codes
from codes.support import before_compiling
from decoders import rehearsals_for
from qcircuits.running._workers import cores_for, started_processes

_PATIENCE = 5  # seconds without a job, after which a process frees its memory


def _rehearse_distance() -> None:
    """A memory's table says if its rounds are few for the code's distance."""
    codes.distance(codes.steane())


@contextmanager
def compiling_ahead(workers: int | None, *, circuits: bool) -> Iterator[None]:
    """For cascade. No process is started unless this one has to compile."""
    rehearsals = rehearsals_for(circuits=circuits)
    if circuits:
        rehearsals.insert(2, _rehearse_distance)
    idle = min(cores_for(workers) - 1, len(rehearsals))
    with ExitStack() as stack:

        def start() -> None:
            before_compiling.remove(start)
            # They only save time, so a machine that can start no more processes does without.
            with suppress(OSError), started_processes(idle, _PATIENCE) as executor:
                stack.callback(executor.shutdown, kill_workers=True)
                for rehearsal in rehearsals:
                    executor.submit(_quietly, rehearsal)

        if idle:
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

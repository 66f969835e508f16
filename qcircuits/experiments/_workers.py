"""Where batches run: in this process, on local cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol

from codes._validate import InputError, integer
from qcircuits.experiments._experiment import Experiment, Tally, experiment_for
from qcircuits.experiments._task import Subject, Task

Work = tuple[Task, int, int, int, bool]  # the task, then Experiment.run's arguments

_SECONDS_BEFORE_WORKERS = 0.5
_subjects: dict[str, Subject] = {}  # in a worker process, by fingerprint


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def submit(self, work: Work) -> Any:
        """Start the work. The future that is returned has a `result`."""

    def finished(self, running: Iterable[Any]) -> Iterable[Any]:
        """Wait until some of these futures are done, and return those."""

    def close(self) -> None: ...


def run_work(subject: Subject, work: Work) -> Tally:
    return _experiment(subject, work[0]).run(*work[1:])


@lru_cache(maxsize=3)
def _experiment(subject: Subject, task: Task) -> Experiment:
    return experiment_for(subject, task)


def _run_in_worker(work: Work) -> Tally:
    return run_work(_subjects[work[0].fingerprint], work)


def _warm_up(task: Task) -> None:
    _experiment(_subjects[task.fingerprint], task)


def _start_worker(subjects: dict[str, Subject], parent: int) -> None:
    _subjects.update(subjects)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


class LocalPool:
    """Processes, since Stim holds the GIL.

    Work runs here until the workers are ready. Short runs then never start any, and the kernels
    are compiled once, not by every worker at the same time.
    """

    def __init__(self, subjects: dict[str, Subject], workers: int | None) -> None:
        import loky

        self._subjects = subjects
        self._workers = (
            loky.cpu_count() if workers is None else integer(workers, "workers", 1, 1024)
        )
        self._executor: Any = None
        self._warm_ups: list[futures.Future] = []
        self._seconds = 0.0

    @property
    def size(self) -> int:
        return self._workers if any(future.done() for future in self._warm_ups) else 1

    def submit(self, work: Work) -> futures.Future:
        if self.size > 1:
            return self._executor.submit(_run_in_worker, work)
        if self._workers > 1 and not self._executor and self._seconds > _SECONDS_BEFORE_WORKERS:
            self._start_workers(work[0])
        started = time.perf_counter()
        done: futures.Future = futures.Future()
        done.set_result(run_work(self._subjects[work[0].fingerprint], work))
        self._seconds += time.perf_counter() - started
        return done

    def _start_workers(self, task: Task) -> None:
        import loky

        self._executor = loky.ProcessPoolExecutor(
            self._workers,
            initializer=_start_worker,
            initargs=(self._subjects, os.getpid()),
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        self._warm_ups = [self._executor.submit(_warm_up, task) for _ in range(self._workers)]

    def finished(self, running: Iterable[Any]) -> Iterable[Any]:
        done = futures.wait(running, return_when=futures.FIRST_COMPLETED).done
        if any(isinstance(future.exception(), futures.BrokenExecutor) for future in done):
            raise InputError(
                "a worker process was killed, most likely for lack of memory. Use fewer workers; "
                "batches already stored are kept."
            )
        return done

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        _experiment.cache_clear()


@contextmanager
def open_pool(
    subjects: Sequence[Subject], workers: int | None, scheduler: str | None
) -> Iterator[Pool]:
    by_fingerprint = {subject.fingerprint: subject for subject in subjects}
    pool: Pool
    if scheduler is None:
        pool = LocalPool(by_fingerprint, workers)
    else:
        from qcircuits.experiments._cluster import ClusterPool

        pool = ClusterPool(by_fingerprint, scheduler)
    try:
        yield pool
    finally:
        pool.close()

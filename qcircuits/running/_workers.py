"""Running batches in this process and on local cores."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from codes.support import InputError, integer
from qcircuits.points import Subject, Task
from qcircuits.running._work import (
    MOST_DEATHS,
    Future,
    Work,
    cached_experiment,
    forget_experiments,
    run_work,
)

if TYPE_CHECKING:
    import loky

_SECONDS_BEFORE_WORKERS = 0.5
# loky would take a large decoder for a leak, and replace its worker by one that knows no code.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}
_subjects: dict[str, Subject] = {}  # in a worker process, by fingerprint


def _follow_parent(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its dead parent's number
        import _winapi

        with suppress(OSError):  # it has ended already
            process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(process, _winapi.INFINITE)
        return
    while os.getppid() == parent:
        time.sleep(0.5)


def _warm_up(subjects: dict[str, Subject], task: Task) -> None:
    _subjects.update(subjects)
    _ = cached_experiment(_subjects[task.fingerprint], task).plan  # unless it came with the task


def _run_in_worker(work: Work) -> object:
    return run_work(_subjects[work.task.fingerprint], work)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started in here inherits the hold, so Ctrl-C cannot catch it half started."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker as standard

    from loky.backend import resource_tracker

    for tracker in (standard, resource_tracker):  # starting either would lift the hold
        tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def started_processes(
    count: int, patience: float | None = None
) -> Iterator["loky.ProcessPoolExecutor"]:
    """They start with their first job, which is to be submitted in here. They end with this
    process, or once they have been idle for `patience` seconds."""
    import loky

    with _interrupts_held():
        yield loky.ProcessPoolExecutor(
            count,
            timeout=patience,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
            env=_ENVIRONMENT,
        )


def cores_for(workers: int | None) -> int:
    """A daemon, such as a worker of `multiprocessing.Pool`, may start no process."""
    import loky

    cores = int(loky.cpu_count()) if workers is None else integer(workers, "workers", 1, 1024)
    return 1 if multiprocessing.current_process().daemon else cores


class _Worker:
    """One process, which is replaced if it dies. It has its own executor, because a death
    breaks the whole of one."""

    def __init__(self, subjects: dict[str, Subject], task: Task) -> None:
        self._subjects, self._task, self._deaths = subjects, task, 0
        self.jobs: list[tuple[Work, futures.Future, futures.Future]] = []  # promised, and attempt
        self._start()

    def _start(self) -> None:
        with started_processes(1) as self._executor:
            self._warming = self._attempt(_warm_up, self._subjects, self._task)

    def _attempt(self, function: Callable[..., object], *arguments: object) -> futures.Future:
        try:
            return self._executor.submit(function, *arguments)
        except (futures.BrokenExecutor, BrokenPipeError):
            failed: futures.Future = futures.Future()
            failed.set_exception(futures.BrokenExecutor())
            return failed

    @property
    def ready(self) -> bool:
        return self._warming.done()

    def submit(self, work: Work) -> futures.Future:
        promised: futures.Future = futures.Future()
        self.jobs.append((work, promised, self._attempt(_run_in_worker, work)))
        return promised

    def collect(self) -> None:
        """Pass on what is finished, and start again what a death cut short."""
        if self.ready and not _died(self._warming):
            self._warming.result()
        while self.jobs and self.jobs[0][2].done() and not _died(self.jobs[0][2]):
            _, promised, attempt = self.jobs.pop(0)
            promised.set_result(attempt.result())
            self._deaths = 0
        if _died(self._warming) or (self.jobs and _died(self.jobs[0][2])):
            self._deaths += 1
            if self._deaths == MOST_DEATHS:
                raise InputError(
                    f"a worker process died {MOST_DEATHS} times in a row, from lack of memory or a "
                    "decoder's crash. Use fewer workers; batches already stored are kept."
                )
            self.close()
            self._start()
            self.jobs = [(w, own, self._attempt(_run_in_worker, w)) for w, own, _ in self.jobs]

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _died(attempt: futures.Future) -> bool:
    return attempt.done() and isinstance(attempt.exception(), futures.BrokenExecutor)


class LocalPool:
    """Processes, since Stim holds the GIL.

    Work runs here until a worker is ready. Short runs then never start any, and the kernels
    are compiled once, not by every worker at the same time.
    """

    def __init__(self, subjects: dict[str, Subject], workers: int | None) -> None:
        self._subjects, self.full_size = subjects, cores_for(workers)
        self._workers: list[_Worker] = []
        self._seconds = 0.0
        self._staying: set[str] = set()  # own decoders that cannot be pickled

    @property
    def size(self) -> int:
        return self.full_size if any(worker.ready for worker in self._workers) else 1

    def submit(self, work: Work) -> futures.Future:
        travels = self.full_size > 1 and self._can_travel(work.task)
        if travels and self.size > 1:
            return min(self._workers, key=lambda w: (len(w.jobs), not w.ready)).submit(work)
        if travels and not self._workers and self._seconds > _SECONDS_BEFORE_WORKERS:
            self._start_workers(work.task)
        started = time.perf_counter()
        done: futures.Future = futures.Future()
        done.set_result(run_work(self._subjects[work.task.fingerprint], work))
        self._seconds += time.perf_counter() - started
        return done

    def _can_travel(self, task: Task) -> bool:
        if task.own is None or task.own.token in self._staying:
            return task.own is None
        try:
            return bool(task.own.payload)
        except InputError as error:
            self._staying.add(task.own.token)
            warnings.warn(
                f"{error}. It runs on one core; a function that makes it could use all.",
                stacklevel=2,
            )
            return False

    def _start_workers(self, task: Task) -> None:
        for _ in range(self.full_size):
            self._workers.append(_Worker(self._subjects, task))

    def finished(self, running: Iterable[Future]) -> Iterable[Future]:
        while True:
            for worker in self._workers:
                worker.collect()
            if done := [future for future in running if future.done()]:
                return done
            next_up = [worker.jobs[0][2] for worker in self._workers if worker.jobs]
            futures.wait(next_up, return_when=futures.FIRST_COMPLETED)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        forget_experiments()

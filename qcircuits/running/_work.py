"""A unit of work, and what a pool of workers must offer."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from qcircuits.points import Subject, Tally, Task
from qcircuits.sampling import Experiment, experiment_for

MOST_DEATHS = 4  # in a row, with no work finished between them


class Future(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Any: ...


class Work(Protocol):
    """It is pickled to a worker, which holds the subject already. It may run more than once."""

    @property
    def task(self) -> Task: ...

    def run(self, subject: Subject) -> object: ...


class ShotsToRun(NamedTuple):
    task: Task
    seed: int
    first: int
    end: int
    keep_failures: bool
    per_observable: bool

    def run(self, subject: Subject) -> list[Tally]:
        return cached_experiment(subject, self.task).run(*self[1:])


class Pool(Protocol):
    @property
    def size(self) -> int:
        """The workers that can take work now."""

    @property
    def full_size(self) -> int:
        """The workers that there will be, once all have started."""

    def submit(self, work: Work) -> Future:
        """Start the work. The future that is returned has a `result`."""

    def finished(self, running: Iterable[Future]) -> Iterable[Future]:
        """Wait until some of these futures are done, and return those."""

    def close(self) -> None: ...


def run_work(subject: Subject, work: Work) -> object:
    return work.run(subject)


def cached_experiment(subject: Subject, task: Task) -> Experiment:
    experiment = _experiment(subject, task, task.own and task.own.token)
    if task.decoder_plan:
        experiment.follow(task.decoder_plan)
    return experiment


@lru_cache(maxsize=3)
def _experiment(subject: Subject, task: Task, _own_decoder: str | None) -> Experiment:
    return experiment_for(subject, task)


def forget_experiments() -> None:
    _experiment.cache_clear()

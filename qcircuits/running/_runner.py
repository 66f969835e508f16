"""Running tasks until they may stop, and storing each batch as it is counted."""

import secrets
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from codes.support import FilePath, InputError, Record, integer, positive
from decoders.peers import OWN, is_own
from qcircuits.points import SETTINGS, Point, Subject, Tally, Task, describe, make_point
from qcircuits.running._cluster import ClusterPool
from qcircuits.running._work import Future, Pool, ShotsToRun, Work
from qcircuits.running._workers import LocalPool
from qcircuits.schedules import kind_of_label
from qcircuits.storage import FailuresFile, ResultsFile, Stream, metadata_of, with_pairs

Progress = Callable[[Point, float], None]

_DEFAULT_SHOTS, _DEFAULT_ERRORS, _MOST_SHOTS = 10_000, 100, 10**9
# What a unit of work may add to its first batch. More keeps lanes fuller, but holds more memory and
# loses more to an interruption. A shot of a code is the larger, as it has the whole error.
_UNIT_SECONDS, _UNIT_SHOTS, _UNIT_BATCHES = 2, 4096, 4
# The same for a circuit's slow shots, in the middle of a long run. It halves a long memory's time.
_SLOW_UNIT_SECONDS, _SLOW_UNIT_SHOTS = 60, 768
# What a command does not choose, and may yet differ from the stored run that it would resume.
_IMPLICIT = {name: its.implicit for name, its in SETTINGS.items() if its.implicit}
_IMPLICIT["batch"] = "the batch size"


@dataclass(frozen=True)
class Limits:
    """A point stops at the first of these that it reaches."""

    shots: int
    errors: float = float("inf")
    seconds: float = float("inf")

    @staticmethod
    def checked(shots: int | None, errors: int | None, seconds: float | None) -> "Limits":
        shots, errors = (
            int(v) if isinstance(v, float) and v.is_integer() else v for v in (shots, errors)
        )
        if shots is None and errors is None and seconds is None:
            return Limits(_DEFAULT_SHOTS, _DEFAULT_ERRORS)
        return Limits(
            _MOST_SHOTS if shots is None else integer(shots, "shots", 1),
            float("inf") if errors is None else integer(errors, "max_errors", 1),
            float("inf") if seconds is None else positive(seconds, "max_seconds"),
        )

    def fraction(self, tally: Tally) -> float:
        return min(
            1,
            max(tally.shots / self.shots, tally.errors / self.errors, tally.seconds / self.seconds),
        )


@dataclass
class _Run:
    """One task in progress. Batches count in shot order, whatever order they finish in, so the
    point at which it stops is the same for any number of workers."""

    task: Task
    limits: Limits
    stream: Stream
    submitted: int = 0  # every earlier shot is stored or handed out
    ahead: int = 0  # shots handed out and not yet counted
    awaited: deque[int] = field(default_factory=deque)
    arrived: dict[int, Tally] = field(default_factory=dict)

    @property
    def done(self) -> bool:
        return self.limits.fraction(self.stream.tally) == 1

    def hand_out(self) -> tuple[int, int]:
        """The next shots to run. Gaps among the stored ones come first."""
        first, stored = self.stream.gap_from(self.submitted)
        end = self.task.slice_end(first) + self._further_batches(first) * self.task.batch
        self.submitted = int(min(end, first + self.wanted(), stored))
        self.ahead += self.submitted - first
        self.awaited += [
            first,
            *range(
                (first // self.task.batch + 1) * self.task.batch, self.submitted, self.task.batch
            ),
        ]
        return first, self.submitted

    def _further_batches(self, first: int) -> int:
        """One batch has too few hard shots to fill the decoder's lanes, so several go together."""
        tally, batch = self.stream.tally, self.task.batch
        a_second = tally.shots / max(tally.seconds, 1e-9)
        affordable = min(first // 4, _UNIT_SECONDS * a_second, _UNIT_SHOTS)
        if not self.task.has_circuit_noise:
            return min(int(affordable // batch), _UNIT_BATCHES)
        left = min(self.wanted(), (self.limits.seconds - tally.seconds) * a_second)
        if_slow = min(first // 4, left / 8, _SLOW_UNIT_SECONDS * a_second, _SLOW_UNIT_SHOTS)
        return int(max(affordable, if_slow) // batch)

    def wanted(self) -> int:
        """How many more shots are worth starting now."""
        tally = self.stream.tally
        if self.ahead:  # do not run far past where the errors or the time will probably stop it
            used = max(
                (tally.errors + 1) / self.limits.errors,
                (tally.seconds + 1e-3) / self.limits.seconds,
            )
            if used * (tally.shots + self.ahead) > max(tally.shots, 1):
                return 0
        return self.limits.shots - tally.shots - self.ahead


class Runner:
    """Holds the workers and the files, so that a series of sweeps can share them."""

    def __init__(
        self,
        subjects: Sequence[Subject],
        pool: Pool,
        seed: int | None,
        results: ResultsFile | None,
        failures: FailuresFile | None,
        progress: Progress | None,
    ) -> None:
        self._subjects = {subject.fingerprint: subject for subject in subjects}
        self._pool, self._results, self._failures, self._progress = (
            pool,
            results,
            failures,
            progress,
        )
        self._streams = results.streams if results else {}
        self._seed_given = seed is not None
        if seed is None:  # carry on with the file's seed, so that the same command resumes
            stored = [s for task, s in self._streams if task.fingerprint in self._subjects]
            seed = stored[-1] if stored else secrets.randbits(31)
        self.seed = seed

    def run(
        self,
        jobs: Sequence[tuple[Task, Limits]],
        seed: int | None = None,
        *,
        per_observable: bool = False,
    ) -> list[Point]:
        """Bring each task to its limits, counting the shots that it already has for the seed."""
        runs = {task: self._start(task, limits, seed) for task, limits in jobs}
        running: dict[Future, tuple[_Run, int]] = {}
        while unfinished := [run for run in runs.values() if not run.done]:
            size = self._pool.size
            while len(running) < (1 if size == 1 else 2 * size):
                # Few tasks at once, since each worker must build a decoder for every one it meets.
                run = next((run for run in unfinished[: size + 1] if run.wanted() > 0), None)
                if run is None:
                    break
                first, end = run.hand_out()
                work = ShotsToRun(
                    replace(run.task, decoder_plan=run.stream.tally.plan),
                    run.stream.metadata["seed"],
                    first,
                    end,
                    bool(self._failures),
                    per_observable,
                )
                running[self._pool.submit(work)] = run, first
            for future in self._pool.finished(running):
                run, first = running.pop(future)
                for tally in future.result():
                    run.arrived[first] = tally
                    first += tally.shots
                self._count_arrivals(run)
            running = {future: place for future, place in running.items() if not place[0].done}
        streams = {task: run.stream for task, run in runs.items()}
        points = with_pairs({t: (make_point(s.metadata, s.tally), [s]) for t, s in streams.items()})
        return [points[task] for task, _ in jobs]

    def run_as_if_fresh(self, jobs: Sequence[tuple[Task, Limits]]) -> list[Point]:
        """As `run`, without the stored shots that lie past a job's limits. A search that steers
        by these points takes the same path when it is resumed."""
        points = []
        for (task, limits), point in zip(jobs, self.run(jobs)):
            stream, tally = self._streams[task, point.seed or 0], Tally()
            for row in sorted(stream.rows, key=lambda row: row.first):
                if row.first == tally.shots and limits.fraction(tally) < 1:
                    tally.add(row.tally)
            reached = limits.fraction(tally) == 1  # not so in a file with gaps or merged rows
            points.append(make_point(stream.metadata, tally) if reached else point)
        return points

    def stored_curve(self, task: Task) -> list[Point]:
        """What this seed has already of the task, at any noise level."""
        return [
            make_point(stream.metadata, stream.tally)
            for (other, seed), stream in self._streams.items()
            if seed == self.seed and stream.tally.shots and replace(other, p=task.p) == task
        ]

    @property
    def workers(self) -> int:
        return self._pool.full_size

    def perform(self, works: Sequence[Work]) -> list[Any]:
        """The results of other work than shots, in order. Nothing is stored."""
        futures = [self._pool.submit(work) for work in works]
        running = set(futures)
        while running:
            running.difference_update(self._pool.finished(running))
        return [future.result() for future in futures]

    def report(self, task: Task, tally: Tally, fraction: float) -> None:
        """Show the progress of such work."""
        if self._progress:
            self._progress(make_point(self._metadata(task, self.seed), tally), fraction)

    def _metadata(self, task: Task, seed: int) -> Record:
        return metadata_of(self._subjects[task.fingerprint], task, seed)

    def _start(self, task: Task, limits: Limits, seed: int | None) -> _Run:
        if seed is None:
            earlier = [used for other, used in self._streams if other == task]
            seed = earlier[-1] if earlier and not self._seed_given else self.seed
        metadata = self._metadata(task, seed)
        if (task, seed) not in self._streams:
            self._explain_new_point(task)
        stream = self._streams.setdefault((task, seed), Stream(metadata))
        stream.metadata = metadata
        return _Run(task, limits, stream)

    def _explain_new_point(self, task: Task) -> None:
        own = {name: getattr(task, name) for name in _IMPLICIT}
        for (other, _), stream in reversed(self._streams.items()):
            if other != task and stream.rows and replace(other, **own) == task:
                changes = " and ".join(
                    f"{what} was {getattr(other, name)} and is now {own[name]}"
                    for name, what in _IMPLICIT.items()
                    if getattr(other, name) != own[name]
                )
                warnings.warn(
                    f"{describe(make_point(stream.metadata, stream.tally))}: {changes}. The "
                    f"{stream.tally.shots:,} stored shots are kept, and a new point starts."
                    + _how_to_continue(other, task),
                    stacklevel=2,
                )
                return

    def _count_arrivals(self, run: _Run) -> None:
        stream = run.stream
        while not run.done and run.awaited and run.awaited[0] in run.arrived:
            first = run.awaited.popleft()
            tally = run.arrived.pop(first)
            if self._failures:
                self._failures.append(stream.metadata, tally.failures)
                tally.failures = []
            if self._results:
                self._results.append(stream.metadata, first, tally)
            stream.add(first, tally)
            run.ahead -= tally.shots
            if self._progress:
                self._progress(
                    make_point(stream.metadata, stream.tally), run.limits.fraction(stream.tally)
                )


def _how_to_continue(stored: Task, task: Task) -> str:
    if task.own and not task.own.has_revision and is_own(stored.decoder_source):
        revision = str(stored.decoder_source).removeprefix(OWN)
        return (
            " If your decoder is the same as then, give it the attribute "
            f"revision = {revision!r} to continue them."
        )
    if stored.schedule and stored.schedule != task.schedule:
        kind = kind_of_label(stored.schedule)
        choice = kind if stored.schedule in ("coloured", "interleaved") else f"{kind} or its file"
        same_decoder = replace(stored, schedule=task.schedule) == task
        purpose = "continue them" if same_decoder else "run the same circuit"
        return f" Give --schedule {'with its file' if kind == 'own' else choice} to {purpose}."
    return ""


class Workers(TypedDict, total=False):
    """Where any study runs, as `simulate` describes."""

    workers: int | None
    scheduler: str | None
    progress: Progress | None


class Running(Workers, total=False):
    seed: int | None
    out: FilePath | None


@contextmanager
def open_runner(
    subjects: Sequence[Subject],
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    save_failures: FilePath | None = None,
    progress: Progress | None = None,
) -> Iterator[Runner]:
    seed = None if seed is None else integer(seed, "seed", 0, 2**64 - 1)
    if progress and not callable(progress):
        raise InputError(f"progress={progress!r} is not a function of a point and the share done.")
    with ExitStack() as stack:
        known = {subject.fingerprint: subject for subject in subjects}
        pool = LocalPool(known, workers) if scheduler is None else ClusterPool(known, scheduler)
        stack.callback(pool.close)
        results = None if out is None else stack.enter_context(closing(ResultsFile(out)))
        failures = (
            None
            if save_failures is None
            else stack.enter_context(closing(FailuresFile(save_failures)))
        )
        yield Runner(subjects, pool, seed, results, failures, progress)

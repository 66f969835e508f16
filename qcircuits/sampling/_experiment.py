"""Running shots: sample with Stim, decode, and judge."""

import zlib
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from codes.support import Bits, working_seconds
from qcircuits.sampling._frames import Sample
from qcircuits.sampling._task import Task

VERDICTS = ("success", "degenerate", "detected", "undetected")
SUCCESS, DEGENERATE, DETECTED, UNDETECTED = range(4)


@dataclass
class Tally:
    """Counts over some shots. `counts` holds verdicts, and stages as "stage:<name>".

    `record` is the checksum of the shots' batch, and a number whose bit i is set if the i-th
    shot failed.
    """

    shots: int = 0
    seconds: float = 0
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[dict[str, Any]] = field(default_factory=list)
    record: tuple[int, int] | None = None

    @property
    def errors(self) -> int:
        return self.counts["detected"] + self.counts["undetected"]

    def add(self, other: "Tally") -> None:
        self.shots += other.shots
        self.seconds += other.seconds
        self.counts.update(other.counts)


def mispredictions(wrong: Bits, answer: Any) -> np.ndarray:
    """Each shot's index into VERDICTS, from the observables that were predicted wrongly."""
    return np.where(wrong.any(axis=1), np.where(answer.converged, UNDETECTED, DETECTED), SUCCESS)


class Experiment(ABC):
    decoder: Any
    shape: tuple[int, int]  # bits in a truth, and in a syndrome

    def __init__(self, task: Task) -> None:
        self._task = task
        self._latest: tuple[tuple[int, int], Sample] | None = None

    @abstractmethod
    def sample(self, random: np.random.Generator) -> Sample:
        """One whole batch."""

    @abstractmethod
    def decode(self, syndromes: Bits, priors: Any) -> Any:
        """A `Result` or a `Prediction`."""

    @abstractmethod
    def judge(self, truth: Bits, answer: Any) -> np.ndarray:
        """Each shot's index into VERDICTS."""

    @abstractmethod
    def correction(self, syndrome: Bits, answer: Any) -> Bits:
        """One shot's answer, as a replay shows it."""

    def mispredicted(self, truth: Bits, answer: Any) -> Bits:
        """Which observables were predicted wrongly in each shot."""
        raise NotImplementedError("only noisy circuits have observables")

    def _batch(self, seed: int, index: int) -> Sample:
        """The latest batch is kept, as a point's first is run in many slices."""
        latest = self._latest
        if latest is None or latest[0] != (seed, index):
            self._latest = latest = (seed, index), self.sample(self._task.random(seed, index))
        return latest[1]

    def run(
        self,
        seed: int,
        first: int,
        end: int,
        keep_failures: bool = False,
        per_observable: bool = False,
    ) -> Tally:
        """Shots first..end, which lie in one batch."""
        started = working_seconds()
        index, offset = divmod(first, self._task.batch)
        batch, part = self._batch(seed, index), slice(offset, offset + end - first)
        truth, syndromes = batch.errors[part], batch.syndromes[part]
        priors = None if batch.priors is None else batch.priors[part]
        result = self.decode(syndromes, priors)
        outcome = self.judge(truth, result)

        counts = Counter(dict(zip(VERDICTS[1:], np.bincount(outcome, minlength=4)[1:].tolist())))
        counts.update({f"stage:{name}": count for name, count in result.stage_counts().items()})
        if per_observable:
            wrong = self.mispredicted(truth, result).sum(axis=0).tolist()
            counts.update({f"observable:{index}": count for index, count in enumerate(wrong)})
            counts["observed"] = end - first
        failures = [
            {
                "shot": first + shot,
                "verdict": VERDICTS[outcome[shot]],
                "truth": np.flatnonzero(truth[shot]).tolist(),
                "syndrome": np.flatnonzero(syndromes[shot]).tolist(),
                "priors": None if priors is None else priors[shot].tolist(),
            }
            for shot in (np.flatnonzero(outcome >= DETECTED).tolist() if keep_failures else ())
        ]
        failed = np.packbits(outcome >= DETECTED, bitorder="little").tobytes()
        record = zlib.crc32(batch.errors[:256].tobytes()), int.from_bytes(failed, "little")
        return Tally(end - first, working_seconds() - started, counts, failures, record)

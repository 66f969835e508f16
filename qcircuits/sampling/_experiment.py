"""Running shots: sample with Stim, decode, and judge."""

import zlib
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar, cast

import numpy as np

from codes.support import Bits, working_seconds
from decoders.fault_model import FaultModel
from decoders.faults import planned_part, window_of
from decoders.interface import Prediction, Result
from decoders.plans import Plan, Purpose
from qcircuits.points import (
    DETECTED,
    SUCCESS,
    UNDETECTED,
    VERDICTS,
    FailedShot,
    Tally,
    Task,
    Watched,
    band_counts,
)
from qcircuits.sampling._frames import Sample


def mispredictions(wrong: Bits, answer: Result | Prediction) -> np.ndarray:
    """Each shot's index into VERDICTS, from the observables that were predicted wrongly."""
    return np.where(wrong.any(axis=1), np.where(answer.converged, UNDETECTED, DETECTED), SUCCESS)


def are_quiet(events: Bits, detectors: np.ndarray) -> np.ndarray:
    """Whether each bit-packed shot has none of the marked detectors firing."""
    return ~np.asarray((events & np.packbits(detectors, bitorder="little")).any(axis=1))


class DrawnShots(NamedTuple):
    """A `Sample`, and whether each shot passes post-selection."""

    errors: Bits
    syndromes: Bits
    priors: np.ndarray | None
    accepted: np.ndarray


Answer = TypeVar("Answer", bound=Result | Prediction)


class Experiment(ABC, Generic[Answer]):
    """Truths and syndromes are bit-packed throughout."""

    shape: tuple[int, int]  # bits in a truth, and in a syndrome
    decoder: object
    purpose = Purpose.PLAIN  # how the decoder is called
    watched: Watched | None = None  # what is post-selected, of the bits that `sample` gives
    watches_unread = False  # whether detectors are post-selected that `sample` leaves out
    of_outcomes: np.ndarray | None = None  # marks the observables with an outcome of surgery

    def __init__(self, task: Task) -> None:
        self._task, self.batch = task, task.batch
        self._latest: tuple[tuple[int, int], DrawnShots] | None = None

    @property
    def plan(self) -> Plan | None:
        """The decoder's, if it is a cascade. The first use calibrates it."""
        cascade = planned_part(self.decoder)
        return cascade.plan_for(self.purpose) if cascade else None

    def follow(self, plan: Plan) -> None:
        """Take the plan of another experiment on the same task, and do not calibrate."""
        if cascade := planned_part(self.decoder):
            cascade.follow(plan)

    @abstractmethod
    def sample(self, random: np.random.Generator) -> Sample:
        """One whole batch."""

    @abstractmethod
    def decode(
        self, syndromes: Bits, priors: np.ndarray | None, confidence: bool = False
    ) -> Answer:
        """`priors` has each shot's own, if the noise tells them."""

    @abstractmethod
    def judge(self, truth: Bits, answer: Answer) -> np.ndarray:
        """Each shot's index into VERDICTS."""

    @abstractmethod
    def correction(self, syndrome: Bits, answer: Answer, faults: bool) -> Bits:
        """One shot's answer, as a replay shows it. A circuit's may be explained by `faults`."""

    @abstractmethod
    def faults(self) -> FaultModel:
        """The noise that `sample` draws from. The faults are the same at every noise level."""

    def mispredicted(self, truth: Bits, answer: Answer) -> Bits:
        """Which observables were predicted wrongly in each shot."""
        raise NotImplementedError("only noisy circuits have observables")

    def constants(self) -> dict[str, int]:
        """What is alike in every shot and is stored with the counts, as a sum over the shots."""
        return {}

    def draw(self, random: np.random.Generator) -> DrawnShots:
        """One whole batch, and which of its shots pass post-selection."""
        sample = self.sample(random)
        return DrawnShots(*sample, self._accepted(sample.syndromes))

    def _batch(self, seed: int, index: int) -> DrawnShots:
        """The latest batch is kept, as a point's first is run in many slices."""
        latest = self._latest
        if latest is None or latest[0] != (seed, index):
            self._latest = latest = (seed, index), self.draw(self._task.random(seed, index))
        return latest[1]

    def _accepted(self, syndromes: Bits) -> np.ndarray:
        if self.watched is None:
            return np.ones(len(syndromes), np.bool_)
        return are_quiet(syndromes, self.watched.detectors)

    def verdicts(self, truth: Bits, syndromes: Bits) -> np.ndarray:
        """Each shot's index into VERDICTS. One that is discarded counts as a success."""
        return self._judged(DrawnShots(truth, syndromes, None, self._accepted(syndromes)), False)[1]

    def _judged(self, shots: DrawnShots, confidence: bool) -> tuple[Answer, np.ndarray, np.ndarray]:
        """The answers to the shots that are kept, every shot's verdict, and which are kept."""
        truth, accepted = shots.errors, shots.accepted.copy()
        rows = slice(None) if accepted.all() else shots.accepted
        priors = None if shots.priors is None else shots.priors[rows]
        answer = self.decode(shots.syndromes[rows], priors, confidence)
        if self.watched is not None and self.watched.observables.any():
            wrong = self.mispredicted(truth[rows], answer)[:, self.watched.observables]
            accepted[rows] = kept = ~np.asarray(wrong.any(axis=1))
            answer, rows = cast(Answer, answer[kept]), accepted
        outcome = np.full(len(truth), SUCCESS)
        outcome[rows] = self.judge(truth[rows], answer)
        return answer, outcome, accepted

    def run(
        self,
        seed: int,
        first: int,
        end: int,
        keep_failures: bool = False,
        per_observable: bool = False,
    ) -> list[Tally]:
        """Shots first..end, decoded together so that lanes stay full, and counted by batch."""
        started, size = working_seconds(), self._task.batch
        starts = [first, *range((first // size + 1) * size, end, size)]
        batches = [self._batch(seed, start // size) for start in starts]
        own = slice(first % size, first % size + end - first)
        truth, syndromes, priors, accepted = (
            None if parts[0] is None else (np.concatenate(parts) if parts[1:] else parts[0])[own]
            for parts in zip(*batches)
        )
        assert truth is not None and syndromes is not None and accepted is not None
        shots = DrawnShots(truth, syndromes, priors, accepted)
        answer, outcome, accepted = self._judged(shots, bool(self._task.confidence))
        answered_before, tallies = np.append(0, accepted.cumsum()), []
        for start, stop, batch in zip(starts, [*starts[1:], end], batches):
            part = slice(start - first, stop - first)
            own_answer = cast(
                Answer, answer[answered_before[part.start] : answered_before[part.stop]]
            )
            counts = _counts(own_answer, outcome[part], accepted[part])
            counts.update({name: own * (stop - start) for name, own in self.constants().items()})
            if window := window_of(self.decoder):
                counts[f"window:{window}"] = stop - start
            if self.of_outcomes is not None:
                wrong = self.mispredicted(truth[part][accepted[part]], own_answer)
                counts["outcome_errors"] = int(wrong[:, self.of_outcomes].any(axis=1).sum())
                counts["other_errors"] = int(wrong[:, ~self.of_outcomes].any(axis=1).sum())
            if per_observable:
                wrong = self.mispredicted(truth[part][accepted[part]], own_answer).sum(axis=0)
                counts.update(
                    {f"observable:{at}": count for at, count in enumerate(wrong.tolist())}
                )
                counts["observed"] = len(own_answer.stages)
            failed = outcome[part] >= DETECTED
            failures: list[FailedShot] = [
                {
                    "shot": first + shot,
                    "verdict": VERDICTS[outcome[shot]],
                    "truth": set_bits(truth[shot]),
                    "syndrome": set_bits(syndromes[shot]),
                    "priors": None if priors is None else priors[shot].tolist(),
                }
                for shot in (
                    (part.start + np.flatnonzero(failed)).tolist() if keep_failures else ()
                )
            ]
            as_number = int.from_bytes(np.packbits(failed, bitorder="little").tobytes(), "little")
            record = zlib.crc32(batch.errors[:256].tobytes()), as_number
            tallies.append(Tally(stop - start, 0, counts, failures, record, self.plan))
        seconds = working_seconds() - started
        return [replace(tally, seconds=seconds * tally.shots / (end - first)) for tally in tallies]


def _counts(answer: Result | Prediction, outcome: np.ndarray, accepted: np.ndarray) -> Counter[str]:
    """`answer` is of the accepted shots alone."""
    verdicts = np.bincount(outcome, minlength=len(VERDICTS)).tolist()
    counts = Counter(dict(zip(VERDICTS[1:], verdicts[1:])))
    counts.update({f"stage:{name}": count for name, count in answer.stage_counts().items()})
    if discards := len(accepted) - len(answer.stages):
        counts["discards"] = discards
    if answer.confidence is not None:
        counts.update(band_counts(answer.confidence, outcome[accepted] >= DETECTED))
    return counts


def set_bits(packed: Bits) -> list[int]:
    return np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()

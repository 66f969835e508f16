"""A batch of shots on its way through the stages, and what one stage leaves for the next."""

from typing import NamedTuple

import numpy as np

from codes.support import Bits
from decoders.engine import Priors
from decoders.fault_model import Shots
from decoders.interface import stage

_NATS_A_SWEEP = 8  # weighs an answer's cost against its sweeps. Sweeps say more; cost breaks ties.


class Batch:
    """Each array has a row for each shot.

    Attributes:
        effects: the answers so far, packed.
        stages: what gave each answer. A shot starts as `UNSOLVED`.
        hard: on a code, what sum-product leaves for its retries.
        passed: on a fault model, what message passing or matching leaves for later stages.
        overturned: the shots that a few likelier faults explain, and those faults, packed.
        log_odds: the confidence, if it has been weighed.
    """

    def __init__(self, shots: Shots, effects: int) -> None:
        self.shots, count = shots, len(shots.syndromes)
        self.effects = np.zeros((count, (effects + 63) // 64), np.uint64)
        self.stages, self.sweeps = np.zeros(count, np.uint8), np.zeros(count, np.int32)
        self.hard: HardShots | None = None
        self.passed: Passed | None = None
        self.overturned: tuple[np.ndarray, np.ndarray] | None = None
        self.log_odds: np.ndarray | None = None

    @property
    def solved(self) -> np.ndarray:
        return self.stages != stage.UNSOLVED

    @property
    def is_final(self) -> np.ndarray:
        """Of a code's shots: solved, and not too slowly."""
        solved = self.solved
        solved[self.hard.rows if self.hard else []] = False
        return solved

    @property
    def unsolved(self) -> np.ndarray:
        """Their rows."""
        return (self.stages == stage.UNSOLVED).nonzero()[0]


class HardShots(NamedTuple):
    """Those that sum-product has failed, or solved suspiciously slowly. They are few, so they are
    held a byte a bit."""

    rows: np.ndarray  # in the batch
    syndromes: Bits
    priors: Priors
    beliefs: np.ndarray  # sum-product's
    errors: Bits  # the likeliest solutions so far, or else its guesses
    stages: np.ndarray
    sweeps: np.ndarray

    @property
    def solved(self) -> np.ndarray:
        return self.stages != stage.UNSOLVED

    def offer(self, shots: np.ndarray, errors: Bits, source: int) -> None:
        """Keep each of these solutions that is its shot's first, or likelier than the last."""
        if len(shots):
            is_likelier = self.priors.is_likelier(errors, self.errors[shots], shots)
            better = (is_likelier | ~self.solved[shots]) & self.priors.allows(errors, shots)
            self.errors[shots[better]], self.stages[shots[better]] = errors[better], source


class Solutions(NamedTuple):
    """On a split graph, with a row for each shot."""

    columns: np.ndarray  # packed: the columns of the graph that are taken to have happened
    costs: np.ndarray  # nats
    missed: np.ndarray  # how many detectors that bear on the effects are unexplained
    support: np.ndarray  # how many other runs have reached the same verdict, everywhere
    leads: np.ndarray  # nats by which the nearest other verdict lost; infinite if none was met
    sweeps: np.ndarray
    unconfirmed: np.ndarray  # packed: the detectors that the next vote of support still lacks

    @property
    def doubt(self) -> np.ndarray:
        """Wrong answers tend to be slow to find, and heavy."""
        return np.where(self.missed, np.inf, self.sweeps + self.costs / _NATS_A_SWEEP)

    @property
    def is_seconded(self) -> np.ndarray:
        """Whether a second run has reached the verdict, and none has reached another."""
        return (self.missed == 0) & (self.support >= 1) & np.isinf(self.leads)

    def of(self, rows: np.ndarray) -> "Solutions":
        return Solutions(*(part[rows] for part in self))

    def update(self, rows: np.ndarray, newer: "Solutions") -> None:
        for part, values in zip(self, newer):
            part[rows] = values


class Passed:
    """The solutions so far, with a row for each shot of a batch.

    Attributes:
        first: the first pass's own solutions; None after matching.
        best: on the split graph.
        is_weighed: whether `best` has the other basis too.
        doubtful: the shots that go on to the next stage.
        gaps: nats to the next class; infinite for a shot that was not searched.
    """

    def __init__(self, first: Solutions | None, best: Solutions, doubtful: np.ndarray) -> None:
        self.first, self.best, self.doubtful = first, best, doubtful
        self.is_weighed = np.full(len(best.costs), first is None)
        self.is_weighed[doubtful] = True
        self.gaps = np.full(len(best.costs), np.inf)

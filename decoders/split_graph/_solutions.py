"""What passes between the stages: shots, and their best solutions so far."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from decoders.classes import MUST_EXPLAIN

# Nats charged for a detector that is left unexplained. One that bears on the observables outweighs
# any faults. The rest only advise: one of the other basis costs about two faults, and one at a
# window's open end about one.
MISSED_OWN, MISSED_OTHER, MISSED_OPEN = MUST_EXPLAIN, 12.0, 5.0
_NATS_A_SWEEP = 8  # weighs an answer's cost against its sweeps. Sweeps say more; cost breaks ties.


class Shots(NamedTuple):
    syndromes: np.ndarray  # packed
    fired: sparse.csr_matrix | None = None  # each shot's heralds

    def of(self, rows: np.ndarray) -> "Shots":
        return Shots(self.syndromes[rows], None if self.fired is None else self.fired[rows])


class Solutions(NamedTuple):
    """One row a shot."""

    columns: np.ndarray  # packed: the columns of the graph that are taken to have happened
    costs: np.ndarray  # nats
    missed: np.ndarray  # how many detectors that bear on the effects are unexplained
    support: np.ndarray  # how many other runs have reached the same verdict; some count in part
    leads: np.ndarray  # nats by which the nearest other verdict lost; infinite if none was met
    sweeps: np.ndarray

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

"""The two quickest stages on a long code. An answer of more than `heaviest` flips is passed on, as
saturation can lock a run onto the error plus a heavy codeword, such as all ones."""

from dataclasses import dataclass

import numpy as np

from codes.gf2 import weights
from decoders.engine import LaneSettings
from decoders.interface import stage
from decoders.long_codes import BitFlipping, NarrowCode
from decoders.plans import Batch, Problem, Stage


@dataclass(frozen=True)
class FlipBits(Stage):
    """It comes first. See `BitFlipping`."""

    name = "bit-flipping"
    heaviest: float

    @property
    def settings(self) -> str:
        return f"up to {self.heaviest:.0f} flips"

    def run(self, problem: Problem, batch: Batch) -> None:
        solved = problem.table(BitFlipping).run(batch.shots.syndromes, batch.effects, batch.sweeps)
        batch.stages[solved & (weights(batch.effects) <= self.heaviest)] = stage.BIT_FLIPPING


@dataclass(frozen=True)
class MinSum(Stage):
    """In 8-bit lanes."""

    name = "min-sum"
    heaviest: float
    lanes: LaneSettings

    @property
    def settings(self) -> str:
        return f"{self.lanes.max_iterations} sweeps, scale {self.lanes.scale:g}"

    def run(self, problem: Problem, batch: Batch) -> None:
        if len(rows := batch.unsolved):
            found = problem.table(NarrowCode, np.int8).run(batch.shots.syndromes[rows], self.lanes)
            solved = found.converged & (weights(found.errors) <= self.heaviest)
            batch.effects[rows], batch.stages[rows] = found.errors, solved * stage.MIN_SUM
            batch.sweeps[rows] += found.iterations

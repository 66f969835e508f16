"""An experiment as a list of steps, before a schedule and a noise model have fixed their timing."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from scipy import sparse

from codes.support import Bits
from qcircuits.noise import CircuitNoise
from qcircuits.schedules import Schedule
from qcircuits.steps._block import Block
from qcircuits.steps._compiled import Compiled
from qcircuits.steps._compiler import Compiler
from qcircuits.steps._ends import entangling, preparation, readout, unentangling
from qcircuits.steps._rounds import round_step, timing_of
from qcircuits.steps._step import CircuitStep

BOTH = "both"  # as a basis: perfect ends, which pair each logical qubit with a reference


class Action(Enum):
    PREPARE = auto()
    ROUND = auto()
    READ = auto()
    READ_AND_GO_ON = auto()


class TimedStep(NamedTuple):
    """A step that depends on the timing."""

    action: Action
    basis: str = ""


Layer = Sequence[tuple[TimedStep | CircuitStep, Sequence[int]]]  # steps, each with its blocks


@dataclass(frozen=True, eq=False)
class Script:
    """Attributes:
    layers: the steps of each start together.
    parities: the outcomes that each observable sums. By default each block is read once,
        and each outcome is one.
    origins: for a readout in both bases; see `unentangling`.
    """

    block: Block
    blocks: int
    layers: Sequence[Layer]
    parities: sparse.csr_matrix | None = None
    origins: Bits | None = None

    @property
    def rounds(self) -> int:
        return sum(layer[0][0] == TimedStep(Action.ROUND) for layer in self.layers)

    @property
    def observables(self) -> int:
        if self.parities is not None:
            return int(self.parities.shape[0])
        return self.blocks * self.block.code.k * (1 if self.origins is None else 2)

    @property
    def permutes(self) -> bool:
        steps = (step for layer in self.layers for step, _ in layer)
        return any(isinstance(step, CircuitStep) and step.places is not None for step in steps)

    def compiled(self, schedule: Schedule, model: CircuitNoise) -> Compiled:
        """The kinds of fault in `model` decide the timing, and its level does not."""
        block, timing = self.block, timing_of(self.block.code, schedule, model)

        @cache
        def made(step: TimedStep | CircuitStep) -> CircuitStep:
            if isinstance(step, CircuitStep):
                return step
            if step.action == Action.ROUND:
                return round_step(block, schedule, timing)
            if step == (Action.PREPARE, BOTH):
                return entangling(block, timing)
            if step.action == Action.PREPARE:
                return preparation(block, step.basis, timing)
            if self.origins is not None:
                return unentangling(block, self.origins, timing, self.blocks)
            return readout(block, step.basis, timing, goes_on=step.action != Action.READ)

        compiler = Compiler(block, self.blocks)
        for layer in self.layers:
            compiler.add([(made(step), blocks) for step, blocks in layer])
        return compiler.finish(self.parities)

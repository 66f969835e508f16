"""An experiment as a list of steps, before a schedule and a noise model have fixed their timing."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.support import Bits, InputError
from qcircuits.hardware import ANY_MACHINE, Hardware
from qcircuits.noise import CircuitNoise
from qcircuits.schedules import Schedule
from qcircuits.steps._block import Block
from qcircuits.steps._compiled import Compiled
from qcircuits.steps._compiler import Compiler
from qcircuits.steps._ends import entangling, preparation, readout, unentangling
from qcircuits.steps._rounds import round_step, timing_of
from qcircuits.steps._step import CircuitStep
from qcircuits.steps._surgery import Surgery, surgery_step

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


Wanted = TimedStep | Surgery | CircuitStep
Layer = Sequence[tuple[Wanted, Sequence[int]]]  # steps, each with its blocks


@dataclass(frozen=True, eq=False)
class Script:
    """Steps on so many blocks.

    Attributes:
        layers: the steps of each start together.
        parities: the outcomes that each observable sums. By default each block is read once,
            and each outcome is one.
        pairs: for a readout in both bases; see `unentangling`.
        are_certain: whether the observables must be so without noise.
    """

    block: Block
    blocks: int
    layers: Sequence[Layer]
    parities: sparse.csr_matrix | None = None
    pairs: Bits | None = None
    are_certain: bool = True

    @property
    def rounds(self) -> int:
        plain = sum(layer[0][0] == TimedStep(Action.ROUND) for layer in self.layers)
        return plain + sum(surgery.rounds for surgery in self.surgeries)

    @property
    def surgeries(self) -> list[Surgery]:
        return [step for layer in self.layers for step, _ in layer if isinstance(step, Surgery)]

    @property
    def observables(self) -> int:
        if self.parities is not None:
            return int(self.parities.shape[0])
        return self.blocks * self.block.code.k * (1 if self.pairs is None else 2)

    @property
    def permutes(self) -> bool:
        steps = (step for layer in self.layers for step, _ in layer)
        return any(isinstance(step, CircuitStep) and step.places is not None for step in steps)

    def compiled(
        self, schedule: Schedule, model: CircuitNoise, hardware: Hardware = ANY_MACHINE
    ) -> Compiled:
        """The kinds of fault in `model` decide the timing, and its level does not."""
        block, timing = self.block, timing_of(self.block.code, schedule, model, hardware)

        @cache
        def made(step: Wanted) -> CircuitStep:
            if isinstance(step, CircuitStep):
                return step
            if isinstance(step, Surgery):
                return surgery_step(block, step, schedule, model, hardware)
            if step.action == Action.ROUND:
                return round_step(block, timing)
            if step == (Action.PREPARE, BOTH):
                return entangling(block, timing)
            if step.action == Action.PREPARE:
                return preparation(block, step.basis, timing)
            if step.basis == BOTH and self.pairs is not None:
                return unentangling(block, self.pairs, timing)
            return readout(block, step.basis, timing, goes_on=step.action != Action.READ)

        extra = np.max([(0, 0), *(made(surgery).extra for surgery in self.surgeries)], axis=0)
        compiler = Compiler(block, self.blocks, extra.tolist(), hardware)
        for layer in self.layers:
            compiler.add([(made(step), blocks) for step, blocks in layer])
        compiled = compiler.finish(self.parities)
        if self.are_certain and compiled.is_random.any():
            raise InputError(
                f"observable {compiled.is_random.argmax()} depends on checks that are random after "
                "a reset or a readout, and that no round measures. Put a TICK before the next gate."
            )
        return compiled

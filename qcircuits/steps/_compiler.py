"""The compiler: steps go in one after another, and a circuit with its detectors comes out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qcircuits.hardware import Hardware
from qcircuits.steps._block import Block
from qcircuits.steps._compiled import Compiled, Detectors
from qcircuits.steps._joining import Joiner
from qcircuits.steps._step import CircuitStep
from qcircuits.steps._timeline import Timeline


class _Done(NamedTuple):
    step: CircuitStep
    blocks: Sequence[int]
    detectors: list[int]  # the comparisons that became one
    outcomes: range
    rounds: int  # before it


class Compiler:
    """The qubits are all blocks' data, block by block; then their ancillas; then the `extra` data
    and ancillas, which the steps that need some use in turn; and then any references."""

    def __init__(self, block: Block, blocks: int, extra: Sequence[int], hardware: Hardware) -> None:
        self._block, self._native, code = block, hardware.native, block.code
        pool = hardware.pool(block.checks)
        sizes = blocks * code.n, blocks * pool, *extra, blocks * code.k
        data, ancillas, *self._extra, references = np.split(
            np.arange(sum(sizes)), np.cumsum(sizes)[:-1]
        )
        # A step numbers an ancilla for each check, and never uses those past the pool.
        ancillas = np.pad(ancillas.reshape(blocks, pool), ((0, 0), (0, block.checks - pool)))
        # Where each block's qubits are now: a permutation relabels them.
        self._qubits = np.hstack([own.reshape(blocks, -1) for own in (data, ancillas, references)])
        self._timeline, self._joiner = Timeline(sum(sizes)), Joiner()
        self._done: list[_Done] = []
        self._results: list[tuple[int, ...]] = []  # of each detector
        self._read: list[int] = []  # the results of readouts

    def add(self, steps: Sequence[tuple[CircuitStep, Sequence[int]]]) -> None:
        """Steps that start together, each with its own blocks."""
        count, rounds = self._block.operator_count, len(self._timeline.closings)
        layer = self._timeline.add([(step, self._qubits_for(step, on)) for step, on in steps])
        for placed, (step, blocks) in zip(layer, steps):
            operators = [own for b in blocks for own in range(b * count, (b + 1) * count)]
            first = len(self._joiner.outcomes)
            detectors = self._joiner.join(step, operators, placed.first_result)
            outcomes = range(first, len(self._joiner.outcomes))
            self._done.append(
                _Done(step, blocks, [own.comparison for own in detectors], outcomes, rounds)
            )
            self._results += [own.results for own in detectors]
            if step.outcomes and not step.rounds:
                self._read += range(placed.first_result, placed.first_result + step.results)
            if step.places is not None:
                moved = placed.qubits[np.argsort(step.places)]
                self._qubits[list(blocks)] = moved.reshape(len(blocks), -1)

    def _qubits_for(self, step: CircuitStep, blocks: Sequence[int]) -> np.ndarray:
        extra = (pool[:count] for pool, count in zip(self._extra, step.extra))
        return np.concatenate([self._qubits[list(blocks)].ravel(), *extra])

    def finish(self, parities: sparse.csr_matrix | None = None) -> Compiled:
        """Each row of `parities` is an observable: a sum of outcomes. By default each is one."""
        if parities is None:
            parities = sparse.identity(len(self._joiner.outcomes), np.uint8, "csr")
        observables, is_random = self._joiner.observables(parities, self._timeline.results)
        other = ~self._on_path(parities.getnnz(axis=0) > 0)
        detectors = Detectors(self._results, *self._coordinates(), other)
        steps = list(dict.fromkeys(done.step for done in self._done))
        return Compiled(
            self._timeline, detectors, observables, is_random, steps, self._read, self._native
        )

    def _coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each detector's check, among those of all blocks and then the new ones; and its round."""
        count, checks = self._block.operator_count, self._block.checks
        numbers, rounds, old = [], [], len(self._qubits) * checks
        for done in self._done:
            for own, later, _ in map(done.step.label, done.detectors):
                numbers.append(
                    old + ~own if own < 0 else done.blocks[own // count] * checks + own % count
                )
                rounds.append(done.rounds + later)
        return np.array(numbers, np.int64), np.array(rounds, np.int64)

    def _on_path(self, is_judged: np.ndarray) -> np.ndarray:
        """Marks the detectors of the sort that a judged outcome depends on, in that block at that
        time. They are a smaller decoding problem of their own (Cain et al., arXiv:2505.13587)."""
        on_path, marks = set[int](), []
        for step, blocks, detectors, outcomes, _ in reversed(self._done):
            sorts = [2 * block + sort for block in blocks for sort in range(2)]
            own = {before for before, after in step.sort_links if sorts[after] in on_path}
            own.update(step.reads if is_judged[outcomes].any() else ())
            for together in step.joined:
                own.update(together if own.intersection(together) else ())
            on_path = on_path.difference(sorts).union(sorts[sort] for sort in own)
            marks += [step.label(number).sort in own for number in reversed(detectors)]
        return np.array(marks[::-1], np.bool_)

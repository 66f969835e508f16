"""The compiler: steps go in one after another, and a circuit with its detectors comes out."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from qcircuits.steps._block import Block
from qcircuits.steps._compiled import Compiled, Detectors
from qcircuits.steps._joining import Joiner
from qcircuits.steps._step import CircuitStep
from qcircuits.steps._timeline import Timeline


class Compiler:
    """The qubits are all blocks' data, block by block; then their ancillas; then any references."""

    def __init__(self, block: Block, blocks: int = 1) -> None:
        self._block, code = block, block.code
        parts, first = [], 0
        for size in (code.n, block.checks, code.k):
            parts.append(first + np.arange(blocks * size).reshape(blocks, size))
            first += blocks * size
        self._qubits = np.hstack(parts)  # where each block's are now: a permutation relabels them
        self._timeline, self._joiner = Timeline(), Joiner()
        self._steps: list[tuple[CircuitStep, Sequence[int], list[int]]] = []  # blocks, and checks
        self._results: list[tuple[int, ...]] = []  # of each detector
        self._rounds: list[int] = []
        self._read: list[int] = []  # the results of the steps that have outcomes

    def add(self, steps: Sequence[tuple[CircuitStep, Sequence[int]]]) -> None:
        """Steps that start together, each with its own blocks."""
        count, rounds = self._block.operator_count, len(self._timeline.closings)
        layer = self._timeline.add([(step, self._qubits[list(on)].ravel()) for step, on in steps])
        for placed, (step, blocks) in zip(layer, steps):
            operators = [own for b in blocks for own in range(b * count, (b + 1) * count)]
            detectors = self._joiner.join(step, operators, placed.first_result)
            self._steps.append((step, blocks, [own.operator for own in detectors]))
            self._results += [own.results for own in detectors]
            self._rounds += [rounds] * len(detectors)
            if step.outcomes:
                self._read += range(placed.first_result, placed.first_result + step.results)
            if step.places is not None:
                moved = placed.qubits[np.argsort(step.places)]
                self._qubits[list(blocks)] = moved.reshape(len(blocks), -1)

    def finish(self, parities: sparse.csr_matrix | None = None) -> Compiled:
        """Each row of `parities` is an observable: a sum of outcomes. By default each is one."""
        if parities is None:
            parities = sparse.identity(len(self._joiner.outcomes), np.uint8, "csr")
        observables, is_random = self._joiner.observables(parities, self._timeline.results)
        detectors = Detectors(
            self._results, self._checks(), np.array(self._rounds, np.int64), ~self._on_path()
        )
        steps = list(dict.fromkeys(step for step, *_ in self._steps))
        return Compiled(self._timeline, detectors, observables, is_random, steps, self._read)

    def _checks(self) -> np.ndarray:
        """For each detector, the number of its check among those of all blocks."""
        count, checks = self._block.operator_count, self._block.checks
        numbers = [
            blocks[own // count] * checks + own % count
            for _, blocks, operators in self._steps
            for own in operators
        ]
        return np.array(numbers, np.int64)

    def _on_path(self) -> np.ndarray:
        """Marks the detectors of the sort that a readout depends on, in that block at that time.

        They are a smaller decoding problem of their own (Cain et al., arXiv:2505.13587).
        """
        on_path, marks = set[int](), []
        for step, blocks, operators in reversed(self._steps):
            sorts = [2 * block + sort for block in blocks for sort in range(2)]
            own = {before for before, after in step.sort_links if sorts[after] in on_path}
            own.update(step.reads)
            on_path = on_path.difference(sorts).union(sorts[sort] for sort in own)
            marks += [step.sorts[operator] in own for operator in reversed(operators)]
        return np.array(marks[::-1], np.bool_)

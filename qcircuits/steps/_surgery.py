"""A measurement by surgery, as one step: merge, some rounds of the merged code, and split.

The edges start in their own basis, so the old checks keep their values and the cycles are +1. The
vertices are random, and their product is the outcome. At the split the edges are measured again,
and each check and logical operator takes the results of the edges that it had gained.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import CSSCode, gf2
from qcircuits.hardware import Hardware
from qcircuits.noise import CircuitNoise
from qcircuits.schedules import Schedule
from qcircuits.steps._block import Block
from qcircuits.steps._rounds import Timing, round_step, timing_of
from qcircuits.steps._step import CircuitStep, Flow, Label, Operation, Order
from qcircuits.surgery import Merge


class Surgery(NamedTuple):
    """A step that waits for its schedule.

    Attributes:
        inverted: for each product, whether its outcome is to be written inverted.
        bystanders: how many more blocks have their own rounds meanwhile.
    """

    merge: Merge
    inverted: tuple[bool, ...]
    rounds: int
    bystanders: int


def surgery_step(
    block: Block, surgery: Surgery, own: Schedule, model: CircuitNoise, hardware: Hardware
) -> CircuitStep:
    return _SurgeryWriter(block, surgery, own, model, hardware).step()


class _SurgeryWriter:
    """Checks are numbered as in the merged code, and those of the bystanders follow."""

    def __init__(
        self, block: Block, surgery: Surgery, own: Schedule, model: CircuitNoise, hardware: Hardware
    ) -> None:
        self._block, self._surgery, self._merge = block, surgery, (merge := surgery.merge)
        self._blocks, self._operations = merge.blocks + surgery.bystanders, list[Operation]()
        checks, edges = merge.gains.shape
        new = np.arange(checks - merge.old_checks)
        first_edge = self._blocks * block.qubit_count
        # The merged code has the ancillas of its blocks, and as many more as the machine allows.
        of_block = block.ancillas(np.arange(hardware.pool(block.checks)))
        old = self._in_each_block(of_block, block.qubit_count)[: merge.blocks * len(of_block)]
        joint = hardware.of_blocks(merge.blocks)
        further = joint.pool(checks) - len(old)
        self._edges, self._extra = first_edge + np.arange(edges), (edges, further)
        self._ancillas = np.append(old, first_edge + edges + np.arange(further))
        # For each check, its operator; or for a new one, a negative number.
        operators = self._in_each_block(np.arange(block.checks), block.operator_count)
        self._operators = np.insert(operators, merge.old_checks, ~new)

        schedule = merge.schedule(own, searched=not model.is_phenomenological)
        timing = timing_of(merge.code, schedule, model, joint)
        plain = round_step(block, timing_of(block.code, own, model, hardware))
        qubits = np.arange(first_edge).reshape(self._blocks, -1)
        bystanders = [(plain, on) for on in qubits[merge.blocks :]]
        self._lay_out_rounds([self._merged_round(timing), *bystanders])
        lasts = timing.schedule.spans(timing.schedule.qubits, merge.code.n)[1][merge.old_qubits :]
        if model.has_slow_steps or hardware.native:  # slow measurements all go together
            lasts[:] = timing.schedule.length - 1
        self._lay_out_edges(timing, self._last_start + lasts)

    def _in_each_block(self, numbers: np.ndarray, stride: int) -> np.ndarray:
        return np.add.outer(stride * np.arange(self._blocks), numbers).ravel()

    def _merged_round(self, timing: Timing) -> tuple[CircuitStep, np.ndarray]:
        """And the qubits that it is on."""
        merge, merged = self._merge, Block(self._merge.code, signed=True)
        for vertices, inverted in zip(merge.vertices, self._surgery.inverted):
            merged.inverted[vertices[0]] = inverted
        data = self._in_each_block(self._block.data, self._block.qubit_count)[: merge.old_qubits]
        on = np.concatenate([data, self._edges, self._ancillas])
        return round_step(merged, timing), on

    def _lay_out_edges(self, timing: Timing, lasts: np.ndarray) -> None:
        """Each is reset before the first round, and measured after the tick of its last gate."""
        self._edge_results = np.zeros(len(self._edges), np.int64)
        for basis in "XZ":
            reset, measure, needs_hadamards = timing.gates_for(basis)
            chosen = self._merge.edge_bases == basis
            self._add(-timing.margin, reset, chosen)
            self._add(-1, "H", chosen & needs_hadamards)
            for last in np.unique(lasts[chosen]).tolist():
                done = chosen & (lasts == last)
                results = sum(own.results for own in self._operations)
                self._edge_results[done] = results + np.arange(done.sum())
                self._add(last + 1, "H", done & needs_hadamards)
                self._add(last + timing.margin, measure, done)

    def _add(self, tick: int, gate: str, edges: np.ndarray) -> None:
        if edges.any():
            self._operations.append(Operation(tick, gate, self._edges[edges], Order.LATE))

    def _lay_out_rounds(self, parts: list[tuple[CircuitStep, np.ndarray]]) -> None:
        period, rounds = max(step.period or 0 for step, _ in parts), self._surgery.rounds
        one = [own._replace(qubits=on[own.qubits]) for step, on in parts for own in step.operations]
        first, last = min(own.tick for own in one), max(own.tick for own in one)
        starts = range(0, rounds * period, period)
        self._operations += [own._replace(tick=own.tick + at) for at in starts for own in one]
        self._rounds = [(at + first, at + last) for at in starts]
        self._last_start, self._length = starts[-1], starts[-1] + max(s.length for s, _ in parts)
        places = list[int]()  # of each check's result in a round
        for step, _ in parts:
            places += [len(places) + flow.results[0] for flow in step.comparisons]
        self._check_results = len(places) * np.arange(rounds)[:, None] + np.array(places)

    def step(self) -> CircuitStep:
        block, merge = self._block, self._merge
        gained = [self._edge_results[own].tolist() for own in gf2.supports(merge.gains)]
        gained += [[]] * (len(self._operators) - len(gained))
        handed_on = [
            Flow([], [last, *edges], [operator])
            for operator, last, edges in zip(
                self._operators.tolist(), self._check_results[-1].tolist(), gained
            )
            if operator >= 0
        ]
        changed = {flow.gives[0] for flow in handed_on if len(flow.results) > 1}
        logicals, lost = self._logical_flows()
        changed.update(lost, (flow.gives[0] for flow in logicals))
        comparisons = list(self._comparisons(gained))
        sorts = self._sorts()
        is_css = isinstance(block.code, CSSCode) and isinstance(merge.code, CSSCode)
        every = range(2 * merge.blocks)
        return CircuitStep(
            "surgery",
            block,
            self._operations,
            self._length,
            self._blocks,
            kept=sorted(set(range(self._blocks * block.operator_count)) - changed),
            comparisons=[flow for flow, *_ in comparisons],
            labels=[
                Label(int(self._operators[check]), at, sorts[check]) for _, check, at in comparisons
            ],
            outcomes=list(self._outcomes()),
            handed_on=handed_on + logicals,
            reads=[sorts[vertices[0]] for vertices in merge.vertices],
            joined=[every[::2], every[1::2]] if is_css else [every],
            rounds=self._rounds,
            extra=self._extra,
        )

    def _sorts(self) -> list[int]:
        """Of each check. A new one counts with the first block."""
        block, code = self._block, self._merge.code
        numbers, checks = np.divmod(self._operators.clip(0), block.operator_count)
        sorts = 2 * numbers + block.sorts[checks]
        new = np.flatnonzero(self._operators < 0)
        sorts[new] = np.isin(new, code.z_rows) if isinstance(code, CSSCode) else 0
        return list(sorts.tolist())

    def _comparisons(self, gained: list[list[int]]) -> Iterator[tuple[Flow, int, int]]:
        """Each with its check and its round."""
        results = self._check_results.tolist()
        cycles = range(self._merge.vertices[-1].stop, self._merge.gains.shape[0])
        for check, operator in enumerate(self._operators.tolist()):
            if operator >= 0 or check in cycles:
                yield Flow([operator] * (operator >= 0), [results[0][check]]), check, 0
        for number in range(1, len(results)):
            for check, pair in enumerate(zip(results[number - 1], results[number])):
                yield Flow([], pair), check, number
        for check in cycles:
            yield Flow([], [results[-1][check], *gained[check]]), check, len(results)

    def _outcomes(self) -> Iterator[Flow]:
        block, merge = self._block, self._merge
        for graph, vertices in zip(merge.graphs, merge.vertices):
            rows = (
                graph.product.reshape(2, merge.blocks, -1).swapaxes(0, 1).reshape(merge.blocks, -1)
            )
            parts = block.expressed(sparse.csr_matrix(rows))
            takes = [
                at * block.operator_count + own for at, part in enumerate(parts) for own in part
            ]
            yield Flow(takes, self._check_results[0, vertices])

    def _logical_flows(self) -> tuple[list[Flow], list[int]]:
        """For the logical operators that change; and those that are lost, one for each product. Any
        other that anticommutes with a product survives together with some of those."""
        block, merge = self._block, self._merge
        firsts = block.operator_count * np.arange(merge.blocks) + block.checks
        numbers = np.add.outer(firsts, range(2 * block.code.k)).ravel()
        lost, partners, _, paths = merge.survivors
        flows = []
        for own, (others, edges) in enumerate(zip(gf2.supports(partners), gf2.supports(paths))):
            if own not in lost and (others or edges):
                operators = numbers[[own, *others]].tolist()
                flows.append(Flow(operators, self._edge_results[edges].tolist(), operators))
        return flows, numbers[lost].tolist()

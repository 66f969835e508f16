"""From a program's acts to the steps that do them: on whole blocks where that serves, and otherwise
by surgery."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes.gf2 import from_integers
from qcircuits.gates import Applied, Factoring, LogicalGate, on_own_blocks, tableau_of
from qcircuits.programs._acts import PAULIS, Act, ActPhase, circuit_of
from qcircuits.programs._frame import ALWAYS, Parity, Product
from qcircuits.programs._gadgets import Gadgets
from qcircuits.programs._machine import Machine
from qcircuits.steps import BOTH, Script


class Written(NamedTuple):
    """A script, and what is known of it.

    Attributes:
        of_outcomes: marks the observables that have the outcome of a surgery in them.
        measured_gates: how many of the program's gates were not cheap.
        channel: under both bases, the logical circuit and the flows of it that are the observables.
            They are text, as Stim's own cannot be pickled for workers.
    """

    script: Script
    of_outcomes: np.ndarray
    measured_gates: int
    channel: tuple[stim.Circuit, list[str]] | None = None


class Scripting:
    """Writes one script."""

    def __init__(self, machine: Machine, blocks: int, factoring: Factoring) -> None:
        self._machine, self._factoring = machine, factoring
        self._blocks, self._k = blocks, machine.k
        self._unused = set[int]()
        self._gadgets = Gadgets(machine, self._unused, blocks)
        self._results: dict[int, Parity] = {}

    def as_written(self, acts: list[Act], rounds: int, parities: list[list[int]]) -> Written:
        used = {qubit for act in acts for qubit in act.qubits}
        self._unused.update(set(range(self._blocks * self._k)) - used)
        self._run(acts, rounds, set())
        return self._written([self._sum(results) for results in parities])

    def as_channel(self, acts: list[Act], rounds: int) -> Written:
        machine, qubits = self._machine, list(range(self._blocks * self._k))
        machine.prepare(dict.fromkeys(range(self._blocks), BOTH))
        self._run(acts, rounds, set(qubits))
        circuit, results = circuit_of(acts, len(qubits))
        flows = _flows_of(circuit, self._blocks, self._k)
        ends = [(flow.output_copy(), flow.input_copy()) for flow in flows]
        last = machine.read_with_references(
            self._blocks, [Product.of(now, qubits) for now, _ in ends]
        )
        sums = (self._sum([results[at] for at in flow.measurements_copy()]) for flow in flows)
        bits = [[(own * stim.PauliString(len(qubits))).to_numpy() for own in pair] for pair in ends]
        pairs = np.array(bits, np.uint8).reshape(len(flows), 2, 2, self._blocks, self._k)
        pairs = pairs.swapaxes(2, 3).reshape(len(flows), -1)
        written = self._written([a ^ b for a, b in zip(last, sums)], pairs)
        return written._replace(channel=(circuit, list(map(str, flows))))

    def _sum(self, results: Sequence[int]) -> Parity:
        total = 0
        for result in results:
            total ^= self._results[result]
        return total

    def _written(self, observables: list[Parity], pairs: np.ndarray | None = None) -> Written:
        machine, gadgets = self._machine, self._gadgets
        parities = _as_rows([own >> 1 for own in observables], machine.outcomes)
        blocks = self._blocks + gadgets.has_own_block
        script = Script(machine.block, blocks, machine.layers, parities, pairs)
        of_outcomes = np.array([bool(own & machine.by_surgery) for own in observables], np.bool_)
        return Written(script, of_outcomes, gadgets.gates)

    def _run(self, acts: list[Act], rounds: int, needed: set[int]) -> None:
        """`needed` has the qubits whose state matters at the end."""
        groups, needed_after = list(_in_phases(acts)), []
        for group in reversed(groups):
            is_gate = group[0].phase == ActPhase.GATE
            needed_after.append(set() if is_gate else needed)
            qubits = {
                q for act in group for q in act.qubits if not (is_gate and act.name in PAULIS)
            }
            needed = needed - qubits if group[0].phase == ActPhase.PREPARE else needed | qubits
        layer = 0
        for group in groups:
            self._machine.wait(group[0].layer - layer)
            layer, needed = group[0].layer, needed_after.pop()
            if group[0].phase == ActPhase.PREPARE:
                self._prepare(group, needed)
            elif group[0].phase == ActPhase.GATE:
                self._compute(group)
            else:
                self._read(group, needed)
        self._machine.wait(rounds - layer)

    def _prepare(self, acts: list[Act], needed: set[int]) -> None:
        """A block is prepared whole unless another of its qubits is in use."""
        machine, letters = self._machine, {act.qubits[0]: act.name for act in acts}
        kept = {qubit // self._k for qubit in needed.difference(letters)} & machine.live
        bases = {at: own or "Z" for at, own in self._usual_bases(letters).items() if at not in kept}
        machine.prepare(bases)
        for block, basis in bases.items():
            self._gadgets.states.update(dict.fromkeys(machine.qubits_of(block), basis))
        machine.reset(
            [Product(own, (q,)) for q, own in letters.items() if own != bases.get(q // self._k)]
        )

    def _read(self, acts: list[Act], needed: set[int]) -> None:
        """A block is read whole, after any surgery, unless that spoils a qubit that is needed."""
        machine, letters = (
            self._machine,
            {act.qubits[0]: act.name for act in acts if not act.is_product},
        )
        bases = {block: own for block, own in self._usual_bases(letters).items() if own}
        for qubit in needed:
            if letters.get(qubit) != bases.get(qubit // self._k):
                bases.pop(qubit // self._k, None)
        is_whole = [
            not act.is_product and act.name == bases.get(act.qubits[0] // self._k) for act in acts
        ]
        alone = [act for act, whole in zip(acts, is_whole) if not whole]
        results = machine.measure([Product(act.name, act.qubits, act.inverted) for act in alone])
        self._results.update(zip((act.result for act in alone), results))
        whole = list(itertools.compress(acts, is_whole))
        inverted = {act.qubits[0] for act in whole if act.inverted}
        found = machine.read(bases, inverted, {qubit // self._k for qubit in needed})
        self._results.update({act.result: found[act.qubits[0]] for act in whole})
        for qubit in found:
            self._gadgets.states.pop(qubit, None)

    def _usual_bases(self, letters: dict[int, str]) -> dict[int, str]:
        """For each block, X or Z, whichever more of its qubits have; "" if none has either."""
        counts = defaultdict[int, Counter[str]](Counter)
        for qubit, letter in letters.items():
            counts[qubit // self._k][letter] += 1
        return {
            block: max("ZX", key=own.__getitem__) if own["X"] or own["Z"] else ""
            for block, own in counts.items()
        }

    def _compute(self, acts: list[Act]) -> None:
        """Cheap gates of different blocks go side by side, up to any gate that is not cheap."""
        pending, paulis = list[Applied](), list[tuple[Product, Parity]]()
        for part in _connected(acts, self._k):
            written = [LogicalGate(act.name, act.qubits) for act in part]
            blocks, gates = on_own_blocks(written, self._k)
            qubits = self._qubits_of(blocks)
            wanted = [gate for gate, act in zip(gates, part) if act.result < 0]
            made = self._make(wanted, blocks, pending)
            # Stim raises unless the two differ by a Pauli, which checks the factoring exactly.
            difference = tableau_of(wanted, len(qubits)).inverse().then(made).to_pauli_string()
            paulis.append((Product.of(difference, qubits), ALWAYS))
            for at, act in enumerate(part):
                if act.result >= 0:  # a Pauli that a result controls is moved past the later gates
                    pauli = stim.PauliString(len(qubits))
                    pauli[gates[at].qubits[0]] = act.name
                    moved = tableau_of(gates[at:], len(qubits))(pauli)
                    paulis.append((Product.of(moved, qubits), self._results[act.result]))
        self._machine.apply(pending)
        for product, parity in paulis:
            self._machine.frame.add(product, parity)

    def _make(
        self, gates: list[LogicalGate], blocks: list[int], pending: list[Applied]
    ) -> stim.Tableau:
        """Gates that count their blocks from 0. The last cheap ones are left `pending`. Returns
        exactly what was done."""
        qubits = self._qubits_of(blocks)
        made = stim.Tableau(len(qubits))
        for piece in self._factoring.pieces(gates):
            if isinstance(piece, Applied):
                pending.append(Applied(piece.move, tuple(blocks[at] for at in piece.blocks)))
                made.append(piece.move.logical, self._qubits_of(piece.blocks))
                continue
            self._machine.apply(pending)
            pending.clear()
            on = tuple(qubits[at] for at in piece.qubits)
            for name, own in self._gadgets.apply(LogicalGate(piece.name, on)):
                made.append(stim.gate_data(name).tableau, list(map(qubits.index, own)))
        return made

    def _qubits_of(self, blocks: Sequence[int]) -> list[int]:
        return [qubit for block in blocks for qubit in self._machine.qubits_of(block)]


def _as_rows(words: list[int], width: int) -> sparse.csr_matrix:
    """A few at a time, as they are unpacked to a byte a bit."""
    parts = (words[at : at + 256] for at in range(0, len(words) + 1, 256))
    return sparse.vstack([sparse.csr_matrix(from_integers(own, width)) for own in parts], "csr")


def _flows_of(circuit: stim.Circuit, blocks: int, k: int) -> list[stim.Flow]:
    """For gates alone, one that ends in each X and then each Z, block by block."""
    if circuit.num_measurements or any(stim.gate_data(step.name).is_reset for step in circuit):
        return list(circuit.flow_generators())
    undoing, flows = stim.Tableau.from_circuit(circuit).inverse(), []
    for block, letter, place in np.ndindex(blocks, 2, k):
        pauli = stim.PauliString(blocks * k)
        pauli[block * k + place] = "XZ"[letter]
        flows.append(stim.Flow(input=undoing(pauli), output=pauli))
    return flows


def _in_phases(acts: list[Act]) -> Iterator[list[Act]]:
    """Between two rounds there are preparations, gates and measurements, and again if need be."""
    for _, layer in itertools.groupby(acts, key=lambda act: act.layer):
        groups, free, known = defaultdict(list), defaultdict[int, int](int), dict[int, int]()
        for act in layer:
            earliest = max(known.get(act.result, 0), *(free[qubit] for qubit in act.qubits))
            at = earliest + (act.phase - earliest) % len(ActPhase)
            is_last = (
                act.phase != ActPhase.GATE and not act.is_product
            )  # on its qubit, in this group
            free.update(dict.fromkeys(act.qubits, at + is_last))
            if act.phase == ActPhase.READ:
                known[act.result] = at
            groups[at].append(act)
        yield from (groups[at] for at in sorted(groups))


def _connected(acts: Sequence[Act], k: int) -> list[list[Act]]:
    """The gates of each set of blocks that they join."""
    sets: dict[int, frozenset[int]] = {}
    for blocks in {frozenset(qubit // k for qubit in act.qubits) for act in acts}:
        joined = blocks.union(*(sets.get(block, ()) for block in blocks))
        sets.update(dict.fromkeys(joined, joined))
    parts = defaultdict(list)
    for act in acts:
        parts[min(sets[act.qubits[0] // k])].append(act)
    return [parts[first] for first in sorted(parts)]

"""A large circuit's fault model, by tracing Pauli errors back through its circuit.

Stim's analysis works out each fault's detectors afresh, which on the paper's longest codes is too
slow. Here what an error does is a node: a measurement's, or the sum of two earlier nodes. A gate
only makes new sums, and a noise channel only adds to their rates, so a qubit that idles for a
thousand steps costs almost nothing. Each distinct node is written out once, at the end.
"""

import itertools
from functools import reduce

import numpy as np
import stim
from scipy import sparse

from codes.gf2 import index_lists, mod2
from decoders.fault_model import FaultModel, chances_of, column_keys, rates_of
from qcircuits._stim_text import head_and_targets
from qcircuits.from_stim._heralds import herald_detectors
from qcircuits.gates import matrix_of

_NOTHING = 0  # the node of an error that flips nothing
_NO_EFFECT = ("TICK", "I_ERROR", "SHIFT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE")


def traced_model(
    circuit: stim.Circuit, tracked: np.ndarray, observables: sparse.csr_matrix
) -> FaultModel:
    """The model of a circuit of ours whose data is read qubit by qubit.

    Its effects are the flips of the `tracked` results, among which are all of the observables'.
    Results are numbered without any heralds. Outcomes that exclude each other are taken as
    independent, as Stim takes them.
    """
    flat, readout = circuit.flattened(), observables[:, tracked]
    steps = [flat[index] for index in range(len(flat))]
    tracer = _Tracer(_measurements_flip(steps, tracked), circuit.num_qubits)
    for step in reversed(steps):
        if step.name not in _NO_EFFECT:
            tracer.undo(step.name, step.gate_args_copy(), _qubits(step))
    columns, priors = tracer.faults()
    detectors, heralds = circuit.num_detectors, herald_detectors(circuit)
    checks, effects = columns[:detectors], columns[detectors:]
    return FaultModel(checks, effects, priors, readout, heralds if heralds.any() else None)


def _qubits(step: stim.CircuitInstruction) -> np.ndarray:
    return np.fromstring(head_and_targets(step)[1], np.int64, sep=" ")


def _measurements_flip(
    steps: list[stim.CircuitInstruction], tracked: np.ndarray
) -> sparse.csr_matrix:
    """A row for each result, of the detectors that it flips and then of the tracked results."""
    detectors, measured, count = [], list[int](), 0
    for step in steps:
        if step.name == "DETECTOR":
            detectors.append([count + target.value for target in step.targets_copy()])
        elif step.name in ("M", "MX"):
            measured += range(count, count + step.num_measurements)
        count += step.num_measurements
    detectors += [[measured[result]] for result in tracked.tolist()]
    results = np.fromiter(itertools.chain.from_iterable(detectors), np.int64)
    flipped = np.repeat(np.arange(len(detectors)), list(map(len, detectors)))
    shape = count, len(detectors)
    return mod2(sparse.csr_matrix((np.ones(len(results), np.uint8), (results, flipped)), shape))


class _Tracer:
    """Node 0 is nothing, and node 1 + m is the flip of measurement m."""

    def __init__(self, measurements: sparse.csr_matrix, qubits: int) -> None:
        self._leaves = sparse.vstack(
            [sparse.csr_matrix((1, measurements.shape[1])), measurements], "csr"
        )
        self._count = self._unmeasured = self._leaves.shape[0]
        self._keys = column_keys(self._leaves.T)  # equal where two nodes do the same
        self._terms = np.zeros((self._count, 2), np.int64)
        self._rates = np.zeros(self._count)
        self._likely: list[np.ndarray] = []  # nodes struck with a chance over one half
        self._x, self._z = np.zeros((2, qubits), np.int64)  # of an error on each qubit, just here

    def undo(self, name: str, arguments: list[float], qubits: np.ndarray) -> None:
        """Move from just after this instruction to just before it."""
        x, z = self._x, self._z
        if stim.gate_data(name).is_unitary:
            self._undo_gate(stim.gate_data(name).tableau, qubits)
        elif name in ("R", "RX"):
            x[qubits] = z[qubits] = _NOTHING
        elif name in ("M", "MX"):
            results, flipping = self._results(len(qubits)), x if name == "M" else z
            self._strike(results, sum(arguments))
            flipping[qubits] = self._sum(flipping[qubits], results)
        elif name == "HERALDED_ERASE":
            heralds = self._results(len(qubits))
            for pauli in self._paulis(qubits):
                self._strike(self._sum(heralds, pauli), arguments[0] / 4)
        else:
            self._add_channel(name, arguments, qubits)

    def _undo_gate(self, gate: stim.Tableau, qubits: np.ndarray) -> None:
        """An error before a gate does what its image does after it."""
        places = qubits.reshape(-1, len(gate)).T
        after = [*self._x[places], *self._z[places]]
        images = matrix_of(gate, len(gate))
        before = [reduce(self._sum, itertools.compress(after, image)) for image in images]
        self._x[places], self._z[places] = before[: len(gate)], before[len(gate) :]

    def _add_channel(self, name: str, arguments: list[float], qubits: np.ndarray) -> None:
        if name in ("DEPOLARIZE2", "PAULI_CHANNEL_2"):
            pairs = itertools.product(self._paulis(qubits[::2]), self._paulis(qubits[1::2]))
            outcomes = [self._sum(first, second) for first, second in pairs][1:]
        else:
            outcomes = self._paulis(qubits)[1:]
        for nodes, chance in zip(outcomes, _independent_chances(name, arguments), strict=True):
            self._strike(nodes, chance)

    def _paulis(self, qubits: np.ndarray) -> list[np.ndarray]:
        x, z = self._x[qubits], self._z[qubits]
        return [np.zeros_like(x), x, self._sum(x, z), z]

    def _results(self, count: int) -> np.ndarray:
        self._unmeasured -= count
        return np.arange(self._unmeasured, self._unmeasured + count)

    def _strike(self, nodes: np.ndarray, chance: float) -> None:
        """A chance over one half is a certain strike, and another that undoes it."""
        np.add.at(self._rates, nodes, rates_of(np.array(min(chance, 1 - chance))))
        if chance > 0.5:
            self._likely.append(nodes)

    def _sum(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        sums = first + second  # which is right where either is nothing
        new = np.flatnonzero((first != _NOTHING) & (second != _NOTHING))
        nodes = np.arange(self._count, self._count + len(new))
        self._count += len(new)
        if self._count > len(self._keys):
            self._keys = np.pad(self._keys, (0, self._count))
            self._rates = np.pad(self._rates, (0, self._count))
            self._terms = np.pad(self._terms, ((0, self._count), (0, 0)))
        self._terms[nodes, 0], self._terms[nodes, 1] = first[new], second[new]
        self._keys[nodes] = self._keys[first[new]] ^ self._keys[second[new]]
        sums[new] = np.where(self._keys[nodes], nodes, _NOTHING)
        return sums

    def faults(self) -> tuple[sparse.csr_matrix, np.ndarray]:
        """A column for each distinct fault, the earliest first; and its chance."""
        from qcircuits.from_stim._tracing_kernel import written_out

        _, firsts, kinds = np.unique(self._keys[: self._count], True, True)
        rates, same_as = np.zeros(self._count), firsts[kinds]
        rates[firsts] = np.bincount(kinds, self._rates[: self._count])
        starts, entries = written_out(index_lists(self._leaves), self._terms, same_as)
        ones, shape = np.ones(len(entries), np.uint8), (self._count, self._leaves.shape[1])
        likely = same_as[np.concatenate([[_NOTHING], *self._likely])]
        is_likely = np.bincount(likely, minlength=self._count) % 2 == 1
        struck = np.flatnonzero(((rates > 0) | is_likely)[1:])[::-1] + 1
        nodes = sparse.csr_matrix((ones, entries, starts), shape)[struck]
        chances = chances_of(rates[struck])
        return nodes.T.tocsr(), np.where(is_likely[struck], 1 - chances, chances)


def _independent_chances(name: str, arguments: list[float]) -> list[float]:
    """Of a channel's outcomes, in Stim's order."""
    if name in ("DEPOLARIZE1", "DEPOLARIZE2"):
        paulis = 4 if name == "DEPOLARIZE1" else 16
        kept = 1 - arguments[0] * paulis / (paulis - 1)
        return [(1 - max(kept, 0) ** (2 / paulis)) / 2] * (paulis - 1)
    if name in ("X_ERROR", "Z_ERROR"):
        return [arguments[0] * (name[0] == pauli) for pauli in "XYZ"]
    if name in ("PAULI_CHANNEL_1", "PAULI_CHANNEL_2"):
        return arguments
    raise NotImplementedError(f"our circuits have no {name}")

"""What a circuit's observables are, beyond sums of its results."""

from collections import defaultdict

import numpy as np
import stim
from scipy import sparse

from codes import gf2
from qcircuits.noise import NOISELESS

Pauli = set[tuple[int, str]]  # qubits with an "X" or a "Z"; a Y is both


def pauli_observables(circuit: stim.Circuit) -> dict[int, Pauli]:
    """The observables that include Paulis, each with the last of those that it includes."""
    found: dict[int, Pauli] = {}
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            found |= pauli_observables(step.body_copy())
        elif step.name == "OBSERVABLE_INCLUDE" and (pauli := _pauli_of(step.targets_copy())):
            found[int(step.gate_args_copy()[0])] = pauli
    return found


def conjugate_pairs(circuit: stim.Circuit) -> int:
    """How many logical qubits have both an X and a Z among the observables.

    Those anticommute, so they cannot both be measured. They are tracked either as Paulis, or in
    perfect products with a reference qubit, without which they anticommute again.
    """
    if circuit.num_observables < 2:
        return 0
    operators = [*(pauli_observables(circuit) or _on_references(circuit)).values()]
    qubits = 1 + max((qubit for pauli in operators for qubit, _ in pauli), default=0)
    x, z = (sparse.lil_matrix((len(operators), qubits), dtype=np.int64) for _ in "XZ")
    for row, pauli in enumerate(operators):
        for qubit, letter in pauli:
            (x if letter == "X" else z)[row, qubit] = 1
    return gf2.rank(gf2.mod2(x @ z.T + z @ x.T)) // 2 if operators else 0


def _on_references(circuit: stim.Circuit) -> dict[int, Pauli]:
    """For each observable, the part on reference qubits of the last product that it includes."""
    if "MPP" not in str(circuit):
        return {}
    products: dict[int, Pauli] = {}  # by the number of their result
    included: dict[int, list[int]] = defaultdict(list)
    real, results = set[int](), 0
    for step in circuit.flattened():
        if step.name == "MPP" and not any(step.gate_args_copy()):
            products |= enumerate(map(_pauli_of, step.target_groups()), results)
        elif step.name == "OBSERVABLE_INCLUDE":
            own = [results + target.value for target in step.targets_copy()]
            included[int(step.gate_args_copy()[0])] += [at for at in own if at in products]
        elif step.name not in ("DETECTOR", "QUBIT_COORDS", "MPAD") and step.tag != NOISELESS:
            real.update(target.qubit_value for target in step.targets_copy())
        results += step.num_measurements
    return {
        observable: {(qubit, letter) for qubit, letter in products[max(own)] if qubit not in real}
        for observable, own in included.items()
        if own
    }


def _pauli_of(targets: list[stim.GateTarget]) -> Pauli:
    pauli: Pauli = set()
    for target in targets:
        letters = {"I": "", "Y": "XZ"}.get(target.pauli_type, target.pauli_type)
        pauli ^= {(target.value, letter) for letter in letters}
    return pauli

"""An encoder of few layers, for any stabilizer code, on the code's own qubits."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes import CSSCode, StabilizerCode, gf2
from codes.gf2 import from_integers, mod2, to_integers
from codes.stabilizer import twisted
from qcircuits._stim_text import line, pauli_gates
from qcircuits.cnots import (
    CONTROL,
    TARGET,
    ParityCircuit,
    layered_parity_circuit,
    packed,
    shallow_parity_circuit,
)

_LAYERED_QUBITS, _MOST_TRIES = 1200, 16

Method = Callable[[sparse.csr_matrix], ParityCircuit]


class _Plan(NamedTuple):
    """H and then S on these qubits, and then the gates, each in its layer."""

    hadamards: np.ndarray
    phases: np.ndarray
    gates: np.ndarray
    layers: np.ndarray
    inputs: np.ndarray


def shallow_encoder(code: StabilizerCode) -> tuple[str, np.ndarray]:
    """The encoder as Stim text, and its input qubits."""
    tries = min(_MOST_TRIES, 2 * code.n, max((_LAYERED_QUBITS // 2 // code.n) ** 2, 1))
    tries *= code.n <= _LAYERED_QUBITS
    methods: list[Method] = [partial(layered_parity_circuit, stream=at) for at in range(tries)]
    plans = (_plan(code, method) for method in [*methods, shallow_parity_circuit])
    best = min(plans, key=lambda plan: (plan.layers.max(initial=0), len(plan.gates)))
    lines = [line("H", best.hadamards), line("S", best.phases)]
    for layer in np.split(best.gates, np.flatnonzero(np.diff(best.layers)) + 1):
        for gate, role in (("CX", TARGET), ("CZ", CONTROL)):
            lines.append(line(gate, layer[layer[:, 2] == role, :2]))
    text = "".join(lines)
    wrong = code.signs if isinstance(code, CSSCode) else _wrong_signs(code, text)
    return text + (pauli_gates(gf2.solve(twisted(code), wrong)) if wrong.any() else ""), best.inputs


def _plan(code: StabilizerCode, method: Method) -> _Plan:
    """The two stages of a CSS encoder. Undoing the second leaves each generator that has an X
    with only one. Its Zs are then CZs between the stages, and those all commute."""
    second = method(code.hx if isinstance(code, CSSCode) else code.x)
    pivots, spreading = second.parity_bits, second.cnots[:, ::-1]
    others = np.setdiff1d(np.arange(code.n), pivots)
    pairs, phases = np.zeros((0, 2), np.int64), pivots[:0]
    if isinstance(code, CSSCode):
        mixed = np.isin(second.cnots[:, 1], others).any()
        z_only = sparse.csr_matrix(_undone(code.hz, second.cnots)) if mixed else code.hz
    else:
        x, z = _undone(code.x, spreading), _undone(code.z, second.cnots)
        reduced = gf2.echelon_form(np.hstack([x[:, pivots], z]))[0][:, len(pivots) :]
        z_only, (rows, columns) = mod2(reduced[len(pivots) :]), reduced[: len(pivots)].nonzero()
        once = np.isin(columns, others) | (columns > pivots[rows])
        pairs, phases = (
            np.column_stack([pivots[rows], columns])[once],
            columns[columns == pivots[rows]],
        )
    first = method(z_only[:, others])
    parts = (others[first.cnots], TARGET), (pairs, CONTROL), (spreading, TARGET)
    gates = np.vstack([np.column_stack([part, np.full(len(part), role)]) for part, role in parts])
    return _Plan(pivots, phases, *packed(gates, code.n), np.delete(others, first.parity_bits))


def _undone(matrix: sparse.csr_matrix, additions: np.ndarray) -> np.ndarray:
    """With each first column added to its second, from the last pair back."""
    columns = to_integers(matrix.T)
    for source, changed in additions[::-1].tolist():
        columns[changed] ^= columns[source]
    return from_integers(columns, matrix.shape[0]).T


def _wrong_signs(code: StabilizerCode, text: str) -> np.ndarray:
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(text))
    signs = [simulator.peek_observable_expectation(stim.PauliString(own)) for own in code.paulis()]
    return (np.array(signs) < 0).astype(np.uint8)

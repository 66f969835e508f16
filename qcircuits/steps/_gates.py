"""Steps that compute: a cheap gate, and Paulis that are only tracked."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from codes.support import Bits
from qcircuits._stim_text import operations
from qcircuits.gates import Move, inverse_order
from qcircuits.noise import NOISELESS, PERMUTED
from qcircuits.steps._block import Block
from qcircuits.steps._step import CircuitStep, Flow, Operation, Order


def gate_step(block: Block, move: Move) -> CircuitStep:
    """Each check and logical operator is handed on from the product that the gate takes to it."""
    firsts = block.qubit_count * np.arange(move.blocks)
    data = np.add.outer(firsts, block.data).ravel()
    gates = [
        Operation(0, step.name, data[np.ravel(qubits)])
        for step, qubits in operations(move.gates)
        if qubits is not None
    ]
    marks, places = [], None
    if (moved := data[data[move.places] != data]).size:
        marks = [Operation(0, PERMUTED, moved, Order.CLOSING if gates else Order.OPENING)]
        places = np.arange(move.blocks * block.qubit_count)
        places[data] = data[move.places]
    flows = _flows(block, move)
    changed = [flow for flow in flows if flow.takes != flow.gives]
    every = set(range(move.blocks * block.operator_count))
    return CircuitStep(
        "gate",
        block,
        [*_paulis(move.paulis, data), *gates, *marks],
        length=int(bool(gates)),
        blocks=move.blocks,
        kept=sorted(every.difference(flow.gives[0] for flow in changed)),
        handed_on=changed,
        places=places,
    )


def _flows(block: Block, move: Move) -> list[Flow]:
    width, on_data = 2 * block.code.n, block.on_data
    swap = inverse_order(move.blocks * width, block.code.n)
    undoing = move.images.T.tocsr()[swap][:, swap]
    before = mod2(sparse.block_diag([on_data] * move.blocks, "csr") @ undoing)
    takes: list[list[int]] = [[] for _ in range(before.shape[0])]
    for number in range(move.blocks):
        parts = block.expressed(before[:, number * width : (number + 1) * width])
        for own, part in zip(takes, parts):
            own += [number * block.operator_count + operator for operator in part]
    gives = np.add.outer(block.operator_count * np.arange(move.blocks), range(on_data.shape[0]))
    return [Flow(own, [], [given]) for own, given in zip(takes, gives.ravel().tolist())]


def tracked_paulis(block: Block, pauli: Bits) -> CircuitStep:
    """A row (x|z) on the data that takes no time and no noise, as if it were kept in software."""
    every = range(block.operator_count)
    return CircuitStep("Paulis", block, _paulis(pauli, block.data), 0, kept=every)


def _paulis(pauli: Bits, qubits: np.ndarray) -> list[Operation]:
    if not pauli.any():
        return []
    x, z = np.split(pauli, 2)
    gates = [
        Operation(0, f"{letter}[{NOISELESS}]", qubits[x + 2 * z == number], Order.OPENING)
        for number, letter in enumerate("XZY", 1)
    ]
    # They have a layer of their own, or their qubits would be spared a tick's idling.
    return [*gates, Operation(0, f"TICK[{NOISELESS}]", qubits[:0], Order.OPENING, "")]

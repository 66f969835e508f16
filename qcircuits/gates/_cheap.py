"""The gates that keep a code in one step: its symmetries, its folds, and CNOT between blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim

from codes import CSSCode, LogicalBasis, StabilizerCode, logical_basis
from codes.families import CodeOrSpec, given_code
from codes.logical import LogicalGroup, Logicals, css_form, folds, symmetries_of
from codes.support import InputError, Record, integer
from qcircuits._stim_text import line, pauli_gates
from qcircuits.gates._action import action_of, logical_tableau, mending
from qcircuits.gates._text import fold_text, local_text, tableau_circuit


class CheapGate:
    """A circuit that takes the code to itself, signs included.

    Attributes:
        name: what kind of gate it is, in a few words.
        blocks: how many blocks of the code it acts on. The qubits of each follow those of the last.
    """

    def __init__(
        self, name: str, text: str, code: StabilizerCode, basis: LogicalBasis, blocks: int = 1
    ) -> None:
        self.name, self.blocks = name, blocks
        self._text, self._code, self._basis = text, code, basis

    @cached_property
    def physical(self) -> stim.Circuit:
        """On the data qubits. It starts with any Paulis that the checks' signs need."""
        paulis = mending(stim.Circuit(self._text), self._code, self._basis, self.blocks)
        return stim.Circuit(pauli_gates(paulis) + self._text)

    @cached_property
    def logical(self) -> stim.Circuit:
        """What it does, as a circuit on the logical qubits."""
        return tableau_circuit(logical_tableau(self.physical, self._basis, self.blocks))

    def images(self, qubit: int) -> tuple[stim.PauliString, stim.PauliString]:
        """What X and Z on one logical qubit become."""
        qubit = integer(qubit, "qubit", 0, self.blocks * self._code.k - 1)
        [of_x], [of_z] = action_of(self.physical, self._basis, self.blocks, [qubit])
        return of_x, of_z

    def as_dict(self) -> Record:
        return {"name": self.name, "physical": str(self.physical), "logical": str(self.logical)}

    def __repr__(self) -> str:
        return f"<CheapGate of {self._code.name}: {self.name}>"


@dataclass(frozen=True)
class CheapGates:
    """What `cheap_gates` has found.

    Attributes:
        basis: the logical operators in which each gate's action is stated.
        gates: permutations of the qubits, with one-qubit Cliffords. They generate a group.
        logical_order: how many different logical gates that group makes, Paulis aside; None if they
            are too many to count.
        complete: whether the code is known to have no other such gate.
        folds: a few gates with CZ between pairs of qubits.
        between_blocks: CNOT from each qubit to the same of another block; None unless it is CSS.
        doubts: remarks on any search that was cut short.
    """

    basis: LogicalBasis
    gates: list[CheapGate]
    logical_order: int | None
    complete: bool
    folds: list[CheapGate]
    between_blocks: CheapGate | None
    doubts: tuple[str, ...]

    def as_dict(self) -> Record:
        """What `qcircuits logical --json` prints."""
        xs, zs = self.basis.paulis()
        return {
            "logicals": self.basis.name,
            "logical_x": xs,
            "logical_z": zs,
            "logical_order": self.logical_order,
            "complete": self.complete,
            "gates": [gate.as_dict() for gate in self.gates],
            "folds": [gate.as_dict() for gate in self.folds],
            "between_blocks": self.between_blocks and self.between_blocks.as_dict(),
            "doubts": list(self.doubts),
        }


def cheap_gates(code: CodeOrSpec, logicals: Logicals = "light") -> CheapGates:
    """The gates that a code allows in one step, and what each does to its logical qubits.

    Args:
        code: any stabilizer code with a logical qubit.
        logicals: as for `codes.logical_basis`.

    >>> import codes
    >>> found = cheap_gates(codes.steane())
    >>> found.logical_order, found.gates[0].name, str(found.gates[0].logical)
    (6, 'H on every qubit', 'H 0')
    """
    code = given_code(code)
    basis = logical_basis(code, logicals)
    if code.k == 0:
        raise InputError(f"{code.name} has k=0, so there is no logical qubit for a gate to act on.")
    unsigned = css_form(code)
    group = symmetries_of(unsigned)
    acting = LogicalGroup(group.generators, basis)
    texts = list(map(local_text, acting.generators))
    cnots = line("CX", np.arange(2 * code.n).reshape(2, -1).T)
    doubts = []
    if group.order is None:
        doubts.append("the search for symmetries ran out of work, so it may have missed some")
    if acting.order is None:
        doubts.append("the logical gates are too many to count")
    return CheapGates(
        basis=basis,
        gates=[CheapGate(_name_of(text, code.n), text, code, basis) for text in texts],
        logical_order=acting.order,
        complete=group.is_whole,
        folds=[
            CheapGate("fold", fold_text(partners), code, basis)
            for partners in folds(unsigned, group.generators, basis)
        ],
        between_blocks=(
            CheapGate("CNOT between blocks", cnots, code, basis, 2)
            if isinstance(unsigned, CSSCode)
            else None
        ),
        doubts=tuple(doubts),
    )


def _name_of(text: str, n: int) -> str:
    words = []
    for gate, *targets in map(str.split, text.splitlines()):
        qubits = "every qubit" if len(targets) == n else f"{len(targets)} of {n}"
        words.append("permutation" if gate == "SWAP" else f"{gate} on {qubits}")
    return ", ".join(words)

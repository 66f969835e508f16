"""Any Clifford gate, by measurements with one spare logical qubit.

The spare starts in an eigenstate of X or Z, and is measured in the other at the end. In between,
one joint measurement makes a quarter turn, and two make a controlled Pauli.
"""

import itertools
from functools import cache

import stim

from qcircuits.gates import LogicalGate, matrix_of
from qcircuits.programs._frame import Parity, Product
from qcircuits.programs._machine import OPPOSITE, Machine

_TURNS = {"X": "SQRT_X", "Y": "SQRT_Y", "Z": "S", "XX": "SQRT_XX", "YY": "SQRT_YY", "ZZ": "SQRT_ZZ"}
_TURN_LETTERS = {name: letters for letters, name in _TURNS.items()}


class Gadgets:
    """The spare is a qubit of the gate's own block that the program leaves alone, if there is one.
    Otherwise it is in a block of its own, which is prepared and read transversally each time.

    Attributes:
        states: the letter of each such qubit that is known to be in its + state.
        gates: how many have been done so.
    """

    def __init__(self, machine: Machine, unused: set[int], spare_block: int) -> None:
        self._machine, self._unused, self._spare_block = machine, unused, spare_block
        self.states: dict[int, str] = {}
        self.gates, self.has_own_block = 0, False

    def apply(self, gate: LogicalGate) -> list[LogicalGate]:
        """Up to Paulis. Returns exactly what was done."""
        done = []
        for name, places in _elementary(gate.name):
            qubits = tuple(gate.qubits[place] for place in places)
            spare, start = self._spare_for(qubits)
            if name in _TURN_LETTERS:
                self._turn(Product(_TURN_LETTERS[name], qubits), spare, start)
                name += "_DAG" * (start == "Z")
            else:
                self._controlled(name[0] + name[2], qubits, spare, start)
            done.append(LogicalGate(name, qubits))
        self.gates += bool(done)
        return done

    def _turn(self, product: Product, spare: int, start: str) -> None:
        # Y needs both kinds of check, and half are unknown at a transversal end.
        self._machine.wait(int(spare not in self._unused))
        [joint] = self._machine.measure([Product(product.letters + "Y", (*product.qubits, spare))])
        self._machine.wait(int(spare not in self._unused))
        self._machine.frame.add(product, joint ^ self._finish(spare, start))

    def _controlled(self, letters: str, qubits: tuple[int, ...], spare: int, start: str) -> None:
        """The gate is the same from either side, so the order is the one that keeps a CNOT CSS."""
        first, second = (Product(letter, (qubit,)) for letter, qubit in zip(letters, qubits))
        if first.letters == start:
            first, second = second, first
        one, other = self._machine.measure(
            [
                Product(own.letters + letter, (*own.qubits, spare))
                for own, letter in ((first, OPPOSITE[start]), (second, start))
            ]
        )
        self._machine.frame.add(first, other)
        self._machine.frame.add(second, one ^ self._finish(spare, start))

    def _spare_for(self, qubits: tuple[int, ...]) -> tuple[int, str]:
        """And the letter of its state."""
        machine = self._machine
        near = (own for qubit in qubits for own in machine.qubits_of(qubit // machine.k))
        if (spare := next((own for own in near if own in self._unused), None)) is None:
            self.has_own_block = True
            machine.prepare({self._spare_block: "X"})
            return self._spare_block * machine.k, "X"
        if spare not in self.states:
            machine.reset([Product("X", (spare,))])
        return spare, self.states.get(spare, "X")

    def _finish(self, spare: int, start: str) -> Parity:
        machine, end = self._machine, OPPOSITE[start]
        if spare not in self._unused:
            return machine.read({self._spare_block: end}, set(), set())[spare]
        [result] = machine.measure([Product(end, (spare,))])
        machine.frame.add(Product(start, (spare,)), result)
        self.states[spare] = end
        return result


@cache
def _elementary(name: str) -> list[tuple[str, tuple[int, ...]]]:
    """A gate as few quarter turns and controlled Paulis, up to Paulis."""
    tableau = stim.gate_data(name).tableau
    places = tuple(range(len(tableau)))
    names = [own for letters, own in _TURNS.items() if len(letters) == len(places)]
    names += [f"{a}C{b}" for a, b in itertools.product("ZXY", repeat=2) if len(places) == 2]
    for count in range(4):
        for word in itertools.product(names, repeat=count):
            made = stim.Tableau(len(places))
            for own in word:
                made = made.then(stim.gate_data(own).tableau)
            if (matrix_of(made, 1) == matrix_of(tableau, 1)).all():
                return [(own, places) for own in word]
    raise AssertionError(f"each of Stim's gates is three of these or fewer, but {name} is not")

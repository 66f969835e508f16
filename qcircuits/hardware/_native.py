"""Rewriting a circuit so that its only gate on pairs is CZ, or is CX.

Gates on single qubits are put off and multiplied together, until their qubit is next used. So the
Hadamards between two CZs cancel. Those that are left go in a layer before the one that needs them.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import stim

from qcircuits._stim_text import line
from qcircuits.importing import gate_named
from qcircuits.noise import PERMUTED, ROUND_START, Kind, Repeat, Step, flat, steps_of

_INTO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}  # each is its own inverse
_CONTROLLED = {  # the Pauli on either qubit
    "CX": "ZX",
    "CY": "ZY",
    "CZ": "ZZ",
    **{f"{control}C{target}": control + target for control in "XY" for target in "XYZ"},
}
_MOST_SETTLING_TURNS = 3  # of a loop, before the gates that are put off are alike at its two ends


def with_native_gate(circuit: stim.Circuit, native: str) -> stim.Circuit:
    """Results keep their order, and are all in Z. Perfect operations stay as they are."""
    writer = _NativeWriter(native.upper(), has_ticks=circuit.num_ticks > 0)
    text = writer.text_of(steps_of(circuit))
    return stim.Circuit(text + writer.ending())


class _NativeWriter:
    def __init__(self, native: str, *, has_ticks: bool) -> None:
        self._native, self._tick = native, "TICK\n" * has_ticks
        self._owed: dict[int, str] = {}  # the gate that each qubit has yet to get
        self._measured = set[int]()  # the qubits whose last operation was a measurement
        self._done: list[str] = []
        self._open_layer()

    def _open_layer(self) -> None:
        self._before: dict[int, str] = {}  # the gates that this layer needs first
        self._lines: list[str] = []
        self._used, self._touched = set[int](), set[int]()  # by what takes time; by anything
        self._had_gates = False  # that are now put off

    def text_of(self, steps: list[Step | Repeat]) -> str:
        outside, self._done = self._done, []
        for step in steps:
            if isinstance(step, Repeat):
                self._close_layer("")
                self._loop(step)
            else:
                self._step(step)
        self._close_layer("")
        text, self._done = "".join(self._done), outside
        return text

    def ending(self) -> str:
        """A qubit's state after its last measurement is nobody's concern."""
        return _gates({q: gate for q, gate in self._owed.items() if q not in self._measured})

    def _loop(self, loop: Repeat) -> None:
        left = loop.repeats
        for turn in range(min(left, _MOST_SETTLING_TURNS + 1)):
            if is_last_try := turn == _MOST_SETTLING_TURNS:
                self._done.append(self._paid())
            owed, text = dict(self._owed), self.text_of(loop.body)
            text += self._paid() if is_last_try else ""
            if self._owed == owed:
                self._done.append(loop._replace(repeats=left).opening + text + "}\n")
                return
            self._done.append(loop._replace(repeats=1).opening + text + "}\n" if loop.tag else text)
            left -= 1

    def _paid(self) -> str:
        text, self._owed = _gates(self._owed), {}
        return text and text + self._tick

    def _step(self, step: Step) -> None:
        qubits = flat(step.qubits)
        if step.kind == Kind.TICK:
            self._close_layer(step.text if self._used or not self._had_gates else "")
        elif step.kind == Kind.NOTE or step.is_noiseless or step.is_idling or not all(step.qubits):
            self._as_it_is(step)
        elif step.kind != Kind.GATE and len(qubits) == len(step.qubits) and step.name != "MPP":
            self._reset_or_measure(step, qubits)
        elif step.kind == Kind.GATE and stim.gate_data(step.name).is_single_qubit_gate:
            self._put_off(step.name, qubits)
        elif step.name in _CONTROLLED:
            self._controlled(_CONTROLLED[step.name], qubits)
        else:
            for simpler in steps_of(stim.Circuit(step.text).decomposed()):
                assert isinstance(simpler, Step)
                self._step(simpler)

    def _controlled(self, paulis: str, qubits: list[int]) -> None:
        if self._native == "CX" and paulis == "XZ":
            return self._controlled("ZX", flat(zip(qubits[1::2], qubits[::2])))
        changes = [_INTO_Z[pauli] for pauli in paulis]
        if self._native == "CX":
            changes[1] = {"X": "I", "Y": "H_XY", "Z": "H"}[paulis[1]]
        self._change_bases(changes, qubits)
        self._add(line(self._native, qubits), qubits)
        self._change_bases(changes, qubits)

    def _change_bases(self, changes: list[str], pairs: list[int]) -> None:
        for side, change in enumerate(changes):
            self._put_off(change, pairs[side::2])

    def _reset_or_measure(self, step: Step, qubits: list[int]) -> None:
        basis = step.name[-1] if step.name[-1] in "XY" else "Z"
        if step.kind == Kind.RESET:
            for qubit in qubits:
                self._owed.pop(qubit, None)
        else:
            self._put_off(_INTO_Z[basis], qubits)
        head = step.name.removesuffix(basis) + step.head.removeprefix(step.name)
        self._add(line(head, step.groups), qubits)
        self._put_off(_INTO_Z[basis], qubits)
        if step.gives_results:
            self._measured.update(qubits)

    def _as_it_is(self, step: Step) -> None:
        """Whatever names a qubit means it in its own basis. Depolarizing is alike in all."""
        is_blind = step.head in (ROUND_START, PERMUTED) or step.name in ("QUBIT_COORDS", "MPAD")
        qubits = [] if is_blind else list(_named_qubits(step))
        self._add(step.text, qubits, takes_time=bool(step.faulty(frozenset())))

    def _put_off(self, gate: str, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._had_gates = True
            self._measured.discard(qubit)
            if (product := _product(self._owed.pop(qubit, "I"), gate)) != "I":
                self._owed[qubit] = product

    def _add(self, text: str, qubits: list[int], *, takes_time: bool = True) -> None:
        owing = [qubit for qubit in dict.fromkeys(qubits) if qubit in self._owed]
        is_in_use = takes_time and not self._used.isdisjoint(qubits)
        if is_in_use or not self._touched.isdisjoint(owing):
            self._close_layer(self._tick)
        self._before.update((qubit, self._owed.pop(qubit)) for qubit in owing)
        self._lines.append(text)
        self._touched.update(qubits)
        self._used.update(qubits if takes_time else ())
        self._measured.difference_update(qubits)

    def _close_layer(self, tick: str) -> None:
        before = _gates(self._before)
        self._done += [before + self._tick * bool(before), *self._lines, tick]
        self._open_layer()


def _named_qubits(step: Step) -> Iterator[int]:
    for word in " ".join(step.groups).replace("*", " ").split():
        if "[" not in word:
            yield int(word.lstrip("!XYZ"))


def _gates(by_qubit: dict[int, str]) -> str:
    by_gate: dict[str, list[int]] = {}
    for qubit in sorted(by_qubit):
        by_gate.setdefault(by_qubit[qubit], []).append(qubit)
    return "".join(line(gate, qubits) for gate, qubits in by_gate.items())


@cache
def _product(first: str, then: str) -> str:
    earlier, later = map(stim.Tableau.from_named_gate, (first, then))
    return str(gate_named(earlier.then(later)))

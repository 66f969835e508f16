"""Any Stim circuit, spelt in gates that both qelib1.inc and stdgates.inc define."""

import warnings
from collections.abc import Iterator, Sequence

import stim

from codes.support import InputError
from qcircuits._stim_text import is_noise, operations
from qcircuits.importing import barrier_of, classical_bits
from qcircuits.noise import NOISELESS

# A name, its qubits, and the result that a measurement writes or another gate is controlled by.
Gate = tuple[str, Sequence[int], int | None]

_SPELLINGS = {
    "I": [],
    "II": [],
    "S_DAG": ["sdg"],
    "M": ["measure"],
    "R": ["reset"],
    "MR": ["measure", "reset"],
    "RX": ["reset", "h"],
    "MX": ["h", "measure", "h"],
    **{name: [name.lower()] for name in ("H", "S", "X", "Y", "Z", "CX", "CY", "CZ")},
}
# The Pauli that a classical bit can control through each gate.
_CONTROLLED = {"CX": "x", "CY": "y", "CZ": "z", "XCZ": "x", "YCZ": "y"}
_OPPOSITES = {"SPP": "SPP_DAG", "SPP_DAG": "SPP"}


def check_exportable(circuit: stim.Circuit, drop_noise: bool, *, conditions: bool = True) -> None:
    """Refuse what has no counterpart, before anything is written."""
    for step in circuit.flattened():
        data = stim.gate_data(step.name)
        can_fail = data.is_noisy_gate or data.produces_measurements
        if can_fail and any(step.gate_args_copy()) and not drop_noise:
            raise InputError(
                "QASM and Qiskit circuits cannot hold noise. Use the stim format, give a fixed "
                "error, or leave the noise out with --drop-noise (drop_noise=True)."
            )
    if f"MPP[{NOISELESS}]" in str(circuit):
        warnings.warn(
            "the circuit encodes or reads its data perfectly, as one in both bases or of a code "
            "that is not CSS must. Exported, those steps are ordinary gates, CX among them. They "
            "are not fault tolerant, so the export fails far more often than the circuit does.",
            stacklevel=3,
        )
    for name, _, result in standard_gates(circuit):
        if not conditions and result is not None and name != "measure":
            raise InputError(
                f"C{name.upper()} rec[...] has no export to QASM 2, whose `if` tests only a whole "
                "register. Use QASM 3."
            )


def standard_gates(circuit: stim.Circuit, *, barriers: bool = False) -> Iterator[Gate]:
    """The circuit's gates, without its noise. With `barriers`, each TICK is one.

    A barrier leaves out the qubits that have just been measured. Otherwise each layer of
    measurements would double the time of Qiskit's pass BarrierBeforeFinalMeasurements.
    """
    measured = set[int]()
    for name, qubits, result in _spelt(circuit, barriers):
        if name == "barrier":
            qubits = [qubit for qubit in qubits if qubit not in measured]
        elif name == "measure":
            measured.update(qubits)
        else:
            measured.difference_update(qubits)
        if qubits:
            yield name, qubits, result


def _spelt(circuit: stim.Circuit, barriers: bool) -> Iterator[Gate]:
    speller, every = (
        _Speller(classical_bits(circuit).of_results.tolist()),
        range(circuit.num_qubits),
    )
    for step, plain in operations(circuit, ticks=barriers):
        if step.name == "TICK":
            yield "barrier", barrier_of(str(step)) or every, None
        elif plain is not None and step.name in _SPELLINGS:
            for qubits in plain.tolist():
                yield from speller.plain(step.name, qubits)
        else:
            yield from speller.unusual(step)


def _decomposed(name: str, group: list[stim.GateTarget]) -> stim.Circuit:
    """One application of a gate, in H, S, CX, M and R. Signs are left to the caller."""
    targets = [f"{target.pauli_type.strip('I')}{target.value}" for target in group]
    joint = "*" if stim.gate_data(name).takes_pauli_targets else " "
    try:
        return stim.Circuit(f"{name} {joint.join(targets)}").decomposed()
    except ValueError as error:
        raise InputError(f"{name} has no export: {str(error).splitlines()[0]}") from None


class _Speller:
    def __init__(self, bits: list[int]) -> None:
        self._bits = bits  # of each of Stim's results
        self._record: list[int | None] = []  # those so far; None if always 0
        self._latest: dict[int, int] = {}  # the result that each bit holds

    def _new_result(self) -> int:
        bit = self._bits[len(self._record)]
        self._latest[bit] = len(self._record)
        self._record.append(bit)
        return bit

    def plain(self, name: str, qubits: Sequence[int], inverted: bool = False) -> Iterator[Gate]:
        for gate in _SPELLINGS[name]:
            if gate != "measure":
                yield gate, qubits, None
                continue
            flip: list[Gate] = [("x", qubits, None)] * inverted
            yield from (*flip, (gate, qubits, self._new_result()), *flip)

    def unusual(self, step: stim.CircuitInstruction) -> Iterator[Gate]:
        if is_noise(step.name):
            self._record += [None] * step.num_measurements
            return
        for group in step.target_groups():
            if any(target.is_sweep_bit_target for target in group):
                raise InputError(f"{step.name} sweep[...] has no export: a sweep bit has no value.")
            if any(target.is_measurement_record_target for target in group):
                yield from self._controlled(step.name, group)
            else:
                inverted = sum(target.is_inverted_result_target for target in group) % 2 == 1
                yield from self._applied(step.name, group, inverted)

    def _applied(self, name: str, group: list[stim.GateTarget], inverted: bool) -> Iterator[Gate]:
        if name == "MPAD":
            if group[0].value != inverted:
                raise InputError("MPAD 1 has no export, nor has any result that is always 1.")
            self._new_result()  # a bit that is never written stays 0
        elif name in _SPELLINGS:
            yield from self.plain(name, [target.value for target in group], inverted)
        else:
            name = _OPPOSITES.get(name, name) if inverted else name
            for part in _decomposed(name, group):
                for members in part.target_groups():
                    flipped = inverted != members[0].is_inverted_result_target
                    yield from self._applied(part.name, members, flipped)

    def _controlled(self, name: str, group: list[stim.GateTarget]) -> Iterator[Gate]:
        bit_is_first = group[0].is_measurement_record_target
        bit, qubit = group if bit_is_first else group[::-1]
        if name != "CZ" and not (qubit.is_qubit_target and bit_is_first == name.startswith("C")):
            raise InputError(f"{name} onto rec[...] has no export: it would change a result.")
        if qubit.is_qubit_target and (result := self._record[bit.value]) is not None:
            if self._latest[result] != len(self._record) + bit.value:
                raise InputError(f"{name} rec[...] has no export: its bit has been overwritten.")
            yield _CONTROLLED[name], [qubit.value], result

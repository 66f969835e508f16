"""A Qiskit `Target` as a device."""

from typing import TYPE_CHECKING

from codes.support import InputError
from qcircuits.devices._device import Calibrated, Device, Qubit, checked_number, pauli_chance

if TYPE_CHECKING:
    from qiskit.transpiler import Target

# Each qubit and each pair takes the rates of the first of these that it has.
_ONE_QUBIT_GATES = ("sx", "x", "rx", "ry", "r", "u3", "u", "u2", "h")
_TWO_QUBIT_GATES = ("cz", "ecr", "cx", "cy", "rzz", "rxx", "rzx", "iswap")


def read_target(target: "Target", name: str) -> Device:
    if not target.num_qubits:
        raise InputError("it states no qubits.")
    properties = target.qubit_properties or [None] * target.num_qubits
    qubits, assumed = [], {}
    for number, own in enumerate(properties):
        t1, t2 = (
            checked_number(getattr(own, t, None) or None, f"{t} of qubit {number}", "lifetime")
            for t in ("t1", "t2")
        )
        gate = _stated(target, _ONE_QUBIT_GATES, (number,))
        reset = _stated(target, ("reset",), (number,))
        if reset.chance is None and reset.seconds is not None:
            reset = reset._replace(chance=0.0)
            assumed["reset"] = "gives no error for resets, so they are taken as perfect"
        one = gate._replace(chance=pauli_chance(gate.chance, 1))
        qubits.append(Qubit(t1, t2, one, reset, _stated(target, ("measure",), (number,))))
    pairs = {}
    for pair in sorted(own for own in target.qargs or () if own and len(own) == 2):
        gate = _stated(target, _TWO_QUBIT_GATES, pair)
        pairs[pair] = gate._replace(chance=pauli_chance(gate.chance, 2))
    if not any(qubit.measure.chance is not None for qubit in qubits):
        raise InputError("it has no calibration, as is so of an ideal simulator. Give a device.")
    return Device(name, qubits, pairs, checked_number(target.dt, "dt", "duration"), assumed)


def _stated(target: "Target", names: tuple[str, ...], qubits: tuple[int, ...]) -> Calibrated:
    for name in (name for name in names if name in target):
        if properties := target[name].get(qubits) or target[name].get(None):
            what = f"of {name} on {list(qubits)}"
            return Calibrated(
                checked_number(properties.error, f"the error {what}", "probability"),
                checked_number(properties.duration, f"the duration {what}", "duration"),
            )
    return Calibrated()

"""The table of circuit kinds, with what there is to say about each."""

from collections.abc import Callable

import stim

from codes import StabilizerCode
from codes.support import InputError, Record, one_of
from qcircuits._gate_counts import gate_counts
from qcircuits.circuits._coordinates import coordinates_of
from qcircuits.circuits._experiment import experiment_circuit
from qcircuits.circuits._memory import memory_circuit
from qcircuits.circuits.encode import Encoder
from qcircuits.circuits.measure import syndrome_circuit
from qcircuits.hardware import Hardware, with_native_gate
from qcircuits.importing import UsersCircuit
from qcircuits.noise import added_noise, circuit_channel, level_of

_ANY = ("native", "coordinates")  # which every kind takes
_MEASUREMENT = ("schedule", "ancillas", "independent", "checks")
_KINDS: dict[str, tuple[Callable[..., object], tuple[str, ...]]] = {
    "encoder": (Encoder, ("method", "logicals")),
    "unencoder": (Encoder, ("method", "logicals")),
    "syndrome": (syndrome_circuit, (*_MEASUREMENT, "reset")),
    "experiment": (experiment_circuit, ("method", "p", "noise", "error", *_MEASUREMENT)),
    "memory": (memory_circuit, ("p", "noise", "rounds", "basis", "schedule", "ancillas", *_ANY)),
}


def build_circuit(
    code: StabilizerCode, kind: str, options: Record
) -> tuple[stim.Circuit, list[str]]:
    """The circuit, and remarks on its size and its inputs."""
    build, accepted = _KINDS[one_of(kind, _KINDS, "circuit kind")]
    if stray := [name for name in options if name not in (*accepted, *_ANY)]:
        homes = " or ".join(other for other, (_, names) in _KINDS.items() if stray[0] in names)
        remedy = f"Use --kind {homes}." if homes else "It is for a circuit's file."
        flag = stray[0].replace("_", "-")
        raise InputError(f"--{flag} does nothing in a circuit of kind {kind}. {remedy}")
    check_level(options)
    built, remarks = build(code, **{k: v for k, v in options.items() if k in accepted}), []
    if isinstance(built, Encoder):
        remarks.append(f"input qubits: {_ranges(built.inputs.tolist())}")
        built = built.circuit if kind == "encoder" else built.inverse
    elif kind in ("experiment", "memory") and not {"p", "noise", "error"} & set(options):
        remarks.append("the circuit is noiseless; --p adds noise")
    assert isinstance(built, stim.Circuit)
    if kind != "memory":
        built = _in_native_gates(built, options)
        if options.get("coordinates"):
            has_all = "encoder" not in kind and not {"independent", "checks"} & set(options)
            built = coordinates_of(code, 1, options.get("ancillas") if has_all else 0) + built
    return built, [f"{kind}: {size_words(built)}", *remarks]


def check_level(options: Record) -> None:
    if "noise" in options:
        level_of(options["noise"], options.get("p"))


def _in_native_gates(circuit: stim.Circuit, options: Record) -> stim.Circuit:
    native = Hardware.checked(native=options.get("native")).native
    return with_native_gate(circuit, native) if native else circuit


def size_words(circuit: stim.Circuit) -> str:
    size = gate_counts(circuit)
    return (
        f"{size.qubits:,} qubits, {size.gates:,} gates in depth {size.depth:,}, of which "
        f"{size.two_qubit_gates:,} two-qubit gates in depth {size.two_qubit_depth:,}"
    )


def converted_file(given: UsersCircuit, options: Record) -> tuple[stim.Circuit, list[str]]:
    """A user's circuit with the gates and the noise that the flags ask for; and remarks."""
    circuit, name, is_imported = given
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"{name} is an error model, and not a code or a circuit. Simulate it.")
    if stray := options.keys() - {"p", "noise", "perfect_qubits", "perfect_steps", "native"}:
        raise InputError(f"--{min(stray)} is for a code, and {name} is a circuit. Leave it out.")
    check_level(options)
    circuit = _in_native_gates(circuit, options)
    perfect = [options.get(key, ()) for key in ("perfect_qubits", "perfect_steps")]
    if not {"p", "noise"} & set(options):
        if any(perfect):
            raise InputError("nothing is spared noise where none is added. Give --p as well.")
        return circuit, []
    model = circuit_channel(options.get("noise", "circuit"), options.get("p", 0))
    noisy, _, remarks = added_noise(circuit, model, *perfect, is_imported=is_imported)
    return noisy, [f"warning: {remark}" for remark in remarks]


def _ranges(numbers: list[int]) -> str:
    members = set(numbers)
    starts = [number for number in numbers if number - 1 not in members]
    ends = [number for number in numbers if number + 1 not in members]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends)) or "none"

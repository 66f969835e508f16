"""The table of circuit kinds, with what there is to say about each."""

from collections.abc import Callable

import stim

from codes import StabilizerCode
from codes.support import InputError, Record, one_of
from qcircuits._stim_text import gate_counts
from qcircuits.circuits._experiment import experiment_circuit
from qcircuits.circuits._memory import memory_circuit
from qcircuits.circuits.encode import Encoder
from qcircuits.circuits.measure import syndrome_circuit
from qcircuits.noise import add_noise

_MEASUREMENT = ("schedule", "ancillas", "independent", "checks")
_KINDS: dict[str, tuple[Callable[..., object], tuple[str, ...]]] = {
    "encoder": (Encoder, ("method", "logicals")),
    "unencoder": (Encoder, ("method", "logicals")),
    "syndrome": (syndrome_circuit, (*_MEASUREMENT, "reset")),
    "experiment": (experiment_circuit, ("method", "p", "noise", "error", *_MEASUREMENT)),
    "memory": (memory_circuit, ("p", "noise", "rounds", "basis", "schedule")),
}


def build_circuit(
    code: StabilizerCode, kind: str, options: Record
) -> tuple[stim.Circuit, list[str]]:
    """The circuit, and remarks on its size and its inputs."""
    build, accepted = _KINDS[one_of(kind, _KINDS, "circuit kind")]
    if stray := [name for name in options if name not in accepted]:
        homes = " or ".join(other for other, (_, names) in _KINDS.items() if stray[0] in names)
        remedy = f"Use --kind {homes}." if homes else "It is for a .stim file."
        flag = stray[0].replace("_", "-")
        raise InputError(f"--{flag} does nothing in a circuit of kind {kind}. {remedy}")
    if "noise" in options and "p" not in options:
        raise InputError(f"--noise {options['noise']} has no level. Give --p as well.")
    built, remarks = build(code, **options), []
    if isinstance(built, Encoder):
        remarks.append(f"input qubits: {_ranges(built.inputs.tolist())}")
        built = built.circuit if kind == "encoder" else built.inverse
    elif kind in ("experiment", "memory") and not {"p", "error"} & set(options):
        remarks.append("the circuit is noiseless; --p adds noise")
    return built, [f"{kind}: {size_words(built)}", *remarks]


def size_words(circuit: stim.Circuit) -> str:
    size = gate_counts(circuit)
    return (
        f"{size.qubits:,} qubits, {size.gates:,} gates in depth {size.depth:,}, of which "
        f"{size.two_qubit_gates:,} two-qubit gates in depth {size.two_qubit_depth:,}"
    )


def noisy_file(
    name: str, circuit: stim.Circuit | stim.DetectorErrorModel, options: Record
) -> stim.Circuit:
    """A user's circuit, with the noise that the command line asks for."""
    if stray := options.keys() - {"p", "noise", "perfect_qubits", "perfect_steps"}:
        raise InputError(f"--{min(stray)} is for a code, and {name} is a circuit. Leave it out.")
    if "p" not in options or not isinstance(circuit, stim.Circuit):
        raise InputError(
            f"{name} is not a code. If it is a noiseless circuit, --p adds noise to it. With "
            "noise, it can be simulated."
        )
    return add_noise(circuit, **options)


def _ranges(numbers: list[int]) -> str:
    members = set(numbers)
    starts = [number for number in numbers if number - 1 not in members]
    ends = [number for number in numbers if number + 1 not in members]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends)) or "none"

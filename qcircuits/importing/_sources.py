"""From whatever a user gives as a circuit to Stim's."""

import itertools
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard

import stim

from codes.formats import CIRCUIT, MODEL, not_a_code
from codes.support import FilePath, InputError, decode_text, read_bytes
from qcircuits._stim_text import MAX_NESTING, check_unrolled
from qcircuits.importing._annotations import METADATA_KEY, Annotations
from qcircuits.importing._qasm import is_qasm, load_qasm
from qcircuits.importing._qiskit_reader import from_quantum_circuit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

CircuitSource: TypeAlias = "stim.Circuit | QuantumCircuit | FilePath"

_QASM = "QASM"
_SUFFIXES = {".stim": CIRCUIT, ".dem": MODEL, ".qasm": _QASM, ".qasm2": _QASM, ".qasm3": _QASM}
_HEAD_BYTES = 1_000_000  # that are read to tell what a file is
_NOT_CLIFFORD = re.compile(r"^[ \t]*(T|T_DAG|TDG|CCX|CCZ|TOFFOLI|CS|R_[XYZ]|U3)\b", re.I | re.M)


class UsersCircuit(NamedTuple):
    """`is_imported` says that it came from QASM or from Qiskit."""

    circuit: stim.Circuit | stim.DetectorErrorModel
    name: str
    is_imported: bool


def read_circuit(
    source: CircuitSource, *, detectors: "CircuitSource | None" = None
) -> stim.Circuit:
    """A Stim circuit, from a Qiskit circuit or from a file of QASM 2, QASM 3 or Stim's format.

    Qubits keep their numbers, and a barrier is a TICK. Results are in order of time. If that is
    not the order of the classical bits, each measurement has its bit in a tag. What we exported
    has its detectors and observables again, each of which must still be certain.

    Args:
        detectors: take those from this circuit instead, by classical bit. It is the original of
            one that has been transpiled.

    >>> from qiskit import QuantumCircuit
    >>> native = QuantumCircuit(2)
    >>> _ = native.sx(0), native.cz(0, 1)
    >>> print(read_circuit(native))
    SQRT_X 0
    CZ 0 1
    """
    circuit, name, _ = users_circuit(source, detectors)
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"{name} is an error model, and this needs a circuit.")
    return circuit


def users_circuit(
    source: "CircuitSource | stim.DetectorErrorModel",
    detectors: "CircuitSource | None" = None,
    *,
    unnamed: str = "circuit",
    tag_bits: bool = True,
    must_be_certain: bool = True,
) -> UsersCircuit:
    """As `read_circuit`. Without `tag_bits`, the order of the classical bits is forgotten."""
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        return _in_stims_format(source, unnamed, detectors)
    if is_quantum_circuit(source):
        comments, name, place = _metadata_of(source), unnamed, unnamed
    else:
        comments, name, place = _text_of(source), Path(source).name, str(source)
        if (kind := _kind_of(comments, source)) != _QASM:
            stims = stim.DetectorErrorModel if kind == MODEL else stim.Circuit
            return _in_stims_format(_parse_stim(comments, place, stims), name, detectors)
    own = Annotations.in_text(comments, place) if detectors is None else _annotations_of(detectors)
    loaded = source if is_quantum_circuit(source) else load_qasm(comments, place)
    is_text = loaded is not source
    circuit, bits = from_quantum_circuit(loaded, place, is_qasm=is_text, tag_bits=tag_bits)
    if own is not None:
        circuit = own.applied(circuit, bits, _register(loaded, own, place), place)
        if must_be_certain:
            own.check_certain(circuit, place)
    return UsersCircuit(circuit, name, True)


def _in_stims_format(
    circuit: stim.Circuit | stim.DetectorErrorModel, name: str, detectors: "CircuitSource | None"
) -> UsersCircuit:
    if detectors is not None:
        raise InputError(
            f"detectors are taken for QASM or a Qiskit circuit, and {name} is in Stim's format, "
            "which has its own. Leave them out."
        )
    return UsersCircuit(circuit, name, False)


def _metadata_of(circuit: "QuantumCircuit") -> str:
    return str(circuit.metadata.get(METADATA_KEY, ""))


def _annotations_of(original: CircuitSource) -> Annotations:
    """Without coordinates, as a transpiler renumbers the qubits. Its gates need not be read."""
    name = str(original) if isinstance(original, str | os.PathLike) else "the original"
    if is_quantum_circuit(original):
        found = Annotations.in_text(_metadata_of(original), name)
    elif not isinstance(original, stim.Circuit) and is_qasm(text := _text_of(original)):
        found = Annotations.in_text(text, name)
    else:
        check_unrolled(circuit := read_circuit(original), name)
        found = Annotations.of_circuit(circuit)
    if found is None or not found.parities:
        raise InputError(
            f"{name} has no detectors to give. Name a Stim circuit that has some, or the QASM as "
            "`qcircuits circuit` wrote it, with its comments."
        )
    return found._replace(coordinates=[])


def _register(circuit: "QuantumCircuit", annotations: Annotations, name: str) -> list[int]:
    """Where the original's bits are, if other registers have been added."""
    if circuit.num_clbits == annotations.width or not annotations.parities:
        return list(range(annotations.width))
    for register in circuit.cregs:
        if register.name == "syndrome" and register.size == annotations.width:
            return [circuit.find_bit(bit).index for bit in register]
    raise InputError(
        f"{name} has {circuit.num_clbits} classical bits, and the detectors are of a circuit with "
        f"{annotations.width}. Give those of the circuit that it was made from."
    )


def is_quantum_circuit(source: object) -> "TypeGuard[QuantumCircuit]":
    qiskit = sys.modules.get("qiskit")
    return qiskit is not None and isinstance(source, getattr(qiskit, "QuantumCircuit", ()))


def holds_circuit(path: FilePath) -> bool:
    """Whether this file is a circuit or an error model, by its first lines or else its suffix."""
    head = ""
    with suppress(OSError):
        if os.path.isfile(path):  # looking into a pipe would use it up
            with open(path, "rb") as file:
                head = decode_text(file.read(_HEAD_BYTES))
    return _kind_of(head, path) is not None


def _kind_of(text: str, path: FilePath) -> str | None:
    if is_qasm(text[:_HEAD_BYTES]):
        return _QASM
    if (found := not_a_code(text)) in (CIRCUIT, MODEL):
        return found
    return _SUFFIXES.get(Path(path).suffix.lower())


def _text_of(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\n" in str(path):
        raise InputError(
            f"expected a stim.Circuit, a Qiskit circuit or a file's name, and not {path!r:.40}."
        )
    return decode_text(read_bytes(path))


def _parse_stim(text: str, path: str, kind: type) -> stim.Circuit | stim.DetectorErrorModel:
    # Stim's parser recurses, and would overflow the stack.
    braces = re.findall(r"[{}]", re.sub(r"\[[^\]\n]*\]?|#.*", "", text))
    depths = itertools.accumulate(1 if brace == "{" else -1 for brace in braces)
    if max(depths, default=0) > MAX_NESTING:
        raise InputError(f"{path} has loops nested over {MAX_NESTING} deep.")
    if "\0" in text:
        raise InputError(f"{path} is binary, and a Stim circuit is text.")
    try:
        # Without a last newline, Stim never returns from a tag that the file cuts off.
        return kind(text + "\n")
    except (ValueError, IndexError) as error:
        if found := _NOT_CLIFFORD.search(text):
            number = text.count("\n", 0, found.start(1)) + 1
            raise InputError(
                f"{path}, line {number}: {found[1]} is not a Clifford gate, and only those can be "
                "simulated."
            ) from None
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: Stim cannot read it: {cause}") from None

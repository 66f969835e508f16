"""From what a user names to a code or a noisy circuit, and from that to its experiment."""

import os
from collections.abc import Sequence
from typing import TypeAlias, TypeGuard, Union

import stim

import codes
from codes import InputError, StabilizerCode
from codes.families import FAMILIES
from codes.formats import FROM_FILES, holds_one_matrix
from codes.logical import Logicals
from codes.support import FilePath, announced, load_numba
from decoders import DECODERS
from qcircuits.from_stim import NoisyCircuit, Refit
from qcircuits.importing import CircuitSource, holds_circuit, is_quantum_circuit, users_circuit
from qcircuits.noise import CHANNELS
from qcircuits.points import Subject, Task, setup_of
from qcircuits.programs import Program, ProgramSource
from qcircuits.sampling._code_capacity import CodeCapacity
from qcircuits.sampling._experiment import Experiment
from qcircuits.sampling._faulty_circuit import FaultyCircuit

# What a user may name: a code or a circuit, a spec, a file, or a pair of files.
Source: TypeAlias = Union[Subject, "CircuitSource", stim.DetectorErrorModel, Sequence[FilePath]]


def as_subject(
    source: Source, layout: str | None = None, detectors: "CircuitSource | None" = None
) -> Subject:
    """Accept a code, a circuit, a spec, a path, or a pair of paths (X checks, Z checks)."""
    if (circuit := circuit_among(source)) is not None:
        return NoisyCircuit(*users_circuit(circuit, detectors))
    if detectors is not None:
        raise InputError("detectors are for a circuit in QASM, and none is given. Leave them out.")
    if isinstance(source, Subject):
        return source
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not (
        isinstance(source, Sequence)
        and source
        and all(isinstance(s, str | os.PathLike) for s in source)
    ):
        raise InputError(f"{source!r} is not a code, a circuit, a spec or a file.")
    if len(source) > 1 and any(map(is_spec, source)):
        word = next(filter(is_spec, source))
        codes.from_spec(word)  # if it is no spec either, that is the error
        raise InputError(
            f"{word} is a code of its own, and this takes one code. Give each in turn."
        )
    if len(source) > 2:
        raise InputError(
            f"{len(source)} files are given. A code is one file, or X checks then Z checks."
        )
    first = source[0]
    if len(source) == 1 and is_spec(first):
        if layout is not None:
            raise InputError(f"{first} is a spec, and only a file has a layout. Leave it out.")
        return codes.from_spec(first)
    return codes.load(*source, layout=layout)


def circuit_among(source: Source) -> "CircuitSource | stim.DetectorErrorModel | None":
    """The circuit, the error model or the file of either, if that is what this is."""
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel) or is_quantum_circuit(source):
        return source
    path = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if isinstance(path, str | os.PathLike) and not is_spec(path) and holds_circuit(path):
        return path
    return None


def as_subjects(
    words: list[str], layout: str | None, detectors: FilePath | None = None
) -> list[Subject]:
    """A subject for each word, except that two files of a plain matrix each are one code."""
    for word in words:
        for flag, table in (("decoder", DECODERS), ("noise", CHANNELS)):
            if is_spec(word) and word.partition(":")[0] in table:
                raise InputError(
                    f"{word} is not a code. Write --{flag} before it, or join a list with commas."
                )
    files = [word for word in words if not is_spec(word)]
    once = [word for word in files if not os.path.isfile(word)]  # pipes cannot be looked into
    plain = [
        w
        for w in files
        if files[1:] and (w in once or (not holds_circuit(w) and holds_one_matrix(w)))
    ]
    if len(plain) != 2 or detectors:
        layouts = (layout if word in files or not files else None for word in words)
        return [as_subject(word, own, detectors) for word, own in zip(words, layouts)]
    first, others = words.index(plain[0]), [word for word in words if word not in plain]
    return [
        as_subject(word, layout if word is plain else None)
        for word in [*others[:first], plain, *others[first:]]
    ]


def as_code(source: Source, layout: str | None = None) -> StabilizerCode:
    if (circuit := circuit_among(source)) is not None:
        name = os.path.basename(circuit) if isinstance(circuit, str | os.PathLike) else "it"
    elif (code := setup_of(subject := as_subject(source, layout)).bare_code) is None:
        name = subject.name
    else:
        return code
    raise InputError(f"{name} is a circuit, and this needs a code. Circuits can be simulated.")


def with_program(
    subject: Subject, program: "ProgramSource | None", logicals: Logicals | None
) -> Subject:
    """The program on this code, if one is given."""
    if program is not None:
        return Program(as_code(subject), program, "light" if logicals is None else logicals)
    if logicals is not None:
        raise InputError("logicals says which qubits a program acts on. Give a program as well.")
    return subject


def is_spec(word: object) -> TypeGuard[str]:
    """A known name wins over a file of that name, which ./name still reaches."""
    if not isinstance(word, str):
        return False
    name = word.partition(":")[0].strip()
    return (
        name in FAMILIES
        or name in FROM_FILES
        or not (os.path.exists(word) or "." in name or os.sep in name)
    )


def experiment_for(subject: Subject, task: Task, refit: Refit | None = None) -> Experiment:
    """`refit` gives the decoder of a circuit other priors than its noise has."""
    load_numba()  # so that compiling is not timed, even a user's own decoder's
    if task.has_circuit_noise:
        with announced("building the circuit and its error model"):
            return FaultyCircuit(subject, task, refit)
    return CodeCapacity(as_code(subject), task)

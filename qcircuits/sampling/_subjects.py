"""From what a user names to a code or a noisy circuit, and from that to its experiment."""

import os
from collections.abc import Sequence
from typing import TypeAlias, TypeGuard

import stim

import codes
from codes import InputError, StabilizerCode
from codes.families import FAMILIES
from codes.formats import FROM_FILES, holds_one_matrix
from codes.logical import Logicals
from codes.support import FilePath, announced, load_numba
from decoders import DECODERS
from qcircuits.from_stim import NoisyCircuit, read_circuit, stim_kind
from qcircuits.noise import CHANNELS
from qcircuits.points import Subject, Task, setup_of
from qcircuits.programs import Program, ProgramSource
from qcircuits.sampling._code_capacity import CodeCapacity
from qcircuits.sampling._experiment import Experiment
from qcircuits.sampling._faulty_circuit import FaultyCircuit

# What a user may name: a code or a circuit, a spec, a file, or a pair of files.
Source: TypeAlias = Subject | stim.Circuit | stim.DetectorErrorModel | FilePath | Sequence[FilePath]


def as_subject(source: Source, layout: str | None = None) -> Subject:
    """Accept a code, a Stim circuit, a spec, a path, or a pair of paths (X checks, Z checks)."""
    if isinstance(source, Subject):
        return source
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        return NoisyCircuit(source, "circuit")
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
    if len(source) == 1 and stim_kind(first):
        return read_circuit(first)
    return codes.load(*source, layout=layout)


def as_subjects(words: list[str], layout: str | None) -> list[Subject]:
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
        w for w in files if files[1:] and (w in once or (not stim_kind(w) and holds_one_matrix(w)))
    ]
    if len(plain) != 2:
        return [as_subject(word, layout if word in files or not files else None) for word in words]
    first, others = words.index(plain[0]), [word for word in words if word not in plain]
    return [
        as_subject(word, layout if word is plain else None)
        for word in [*others[:first], plain, *others[first:]]
    ]


def as_code(source: Source, layout: str | None = None) -> StabilizerCode:
    subject = as_subject(source, layout)
    if (code := setup_of(subject).bare_code) is None:
        raise InputError(
            f"{subject.name} is a circuit, and this needs a code. Circuits can be simulated."
        )
    return code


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


def experiment_for(subject: Subject, task: Task) -> Experiment:
    load_numba()  # so that compiling is not timed, even a user's own decoder's
    if task.has_circuit_noise:
        with announced("building the circuit and its error model"):
            return FaultyCircuit(subject, task)
    return CodeCapacity(as_code(subject), task)

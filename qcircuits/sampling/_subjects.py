"""From what a user names to a code or a noisy circuit, and from that to its experiment."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import stim

import codes
from codes import InputError, StabilizerCode
from codes.families import FAMILIES
from codes.support import load_numba
from qcircuits.sampling._code_capacity import CodeCapacity
from qcircuits.sampling._experiment import Experiment
from qcircuits.sampling._faulty_circuit import FaultyCircuit
from qcircuits.sampling._noisy_circuit import NoisyCircuit, read_circuit
from qcircuits.sampling._task import Subject, Task


def as_subject(source: Any, layout: str | None = None) -> Subject:
    """Accept a code, a Stim circuit, a spec, a path, or a pair of paths (X checks, Z checks)."""
    if isinstance(source, StabilizerCode | NoisyCircuit):
        return source
    if isinstance(source, stim.Circuit):
        return NoisyCircuit(source, "circuit")
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not (
        isinstance(source, Sequence)
        and source
        and all(isinstance(s, str | os.PathLike) for s in source)
    ):
        raise InputError(f"{source!r} is not a code, a circuit, a spec or a file.")
    if len(source) > 2:
        raise InputError(
            f"{len(source)} files are given. A code is one file, or X checks then Z checks."
        )
    first = source[0]
    if len(source) == 1 and is_spec(first):
        if layout is not None:
            raise InputError(f"{first} is a spec, and only a file has a layout. Leave it out.")
        return codes.from_spec(first)
    if len(source) == 1 and Path(first).suffix.lower() == ".stim":
        return read_circuit(first)
    return codes.load(*source, layout=layout)


def as_subjects(words: list[str], layout: str | None) -> list[Subject]:
    """Several specs or circuits are a subject each; other files together are one code."""
    if all(is_spec(word) or word.lower().endswith(".stim") for word in words):
        return [as_subject(word, layout) for word in words]
    return [as_subject(words, layout)]


def as_code(source: Any, layout: str | None = None) -> StabilizerCode:
    subject = as_subject(source, layout)
    if isinstance(subject, NoisyCircuit):
        raise InputError(
            f"{subject.name} is a circuit, and this needs a code. Circuits can be simulated."
        )
    return subject


def is_spec(word: Any) -> bool:
    """A known name wins over a file of that name, which ./name still reaches."""
    if not isinstance(word, str):
        return False
    name = word.partition(":")[0].strip()
    return name in FAMILIES or not (os.path.exists(word) or "." in name or os.sep in name)


def experiment_for(subject: Subject, task: Task) -> Experiment:
    load_numba()  # so that compiling is not timed, even a user's own decoder's
    if isinstance(subject, NoisyCircuit) or task.rounds is not None:
        return FaultyCircuit(subject, task)
    return CodeCapacity(subject, task)

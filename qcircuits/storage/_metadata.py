"""What is stored beside a run's counts, to say which experiment they belong to."""

from dataclasses import fields
from functools import cache
from importlib import metadata as installed

from codes.support import InputError, Json, Record
from qcircuits._version import __version__
from qcircuits.points import (
    DEFAULTS,
    NEVER_NONE,
    SETTINGS,
    Declared,
    Subject,
    Task,
    name_terms,
    setup_of,
    stated,
)
from qcircuits.programs import SurgeryCost
from qcircuits.steps import BOTH
from qcircuits.storage import _cells

FORMAT_VERSION = 4
# A row has the lowest version that can hold it, so that earlier releases can read most rows.
_WITHOUT_DISCARDS, _WITH_SHORT_CELLS = 2, 3

_STORED = SETTINGS | {
    "code": Declared(str),
    "n": Declared(int, 1),
    "k": Declared(int),
    "batch": Declared(int, 1),
    "seed": Declared(int),
}
_OPTIONAL = {"logical_qubits": Declared(int, 1)}
_OF_PROGRAMS = {
    "program": Declared(str),
    "program_rounds": Declared(int),
    "program_observables": Declared(int, 1),
    "logicals": Declared(str),
    "permutes": Declared(bool),
}


def metadata_of(subject: Subject, task: Task, seed: int) -> Record:
    size = setup_of(subject).size(task)
    return task.settings() | {
        "batch": task.batch,
        "qcircuits_format": _lowest_version(task, size),
        "code": task.name or subject.name,
        **size,
        "seed": seed,
        "versions": _versions(),
    }


def _lowest_version(task: Task, size: Record) -> int:
    observables = size["k"] * (2 if task.basis == BOTH else 1) * task.has_circuit_noise
    is_long = _cells.is_long(task.postselect) or observables > _cells.OBSERVABLES_A_ROW
    is_for_hardware = task.ancillas or task.native or task.device
    is_new_kind = "program" in size or (task.weight is not None and task.has_circuit_noise)
    if is_long or is_for_hardware or is_new_kind or "L" in (task.postselect or ""):
        return FORMAT_VERSION
    return _WITH_SHORT_CELLS if task.postselect or task.confidence else _WITHOUT_DISCARDS


def as_written(metadata: Record) -> Record:
    """For a results file. What a circuit's name states is added, as sinter's plots look for it."""
    written = dict(metadata)
    if metadata["n"] is None:
        for key, value in name_terms(metadata["code"]).items():
            written[f"name_{key}" if key in metadata or key in _OPTIONAL else key] = value
        if metadata["noise"] is None and (p := stated(metadata["code"]).p) is not None:
            written["p"] = min(p * (metadata["scale"] or 1), 1)
    if _cells.is_long(metadata["postselect"]):
        written["postselect"] = _cells.packed(metadata["postselect"])
    return written


@cache
def _versions() -> str:
    libraries = (
        f"{name} {installed.version(name)}" for name in ("stim", "numpy", "numba", "pymatching")
    )
    return ", ".join([f"qcircuits {__version__}", *libraries])


def migrated(stored: Record) -> Record:
    """Stored metadata in today's form. Raises ValueError, with the cause, if it is damaged."""
    version = stored.get("qcircuits_format")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"it has results of format {version!r}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade qcircuits."
        )
    metadata = DEFAULTS | stored
    present = {name: declared for name, declared in _OPTIONAL.items() if name in stored}
    if stored.get("n") is not None and "program" in stored:
        present |= _OF_PROGRAMS | _OPTIONAL
        _check_surgery(metadata.setdefault("surgery", None))
    for name, declared in (_STORED | present).items():
        if name not in metadata:
            raise ValueError(f"its metadata lacks {name}")
        may_be_none = name in ("n", *SETTINGS) and name not in NEVER_NONE
        if not (may_be_none if metadata[name] is None else declared.allows(metadata[name])):
            raise ValueError(f"its metadata has {name}={str(metadata[name])[:40]}")
    if metadata["noise"] is None:  # p is then only what the circuit's name states
        metadata["p"] = None
    if metadata["postselect"]:
        metadata["postselect"] = _cells.unpacked(metadata["postselect"])
    return metadata


def _check_surgery(cost: Json) -> None:
    names = {part.name for part in fields(SurgeryCost)}
    is_whole = isinstance(cost, dict) and set(cost) == names
    if cost is not None and not (is_whole and all(map(Declared(int).allows, cost.values()))):
        raise ValueError(f"its metadata has surgery={str(cost)[:40]}")


def task_of(metadata: Record) -> Task:
    whole = DEFAULTS | metadata
    return Task(**{name: whole[name] for name in ("batch", *SETTINGS)})

"""What is stored beside a run's counts, to say which experiment they belong to."""

from functools import cache
from importlib import metadata as installed

from codes.support import InputError, Record
from qcircuits._version import __version__
from qcircuits.models import NoisyCircuit
from qcircuits.points import DEFAULTS, NEVER_NONE, SETTINGS, Declared, Subject, Task

FORMAT_VERSION = 3
_WITHOUT_DISCARDS = 2  # such rows keep this version, so that its readers can still use them

_STORED = SETTINGS | {
    "code": Declared(str),
    "n": Declared(int, 1),
    "k": Declared(int),
    "batch": Declared(int, 1),
    "seed": Declared(int),
}


def metadata_of(subject: Subject, task: Task, seed: int) -> Record:
    return task.settings() | {
        "batch": task.batch,
        "qcircuits_format": FORMAT_VERSION
        if task.postselect or task.confidence
        else _WITHOUT_DISCARDS,
        "code": task.name or subject.name,
        "n": None if isinstance(subject, NoisyCircuit) else subject.n,
        "k": subject.circuit.num_observables if isinstance(subject, NoisyCircuit) else subject.k,
        "seed": seed,
        "versions": _versions(),
    }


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
    for name, declared in _STORED.items():
        if name not in metadata:
            raise ValueError(f"its metadata lacks {name}")
        may_be_none = name in ("n", *SETTINGS) and name not in NEVER_NONE
        if not (may_be_none if metadata[name] is None else declared.allows(metadata[name])):
            raise ValueError(f"its metadata has {name}={str(metadata[name])[:40]}")
    return metadata


def task_of(metadata: Record) -> Task:
    return Task(**{name: metadata[name] for name in ("batch", *SETTINGS)})

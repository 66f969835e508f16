"""What is stored beside a run's counts, to say which experiment they belong to."""

from dataclasses import fields
from functools import cache
from importlib import metadata as installed
from typing import Any

from codes.support import InputError
from qcircuits._version import __version__
from qcircuits.sampling import NoisyCircuit, Subject, Task

FORMAT_VERSION = 2

_TASK_FIELDS = [part.name for part in fields(Task) if part.compare]
_TEXTS = ("code", "fingerprint", "decoder", "decoder_source", "model", "noise", "basis", "schedule")
_MAY_BE_NULL = (
    "n",
    "noise",
    "p",
    "weight",
    "rounds",
    "basis",
    "schedule",
    "decoder_source",
    "model",
    "scale",
)
_AT_LEAST = {"n": 1, "k": 0, "weight": 0, "rounds": 1, "batch": 1, "seed": 0, "p": 0}
_AT_LEAST |= {"decoder_revision": 1, "sampler_revision": 1, "scale": 0}
_ADDED_SINCE_FORMAT_1 = {
    "schedule": None,
    "decoder_source": None,
    "model": None,
    "scale": None,
    "decoder_revision": 1,
    "sampler_revision": 1,
}


def metadata_of(subject: Subject, task: Task, seed: int) -> dict[str, Any]:
    return {name: getattr(task, name) for name in _TASK_FIELDS} | {
        "qcircuits_format": FORMAT_VERSION,
        "code": task.name or subject.name,
        "n": None if isinstance(subject, NoisyCircuit) else subject.n,
        "k": subject.circuit.num_observables if isinstance(subject, NoisyCircuit) else subject.k,
        "seed": seed,
        "versions": _versions(),
    }


@cache
def _versions() -> str:
    libraries = (f"{name} {installed.version(name)}" for name in ("stim", "numpy", "numba"))
    return ", ".join([f"qcircuits {__version__}", *libraries])


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Stored metadata in today's form. Raises ValueError, with the cause, if it is damaged."""
    version = stored.get("qcircuits_format")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"it has results of format {version!r}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade qcircuits."
        )
    metadata = _ADDED_SINCE_FORMAT_1 | stored
    for name in (*_TEXTS, *_AT_LEAST):
        if name not in metadata:
            raise ValueError(f"its metadata lacks {name}")
        if not _is_valid(name, metadata[name]):
            raise ValueError(f"its metadata has {name}={str(metadata[name])[:40]}")
    return metadata


def _is_valid(name: str, value: Any) -> bool:
    if value is None:
        return name in _MAY_BE_NULL
    if name in _TEXTS:
        return isinstance(value, str)
    if name in ("p", "scale"):
        return isinstance(value, int | float) and 0 <= value <= (1 if name == "p" else 2**64)
    return isinstance(value, int) and _AT_LEAST[name] <= value <= 2**64


def task_of(metadata: dict[str, Any]) -> Task:
    return Task(**{name: metadata[name] for name in _TASK_FIELDS})

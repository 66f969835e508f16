"""From whatever a user gives as a device to its calibration."""

import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from codes.formats import naming
from codes.support import FilePath, InputError, decode_text, printable, read_bytes, write_atomically
from qcircuits.devices._device import Device
from qcircuits.devices._ibm_csv import read_ibm_csv
from qcircuits.devices._json import json_text, read_json
from qcircuits.devices._target import read_target

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

DeviceSource: TypeAlias = "Device | Target | BackendV2 | FilePath"


def is_device(source: object) -> bool:
    """Whether it is a calibration, a Qiskit target or a backend."""
    return isinstance(source, Device) or _target_of(source) is not None


def as_device(source: DeviceSource) -> Device:
    if isinstance(source, Device):
        return source
    if (target := _target_of(source)) is not None:
        name = printable(str(getattr(source, "name", None) or "the target"))
        with naming(name):
            return read_target(target, name)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a device is a Qiskit backend, its target or a file, and not {source!r:.40}."
        )
    text, name = decode_text(read_bytes(source)), printable(Path(source).name)
    is_json = text.lstrip().startswith(("{", "[")) or Path(source).suffix.lower() == ".json"
    with naming(source):
        return (read_json if is_json else read_ibm_csv)(text, name)


def save_device(device: DeviceSource, path: FilePath) -> None:
    """Write a calibration as our JSON, for `--noise device:file=PATH`, or to be edited.

    Args:
        device: a Qiskit backend or `Target`, or a file: IBM's calibration CSV, or our JSON.
    """
    calibration = as_device(device)
    for assumption in calibration.assumed.values():
        warnings.warn(f"{calibration.name} {assumption}.", stacklevel=2)
    write_atomically(path, [json_text(calibration)])


def _target_of(source: object) -> "Target | None":
    transpiler = sys.modules.get("qiskit.transpiler")
    if transpiler is None or isinstance(source, str):
        return None
    target = getattr(source, "target", source)
    return target if isinstance(target, transpiler.Target) else None

"""Our own format, in seconds and total probabilities. docs/devices.md describes it."""

import json
import warnings
from collections.abc import Sequence

from codes.support import InputError, Json, Record, integer, one_of, parse_json
from qcircuits.devices._device import OF_QUBITS, Calibrated, Device, Qubit, checked_number

_FORMAT_VERSION = 1
_KEYS = ("qcircuits_device", "name", "qubits", "pairs", "durations", "dt")
# Nothing that is read out in microseconds keeps its phase for seconds. Far more stands for ever.
_QUICK_READOUT, _LIKELY_MICROSECONDS = 1e-5, (2, 1e4)


def read_json(text: str, name: str) -> Device:
    try:
        document = parse_json(text)
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}.") from None
    if isinstance(document, dict) and {"gates", "backend_name"} <= document.keys():
        raise InputError(
            "it is a backend's properties, which are not read. In Python, write the backend as "
            "our JSON with qcircuits.save_device, or use the CSV from IBM's site."
        )
    document = _record(document, _KEYS, "the device")
    if (version := document.get("qcircuits_device", _FORMAT_VERSION)) != _FORMAT_VERSION:
        raise InputError(f"it is a device of format {version!r:.20}. Upgrade qcircuits.")
    usual = _durations(document, (*OF_QUBITS, "two"), "the device")
    qubits = [
        _qubit(own, usual, f"qubit {number}")
        for number, own in enumerate(_listed(document, "qubits"))
    ]
    if not qubits:
        raise InputError('it has no "qubits".')
    pairs: dict[tuple[int, int], Calibrated] = {}
    for number, own in enumerate(_listed(document, "pairs")):
        pair, stated = _pair(own, usual.get("two"), len(qubits), f"pair {number}")
        if pairs.setdefault(pair, stated) != stated:
            raise InputError(f"the pair {list(pair)} is given twice, with different values.")
    _doubt_units(qubits, name)
    return Device(name, qubits, pairs, checked_number(document.get("dt"), "dt", "duration"))


def _record(value: Json, keys: Sequence[str], what: str) -> Record:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be an object, with keys such as {', '.join(keys[2:5])}.")
    for key in value:
        one_of(key, keys, f"key of {what}:")
    return value


def _listed(document: Record, key: str) -> list[Json]:
    if not isinstance(items := document.get(key, []), list):
        raise InputError(f'"{key}" must be a list.')
    return items


def _durations(owner: Record, kinds: Sequence[str], what: str) -> dict[str, float | None]:
    given = _record(owner.get("durations", {}), kinds, f"the durations of {what}")
    return {
        kind: checked_number(value, f'the duration "{kind}" of {what}', "duration")
        for kind, value in given.items()
    }


def _qubit(given: Json, usual: dict[str, float | None], what: str) -> Qubit:
    record = _record(given, ("t1", "t2", *OF_QUBITS, "durations"), what)
    seconds = usual | _durations(record, OF_QUBITS, what)
    t1, t2 = (checked_number(record.get(t), f'"{t}" of {what}', "lifetime") for t in ("t1", "t2"))
    one, reset, measure = (
        Calibrated(
            checked_number(record.get(kind), f'"{kind}" of {what}', "probability"),
            seconds.get(kind),
        )
        for kind in OF_QUBITS
    )
    return Qubit(t1, t2, one, reset, measure)


def _pair(
    given: Json, usual: float | None, qubits: int, what: str
) -> tuple[tuple[int, int], Calibrated]:
    record = _record(given, ("duration", "qubits", "two"), what)
    if not isinstance(ends := record.get("qubits"), list) or len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(f'{what} needs two different "qubits", such as [0, 1].')
    first, second = (integer(end, f"a qubit of {what}", 0, qubits - 1) for end in ends)
    chance = checked_number(record.get("two"), f'"two" of {what}', "probability")
    seconds = checked_number(record.get("duration", usual), f"the duration of {what}", "duration")
    return (first, second), Calibrated(chance, seconds)


def _doubt_units(qubits: list[Qubit], name: str) -> None:
    low, high = _LIKELY_MICROSECONDS
    for number, qubit in enumerate(qubits):
        if low < (qubit.t2 or 0) < high and 0 < (qubit.measure.seconds or 0) < _QUICK_READOUT:
            warnings.warn(
                f"in {name}, qubit {number} has a t2 of {qubit.t2:g} seconds. If microseconds are "
                f"meant, write {qubit.t2:g}e-6.",
                stacklevel=2,
            )
            return


def json_text(device: Device) -> str:
    """With a line for each qubit and each pair."""
    qubits = [
        {"t1": qubit.t1, "t2": qubit.t2}
        | {kind: getattr(qubit, kind).chance for kind in OF_QUBITS}
        | {"durations": {kind: getattr(qubit, kind).seconds for kind in OF_QUBITS}}
        for qubit in device.qubits
    ]
    pairs = [
        {"qubits": pair, "two": chance, "duration": seconds}
        for pair, (chance, seconds) in sorted(device.pairs.items())
    ]
    head = {"qcircuits_device": _FORMAT_VERSION, "name": device.name, "dt": device.dt}
    parts = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    for key, items in (("qubits", qubits), ("pairs", pairs)):
        parts.append(f' "{key}": [' + ",".join(f"\n  {json.dumps(own)}" for own in items) + "\n ]")
    return "{\n" + ",\n".join(parts) + "\n}\n"

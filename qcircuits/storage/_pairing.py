"""Decoders compared on the same shots, from each row's record of which shots failed."""

import base64
import re
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from qcircuits.points import Paired, Point, Tally, Task
from qcircuits.storage._streams import Stream

_RECORD = re.compile(r"b([0-9a-f]{8}):([\w=-]*)")
_LARGEST_BATCH = 2**20

# By seed, batch and the batch's checksum: the shots that are known and those that failed, as bits.
_Verdicts = dict[tuple[int, int, int], tuple[int, int]]


def record_text(tally: Tally) -> str:
    if tally.record is None:
        return ""
    checksum, failed = tally.record
    data = failed.to_bytes((failed.bit_length() + 7) // 8, "little")
    return f"b{checksum:08x}:{base64.urlsafe_b64encode(data and zlib.compress(data)).decode()}"


def read_record(cell: str, tally: Tally) -> tuple[int, int] | None:
    """None unless the cell is a whole record that agrees with the row's counts."""
    if not (match := _RECORD.fullmatch(cell)) or not 0 < tally.shots <= _LARGEST_BATCH:
        return None
    try:
        data = zlib.decompressobj().decompress(base64.urlsafe_b64decode(match[2]), tally.shots)
    except (ValueError, zlib.error):
        return None
    failed = int.from_bytes(data, "little")
    agrees = failed.bit_count() == tally.errors and failed.bit_length() <= tally.shots
    return (int(match[1], 16), failed) if agrees else None


def with_pairs(runs: Mapping[Task, tuple[Point, list[Stream]]]) -> dict[Task, Point]:
    """Each point, with its comparison to every other decoder that has seen some of its shots."""
    rivals = defaultdict(list)
    for task in runs:
        rivals[task.without_decoder()].append(task)
    points = {task: point for task, (point, _) in runs.items()}
    for tasks in rivals.values():
        verdicts = {task: _verdicts(task, runs[task][1]) for task in tasks} if tasks[1:] else {}
        names = [points[task].decoder for task in verdicts]
        labels = {
            task: name if names.count(name) == 1 else f"{name}, {points[task].version}"
            for task, name in zip(verdicts, names)
        }
        for task, own in verdicts.items():
            pairs = [_paired(labels[t], own, other) for t, other in verdicts.items() if t != task]
            points[task] = replace(points[task], paired=tuple(p for p in pairs if p.shots))
    return points


def _verdicts(task: Task, streams: list[Stream]) -> _Verdicts:
    found: _Verdicts = defaultdict(lambda: (0, 0))
    for stream in streams:
        for row in stream.rows:
            if row.tally.record is not None and task.batch <= _LARGEST_BATCH:
                (checksum, failed), (batch, offset) = (
                    row.tally.record,
                    divmod(row.first, task.batch),
                )
                key, shots = (stream.metadata["seed"], batch, checksum), (1 << row.tally.shots) - 1
                found[key] = found[key][0] | shots << offset, found[key][1] | failed << offset
    return found


def _paired(name: str, own: _Verdicts, other: _Verdicts) -> Paired:
    counts = np.zeros(4, np.int64)
    for key in own.keys() & other.keys():
        (known, a), (also_known, b) = own[key], other[key]
        counts += [
            (known & also_known & shots).bit_count() for shots in (-1, a & ~b, b & ~a, a & b)
        ]
    return Paired(name, *counts.tolist())

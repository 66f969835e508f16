"""Results as a CSV that sinter reads. docs/files.md describes the format."""

import csv
import io
import json
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, fields
from typing import Any

from codes._files import FilePath, encoding_of, read_bytes
from codes._validate import InputError
from qcircuits.experiments._experiment import Tally
from qcircuits.experiments._journal import Journal
from qcircuits.experiments._point import Point, make_point
from qcircuits.experiments._task import Task, digest

FORMAT_VERSION = 1
_COLUMNS = [
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
]
_HEADER = (
    "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts\n"
)


def task_of(metadata: dict[str, Any]) -> Task:
    return Task(
        **{part.name: metadata[part.name] for part in fields(Task) if part.name in metadata}
    )


@dataclass
class Stream:
    """The stored shots of one task and seed."""

    metadata: dict[str, Any]
    tally: Tally = field(default_factory=Tally)
    firsts: set[int] = field(default_factory=set)
    end: int = 0

    @property
    def next_shot(self) -> int:
        return max(self.end, self.tally.shots)

    def add(self, tally: Tally, first: int | None) -> None:
        """`first` is None for a row that `sinter combine` made of several."""
        if first is not None:
            if first in self.firsts:
                return  # the same shots again, as when two copies of a file are joined
            self.firsts.add(first)
            self.end = max(self.end, first + tally.shots)
        self.tally.add(tally)


class _Table:
    """A parsed file, and the dialect in which to add to it."""

    def __init__(self, data: bytes, path: FilePath) -> None:
        self.streams: dict[tuple[Task, int], Stream] = {}
        self.encoding, mark = encoding_of(data)
        self.columns, self.delimiter, self.newline = _COLUMNS, ",", "\n"
        self.whole, self.pending = len(data), ""  # bytes worth keeping, and what must follow them
        text = data[mark:].decode(
            self.encoding, errors="surrogateescape" if self.encoding == "utf-8" else "ignore"
        )
        if _HEADER.startswith(text) and text != _HEADER:
            self.whole, self.pending = mark, _HEADER
            return
        lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
        start = self._find_header(lines, path)
        for number, line in enumerate(lines[start + 1 :], start + 2):
            try:
                self._read_row(line, path)
            except (ValueError, KeyError, TypeError, csv.Error) as error:
                if isinstance(error, InputError):
                    raise
                if line.endswith(("\n", "\r")):
                    raise InputError(
                        f"{path}, line {number}: this row is damaged ({error}). Mend or delete it."
                    ) from None
                self.whole = mark + len(text[: -len(line)].encode(self.encoding, "surrogateescape"))
                return
        self.pending = "" if text.endswith(("\n", "\r")) else self.newline

    def _find_header(self, lines: list[str], path: FilePath) -> int:
        for index, line in enumerate(lines[:20]):
            for delimiter in ",;\t|":
                names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
                if set(_COLUMNS) <= set(names):
                    self.columns, self.delimiter = names, delimiter
                    self.newline = line[len(line.rstrip("\r\n")) :] or "\n"
                    return index
        raise InputError(
            f"{path} is not a results file: it lacks the columns {', '.join(_COLUMNS)}. "
            "It was left as it is; choose another name."
        )

    def _read_row(self, line: str, path: FilePath) -> None:
        if not line.strip(f' \r\n"{self.delimiter}'):
            if line.endswith(("\n", "\r")):
                return
            raise ValueError("only the start of a row")
        cells = next(
            csv.reader([line], delimiter=self.delimiter, strict=True, skipinitialspace=True)
        )
        row = dict(zip(self.columns, map(str.strip, cells)))
        if row["shots"].lower() == "shots":
            return
        metadata = json.loads(row["json_metadata"])
        if not isinstance(metadata, dict) or "qcircuits_format" not in metadata:
            return  # another program's row, which is kept and not counted
        if metadata["qcircuits_format"] != FORMAT_VERSION:
            raise InputError(
                f"{path} has results of format {metadata['qcircuits_format']}, and this release "
                f"reads up to {FORMAT_VERSION}. Upgrade qcircuits."
            )
        counts = Counter(
            {key: int(value) for key, value in dict(json.loads(row["custom_counts"])).items()}
        )
        first, merged = counts.pop("first_shot", 0), counts.pop("batches") > 1
        tally = Tally(_whole_number(row["shots"]), _seconds(row["seconds"]), counts)
        if tally.shots != sum(count for key, count in counts.items() if key.startswith("stage:")):
            raise ValueError("its shots do not match its counts")
        if tally.errors != _whole_number(row["errors"]):
            raise ValueError("its errors are not detected + undetected")
        key = task_of(metadata), metadata["seed"]
        if key not in self.streams:
            make_point(metadata, tally)  # fails here, on its line, if a field is missing
            self.streams[key] = Stream(metadata)
        self.streams[key].add(tally, None if merged else first)


def _whole_number(text: str) -> int:
    """Allows for a spreadsheet's separators and decimals; the row's counts confirm the reading."""
    return int(re.sub(r"[.,]0{1,2}$|[.,'\s]", "", text))


def _seconds(text: str) -> float:
    return float(text.replace(",", "" if "." in text else "."))


class ResultsFile:
    """Locked for appending. Rows follow the file's own dialect, so nothing is ever rewritten."""

    def __init__(self, path: FilePath) -> None:
        self._journal = Journal(path)
        try:
            self._table = table = _Table(self._journal.content, path)
            if table.whole < len(self._journal.content):
                self._journal.cut(table.whole)
            self._journal.append(table.pending.encode(table.encoding))
        except BaseException:
            self.close()
            raise
        self.streams = table.streams

    def append(self, metadata: dict[str, Any], first: int, tally: Tally) -> None:
        table = self._table
        counts = {**+tally.counts, "batches": 1, "first_shot": first}
        row = {
            "shots": tally.shots,
            "errors": tally.errors,
            "discards": 0,
            "seconds": f"{tally.seconds:.4f}",
            "decoder": metadata["decoder"].partition(":")[0],
            "strong_id": digest(metadata),
            "json_metadata": json.dumps(metadata, separators=(",", ":"), sort_keys=True),
            "custom_counts": json.dumps(counts, separators=(",", ":"), sort_keys=True),
        }
        text = io.StringIO()
        writer = csv.writer(text, delimiter=table.delimiter, lineterminator=table.newline)
        writer.writerow([row.get(name, "") for name in table.columns])
        self._journal.append(text.getvalue().encode(table.encoding))

    def close(self) -> None:
        self._journal.close()


def read_results(*paths: FilePath) -> list[Point]:
    """The points stored in results files. Runs that differ only in their seed are added up."""
    streams: dict[tuple[Task, int], Stream] = {}
    for path in paths:
        for key, stream in _Table(read_bytes(path), path).streams.items():
            # One seed gives the same shots in every file, so the longest run holds the others.
            if key not in streams or stream.tally.shots > streams[key].tally.shots:
                streams[key] = stream
    by_task = defaultdict(list)
    for (task, _), stream in streams.items():
        by_task[task].append(stream)
    points = []
    for group in by_task.values():
        total = Tally()
        for stream in group:
            total.add(stream.tally)
        points.append(
            make_point(group[0].metadata | ({"seed": None} if len(group) > 1 else {}), total)
        )
    return points

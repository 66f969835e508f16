"""Results as a CSV that sinter reads. This folder's door describes the format."""

import csv
import io
import json
import math
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from codes.support import (
    FilePath,
    InputError,
    Json,
    Record,
    digest,
    encoding_of,
    parse_json,
    printable,
    read_bytes,
)
from qcircuits.points import (
    Band,
    Point,
    Points,
    Tally,
    Task,
    bands_of,
    describe,
    foreign_point,
    make_point,
    stated,
)
from qcircuits.storage._cells import LONGEST_CELL, PartPlace, in_parts, joined, place_of_part
from qcircuits.storage._journal import Journal
from qcircuits.storage._metadata import as_written, migrated, task_of
from qcircuits.storage._pairing import read_record, record_text, with_pairs
from qcircuits.storage._streams import StoredRow, Stream, place_counts, placed_row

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
_HEADER = f"     shots,    errors,  discards, seconds,{','.join(_COLUMNS[4:])},failed_shots\n"


class _Table:
    """A parsed file, and the dialect in which to add to it."""

    def __init__(self, data: bytes, path: FilePath) -> None:
        self.path = path
        self.foreign: list[tuple[dict[str, str], Json]] = []
        self.rows: dict[tuple[Task, int], list[StoredRow]] = defaultdict(list)
        self.metadata: dict[tuple[Task, int], Record] = {}
        self.parts: dict[tuple[Task, int], dict[PartPlace, Record]] = defaultdict(dict)
        self.stripped: list[tuple[dict[str, str], Record]] = []  # ours, but without their counts
        self.names: dict[Task, dict[str, None]] = defaultdict(dict)  # in order
        self._runs: dict[str, tuple[Record, Task]] = {}  # by a cell that thousands of rows share
        self.encoding, mark = encoding_of(data)
        self.columns, self.delimiter, self.newline = [*_COLUMNS, "failed_shots"], ",", "\n"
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
                self._read_row(line)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            except (ValueError, csv.Error) as error:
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
                if set(_COLUMNS[:-1]) <= set(names):
                    self.columns, self.delimiter = names, delimiter
                    self.newline = line[len(line.rstrip("\r\n")) :] or "\n"
                    return index
        raise InputError(
            f"{path} is not a results file: it lacks the columns {', '.join(_COLUMNS)}. "
            "It was left as it is; choose another name."
        )

    def _read_row(self, line: str) -> None:
        if not line.strip(f' \r\n"{self.delimiter}'):
            if line.endswith(("\n", "\r")):
                return
            raise ValueError("only the start of a row")
        cells = _cells_of(line, self.delimiter)
        row = dict(zip(self.columns, map(str.strip, cells)))
        if missing := [name for name in _COLUMNS[:-1] if name not in row]:
            raise ValueError(f"it ends before its {missing[0]} cell")
        if row["shots"].lower() == "shots":
            return
        if (cell := row["json_metadata"]) not in self._runs:
            stored = _json_cell(row, "json_metadata")
            if not isinstance(stored, dict) or "qcircuits_format" not in stored:
                self.foreign.append((row, stored))  # another program's, which no run counts
                return
            self._runs[cell] = (metadata := migrated(stored)), task_of(metadata)
        metadata, task = self._runs[cell]
        if not row.get("custom_counts") and line.endswith(("\n", "\r")):  # or it may be torn
            self.stripped.append((row, metadata))
            return
        counts = _json_cell(row, "custom_counts")
        if not (isinstance(counts, dict) and {"batches", "part_rows"} & counts.keys()):
            raise ValueError("its custom_counts are not ours")
        if not all(isinstance(count, int) and count >= 0 for count in counts.values()):
            raise ValueError("its custom_counts are not all whole numbers")
        if place := place_of_part(counts):
            self.parts[task, metadata["seed"]][place] = counts
            return
        tally = Tally(_whole_number(row["shots"]), _seconds(row["seconds"]), Counter(counts))
        accepted = sum(count for key, count in counts.items() if key.startswith("stage:"))
        if tally.shots != accepted + tally.counts["discards"]:
            raise ValueError("its shots do not match its counts")
        if metadata["confidence"] and not _add_up(bands_of(counts), accepted, tally.errors):
            raise ValueError("its counts by confidence do not match its shots and errors")
        if tally.errors != _whole_number(row["errors"]):
            raise ValueError("its errors are not detected + undetected")
        if tally.errors + tally.counts["degenerate"] > accepted:
            raise ValueError("it has more verdicts than shots")
        # Joined to an older file, a row may have this cell and no column for it.
        tally.record = read_record(row.get("failed_shots", cells[-1]), tally)
        # The first row's, with whatever only later ones say.
        key = task, metadata["seed"]
        self.metadata[key] = metadata | self.metadata.get(key, {})
        self.rows[key].append(placed_row(task, tally))
        self.names[task][metadata["code"]] = None


def _cells_of(line: str, delimiter: str) -> list[str]:
    """Version 3 may have cells past the reader's limit, which holds for the whole process."""
    limit = csv.field_size_limit(max(len(line), csv.field_size_limit()))
    try:
        return next(csv.reader([line], delimiter=delimiter, strict=True, skipinitialspace=True))
    finally:
        csv.field_size_limit(limit)


def _add_up(bands: Sequence[Band], shots: int, errors: int) -> bool:
    totals = sum(band.shots for band in bands), sum(band.errors for band in bands)
    return totals == (shots, errors) and all(band.errors <= band.shots for band in bands)


def _json_cell(row: dict[str, str], name: str) -> Json:
    try:
        return parse_json(row.get(name, ""))
    except ValueError:
        raise ValueError(f"its {name} cell is cut short, or is not JSON") from None


def _whole_number(text: str) -> int:
    """Allows for a spreadsheet's separators and decimals; the row's counts confirm the reading."""
    digits = re.sub(r"[.,]0{1,2}$|[.,'\s]", "", text)
    if not re.fullmatch(r"[0-9]{1,18}", digits):
        raise ValueError(f"{text[:40]!r} is not a count")
    return int(digits)


def _seconds(text: str) -> float:
    try:
        seconds = float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise ValueError(f"{text[:40]!r} is not a number of seconds")
    return seconds


def _streams(tables: Sequence[_Table]) -> dict[tuple[Task, int], Stream]:
    """One seed gives the same shots in every file, so their rows are taken together."""
    streams = {}
    for key in dict.fromkeys(key for table in tables for key in table.rows):
        holders = [table for table in tables if key in table.rows]
        rows = [row for table in holders for row in table.rows[key]]
        parts = {place: part for table in tables for place, part in table.parts[key].items()}
        for row in (row for row in rows if "parts" in row.tally.counts):
            row.tally.counts = joined(row.tally.counts, row.first, row.end, parts)
        streams[key] = stream = Stream(holders[0].metadata[key], rows)
        for doubt in stream.doubts:
            files = " and ".join(dict.fromkeys(str(table.path) for table in holders))
            point = describe(make_point(stream.metadata, stream.tally))
            warnings.warn(f"{files}: for {point}, {doubt}.", stacklevel=3)
    return streams


class ResultsFile:
    """Locked for appending. Rows follow the file's own dialect, so nothing is ever rewritten."""

    def __init__(self, path: FilePath) -> None:
        self._journal = Journal(path)
        try:
            self._table = table = _Table(self._journal.content, path)
            if _COLUMNS[-1] not in table.columns:
                raise InputError(f"{path} has no custom_counts column. It was left as it is.")
            if table.whole < len(self._journal.content):
                self._journal.cut(table.whole)
            self._journal.append(table.pending.encode(table.encoding))
        except BaseException:
            self.close()
            raise
        self.streams = _streams([table])
        if table.stripped:
            warnings.warn(
                f"some rows of {path} have lost their custom_counts, so it is not known which "
                "shots they hold. They are kept, and are not resumed.",
                stacklevel=2,
            )

    def append(self, metadata: Record, first: int, tally: Tally) -> None:
        table, written, end = self._table, as_written(metadata), first + tally.shots
        *parts, counts = in_parts({**+tally.counts, **place_counts(first, end)}, first, end)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=table.delimiter, lineterminator=table.newline)
        for row in (
            *(_row(written, Tally(), part) for part in parts),
            _row(written, tally, counts),
        ):
            writer.writerow([row.get(name, "") for name in table.columns])
        self._journal.append(text.getvalue().encode(table.encoding))

    def close(self) -> None:
        self._journal.close()


def _row(metadata: Record, tally: Tally, counts: Record) -> dict[str, str]:
    row = {
        "shots": str(tally.shots),
        "errors": str(tally.errors),
        "discards": str(tally.counts["discards"]),
        "seconds": f"{tally.seconds:.4f}",
        "decoder": metadata["decoder"].partition(":")[0],
        "strong_id": digest(metadata),
        "json_metadata": json.dumps(metadata, separators=(",", ":"), sort_keys=True),
        "custom_counts": json.dumps(counts, separators=(",", ":"), sort_keys=True),
        "failed_shots": record_text(tally),
    }
    if len(row["json_metadata"]) > LONGEST_CELL:
        raise InputError(
            "the names of this code and decoder are too long for a results file. Save the code to "
            "a file, and give that."
        )
    return row


class _Total(NamedTuple):
    """Rows that do not say which shots they hold, added up by their id as sinter does."""

    decoder: str
    metadata: Json
    tally: Tally


def _totals(
    tables: Sequence[_Table], rows_of: Callable[[_Table], list[tuple[dict[str, str], Json]]]
) -> list[_Total]:
    totals: dict[str, _Total] = {}
    for table in {Path(table.path).resolve(): table for table in tables}.values():
        for row, metadata in rows_of(table):
            try:
                shots, errors, discards = (_whole_number(row[name]) for name in _COLUMNS[:3])
                counts = Counter(undetected=errors, discards=discards)
                tally = Tally(shots, _seconds(row["seconds"]), counts)
                if errors + discards > shots:
                    raise ValueError("it has more errors than shots")
            except ValueError as error:
                raise InputError(
                    f"{table.path}: a row of {row['decoder'][:40]} is damaged ({error})."
                ) from None
            total = totals.setdefault(row["strong_id"], _Total(row["decoder"], metadata, Tally()))
            total.tally.add(tally)
    return list(totals.values())


def _stripped_point(total: _Total) -> Point:
    """Neither the kinds of its failures nor its confidence are known any longer."""
    return replace(make_point(total.metadata, total.tally), undetected=0, confidence=None)


def _renamed(tables: Sequence[_Table], task: Task) -> Record:
    """A circuit's name states its p and its rounds. If it has been corrected, the last holds."""
    names = [name for table in tables for name in table.names.get(task, ())]
    if len({stated(name) for name in names}) < 2:
        return {}
    warnings.warn(
        printable(
            f"one circuit's shots are stored as {names[0]} and as {names[-1]}, which state "
            "different things. The last is used. sinter would take them for two points."
        ),
        stacklevel=3,
    )
    return {"code": names[-1]}


def _aliases(tables: Sequence[_Table], tasks: Iterable[Task]) -> dict[tuple[str, str], str]:
    """One code may be stored under two names, as its spec and its file. If they share a point, all
    take the first name, or the second's curve would lack that point."""
    aliases: dict[tuple[str, str], str] = {}
    for task in tasks:
        first, *others = (name for table in tables for name in table.names.get(task, ()))
        first = aliases.get((task.fingerprint, first), first)
        aliases |= {(task.fingerprint, name): first for name in others if name != first}
    return aliases


def read_results(*paths: FilePath, sinter: bool = False) -> list[Point]:
    """The points stored in results files. Runs that differ only in their seed are added up.

    With `sinter`, the rows that sinter itself wrote follow, named by their metadata.
    """
    tables = [_Table(read_bytes(path), path) for path in paths]
    streams = _streams(tables)
    by_task = defaultdict(list)
    for (task, _), stream in streams.items():
        by_task[task].append(stream)
    # Rows that were written without it take it from any others of the same circuit.
    qubits = {
        task.fingerprint: {"logical_qubits": stream.metadata["logical_qubits"]}
        for (task, _), stream in streams.items()
        if "logical_qubits" in stream.metadata
    }
    runs, aliases = {}, _aliases(tables, by_task)
    for task, group in by_task.items():
        total = Tally()
        for stream in group:
            total.add(stream.tally)
        seed = {"seed": None} if len(group) > 1 else {}
        metadata = group[0].metadata | seed | qubits.get(task.fingerprint, {})
        if metadata["n"] is None:
            metadata |= _renamed(tables, task)
        else:
            name = str(metadata["code"])
            metadata["code"] = aliases.get((task.fingerprint, name), name)
        runs[task] = make_point(metadata, total), group
    stripped = map(_stripped_point, _totals(tables, attrgetter("stripped")))
    foreign = _totals(tables, attrgetter("foreign")) if sinter else []
    return Points([*with_pairs(runs).values(), *stripped, *starmap(foreign_point, foreign)])

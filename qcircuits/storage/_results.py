"""Results as a CSV that sinter reads. docs/files.md describes the format."""

import csv
import io
import json
import math
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from codes.support import (
    FilePath,
    InputError,
    Json,
    Record,
    digest,
    encoding_of,
    parse_json,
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
)
from qcircuits.storage._journal import Journal
from qcircuits.storage._metadata import migrated, task_of
from qcircuits.storage._pairing import read_record, record_text, with_pairs
from qcircuits.storage._streams import Row, Stream, place_counts, placed_row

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
        self.rows: dict[tuple[Task, int], list[Row]] = defaultdict(list)
        self.metadata: dict[tuple[Task, int], Record] = {}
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
        cells = next(
            csv.reader([line], delimiter=self.delimiter, strict=True, skipinitialspace=True)
        )
        row = dict(zip(self.columns, map(str.strip, cells)))
        if missing := [name for name in _COLUMNS[:-1] if name not in row]:
            raise ValueError(f"it ends before its {missing[0]} cell")
        if row["shots"].lower() == "shots":
            return
        stored = _json_cell(row, "json_metadata")
        if not isinstance(stored, dict) or "qcircuits_format" not in stored:
            self.foreign.append((row, stored))  # another program's, which no run counts
            return
        metadata, counts = migrated(stored), _json_cell(row, "custom_counts")
        if not (isinstance(counts, dict) and "batches" in counts):
            raise ValueError("its custom_counts are not ours")
        if not all(isinstance(count, int) and count >= 0 for count in counts.values()):
            raise ValueError("its custom_counts are not all whole numbers")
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
        task = task_of(metadata)
        self.metadata.setdefault((task, metadata["seed"]), metadata)
        self.rows[task, metadata["seed"]].append(placed_row(task, tally))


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

    def append(self, metadata: Record, first: int, tally: Tally) -> None:
        table = self._table
        counts = {**+tally.counts, **place_counts(first, first + tally.shots)}
        row = {
            "shots": tally.shots,
            "errors": tally.errors,
            "discards": tally.counts["discards"],
            "seconds": f"{tally.seconds:.4f}",
            "decoder": metadata["decoder"].partition(":")[0],
            "strong_id": digest(metadata),
            "json_metadata": json.dumps(metadata, separators=(",", ":"), sort_keys=True),
            "custom_counts": json.dumps(counts, separators=(",", ":"), sort_keys=True),
            "failed_shots": record_text(tally),
        }
        text = io.StringIO()
        writer = csv.writer(text, delimiter=table.delimiter, lineterminator=table.newline)
        writer.writerow([row.get(name, "") for name in table.columns])
        self._journal.append(text.getvalue().encode(table.encoding))

    def close(self) -> None:
        self._journal.close()


def _foreign_points(tables: Sequence[_Table]) -> list[Point]:
    """sinter's own rows, added up by their id as sinter does. Discarded shots are left out."""
    totals: dict[str, tuple[str, Json, Tally]] = {}
    for table in {Path(table.path).resolve(): table for table in tables}.values():
        for row, metadata in table.foreign:
            try:
                shots, errors, discards = (_whole_number(row[name]) for name in _COLUMNS[:3])
                tally = Tally(
                    shots - discards, _seconds(row["seconds"]), Counter(undetected=errors)
                )
                if errors > tally.shots:
                    raise ValueError("it has more errors than shots")
            except ValueError as error:
                raise InputError(
                    f"{table.path}: a row of {row['decoder'][:40]} is damaged ({error})."
                ) from None
            totals.setdefault(row["strong_id"], (row["decoder"], metadata, Tally()))[2].add(tally)
    return [foreign_point(*total) for total in totals.values()]


def read_results(*paths: FilePath, sinter: bool = False) -> list[Point]:
    """The points stored in results files. Runs that differ only in their seed are added up.

    With `sinter`, the rows that sinter itself wrote follow, named by their metadata.
    """
    tables = [_Table(read_bytes(path), path) for path in paths]
    streams = _streams(tables)
    by_task = defaultdict(list)
    for (task, _), stream in streams.items():
        by_task[task].append(stream)
    runs = {}
    for task, group in by_task.items():
        total = Tally()
        for stream in group:
            total.add(stream.tally)
        seed = {"seed": None} if len(group) > 1 else {}
        runs[task] = make_point(group[0].metadata | seed, total), group
    return Points([*with_pairs(runs).values(), *(_foreign_points(tables) if sinter else ())])

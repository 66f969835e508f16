"""The states of runs that are not counts of shots, as JSON lines beside a results file."""

import json
from codecs import BOM_UTF8
from pathlib import Path
from typing import NamedTuple

from codes.support import FilePath, InputError, Json, Record, digest, parse_json, read_bytes
from qcircuits.storage._journal import Journal

FORMAT_VERSION = 2  # which has what thinning stores
_READABLE = (1, 2)
_START = b'{"qcircuits_chains"'


class SavedChains(NamedTuple):
    """A run's last state, and what was asked of it, if that was saved."""

    state: Record
    request: Record


class Checkpoints:
    """`latest` is what was last saved with these settings, or None."""

    def __init__(self, results: FilePath, settings: Json) -> None:
        path = Path(f"{results}.chains")
        self._journal, self._run = Journal(path), digest(settings)
        try:
            records = self._read(path)
        except BaseException:
            self.close()
            raise
        self.latest = _latest(records).get(self._run)

    def _read(self, path: Path) -> list[Record]:
        """A torn last line is cut off."""
        content, records = self._journal.content, []
        for number, line in enumerate(content.removeprefix(BOM_UTF8).splitlines(keepends=True), 1):
            try:
                records += [_record(line, f"{path}, line {number}")] if line.strip() else []
            except InputError:
                if not _is_torn(line):
                    raise
                self._journal.cut(len(content) - len(line))
            else:
                self._journal.append(b"" if line.endswith((b"\n", b"\r")) else b"\n")
        return records

    def save(self, state: Json, request: Record) -> None:
        record = {"qcircuits_chains": FORMAT_VERSION, "run": self._run, "state": state}
        record |= {"digest": digest([self._run, state]), "request": request}
        record["request_digest"] = digest(request)
        self._journal.append(json.dumps(record, separators=(",", ":")).encode() + b"\n")

    def close(self) -> None:
        self._journal.close()


def read_chains(results: FilePath) -> list[SavedChains]:
    """Of each run that has chains beside this results file. A torn last line is skipped."""
    path = Path(f"{results}.chains")
    if not path.is_file():
        return []
    lines = read_bytes(path).removeprefix(BOM_UTF8).splitlines(keepends=True)
    records = []
    for number, line in enumerate(lines, 1):
        try:
            records += [_record(line, f"{path}, line {number}")] if line.strip() else []
        except InputError:
            if not _is_torn(line):
                raise
    return list(_latest(records).values())


def _latest(records: list[Record]) -> dict[str, SavedChains]:
    return {r["run"]: SavedChains(r["state"], r.get("request", {})) for r in records}


def _is_torn(line: bytes) -> bool:
    return not line.endswith((b"\n", b"\r")) and _START.startswith(line[: len(_START)])


def _record(line: bytes, place: str) -> Record:
    try:
        record = parse_json(line.decode())
        version = record["qcircuits_chains"]
        if version in _READABLE and not _is_whole(record):
            raise ValueError
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{place}: this is not a saved state of chains. Delete it.") from None
    if version not in _READABLE:
        raise InputError(
            f"{place} has format {version!r}, and this release reads up to {FORMAT_VERSION}."
        )
    return record


def _is_whole(record: Record) -> bool:
    if "request" in record and record["request_digest"] != digest(record["request"]):
        return False
    return bool(record["digest"] == digest([record["run"], record["state"]]))

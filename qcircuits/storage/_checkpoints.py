"""The states of runs that are not counts of shots, as JSON lines beside a results file."""

import json
from codecs import BOM_UTF8
from pathlib import Path

from codes.support import FilePath, InputError, Json, Record, digest, parse_json
from qcircuits.storage._journal import Journal

FORMAT_VERSION = 1
_START = b'{"qcircuits_chains"'


class Checkpoints:
    """`latest` is the last state that was saved with these settings, or None."""

    def __init__(self, results: FilePath, settings: Json) -> None:
        path = Path(f"{results}.chains")
        self._journal, self._run = Journal(path), digest(settings)
        try:
            records = self._read(path)
        except BaseException:
            self.close()
            raise
        self.latest = {record["run"]: record["state"] for record in records}.get(self._run)

    def _read(self, path: Path) -> list[Record]:
        """A torn last line is cut off."""
        content, records = self._journal.content, []
        for number, line in enumerate(content.removeprefix(BOM_UTF8).splitlines(keepends=True), 1):
            ended = line.endswith((b"\n", b"\r"))
            try:
                records += [_record(line, f"{path}, line {number}")] if line.strip() else []
            except InputError:
                if ended or not _START.startswith(line[: len(_START)]):
                    raise
                self._journal.cut(len(content) - len(line))
            else:
                self._journal.append(b"" if ended else b"\n")
        return records

    def save(self, state: Json) -> None:
        record = {"qcircuits_chains": FORMAT_VERSION, "run": self._run, "state": state}
        record["digest"] = digest([self._run, state])
        self._journal.append(json.dumps(record, separators=(",", ":")).encode() + b"\n")

    def close(self) -> None:
        self._journal.close()


def _record(line: bytes, place: str) -> Record:
    try:
        record = parse_json(line.decode())
        version = record["qcircuits_chains"]
        if version == FORMAT_VERSION and record["digest"] != digest(
            [record["run"], record["state"]]
        ):
            raise ValueError
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{place}: this is not a saved state of chains. Delete it.") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{place} has format {version!r}, and this release reads {FORMAT_VERSION}."
        )
    return record

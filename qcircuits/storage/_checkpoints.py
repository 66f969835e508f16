"""The states of runs that are not counts of shots, as JSON lines beside a results file."""

import json
from pathlib import Path
from typing import Any

from codes.support import FilePath, InputError, digest, parse_json
from qcircuits.storage._journal import Journal

FORMAT_VERSION = 1
_START = b'{"qcircuits_chains"'


class Checkpoints:
    """`latest` is the last state that was saved with these settings, or None."""

    def __init__(self, results: FilePath, settings: Any) -> None:
        path = Path(f"{results}.chains")
        self._journal, self._run = Journal(path), digest(settings)
        content = self._journal.content
        whole = content.rfind(b"\n") + 1
        try:
            if not _START.startswith(content[whole:][: len(_START)]):
                raise InputError(f"{path} is not a file of chains. It was left as it is.")
            lines = enumerate(content[:whole].splitlines(), 1)
            records = [_record(line, f"{path}, line {at}") for at, line in lines if line.strip()]
        except BaseException:
            self.close()
            raise
        self._journal.cut(whole)
        self.latest = {record["run"]: record["state"] for record in records}.get(self._run)

    def save(self, state: Any) -> None:
        record = {"qcircuits_chains": FORMAT_VERSION, "run": self._run, "state": state}
        record["digest"] = digest([self._run, state])
        self._journal.append(json.dumps(record, separators=(",", ":")).encode() + b"\n")

    def close(self) -> None:
        self._journal.close()


def _record(line: bytes, place: str) -> dict[str, Any]:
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
        raise InputError(f"{place} has format {version!r}, newer than this release. Upgrade it.")
    return record

"""Writing corrections and predictions, whole or not at all, without holding them in memory."""

import io
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from codes.stabilizer import letters
from codes.support import Bits, FilePath, check_writable, one_of


def _text(rows: Bits, separator: str) -> bytes:
    cells = np.full((len(rows), rows.shape[1], 1 + len(separator)), ord(","), np.uint8)
    cells[:, :, 0] = rows + ord("0")
    body = cells.reshape(len(rows), -1)[:, : -1 if separator else None]
    return np.hstack([body, np.full((len(rows), 1), ord("\n"), np.uint8)]).tobytes()


_FORMATS: dict[str, Callable[[Bits], bytes]] = {
    "01": lambda rows: _text(rows, ""),
    "csv": lambda rows: _text(rows, ","),
    "b8": lambda rows: np.packbits(rows, axis=1, bitorder="little").tobytes(),
    "npy": lambda rows: rows.tobytes(),
    "pauli": lambda rows: "".join(letters(row) + "\n" for row in rows).encode(),
}


class ShotWriter:
    """Rows are kept in a temporary file until all are known to be good."""

    def __init__(
        self, format: str | None, path: FilePath | None, width: int, *, paulis: bool
    ) -> None:
        if path is not None:
            check_writable(path)
        known = [name for name in _FORMATS if paulis or name != "pauli"]
        suffix = Path(path or "").suffix.lower()[1:]
        default = suffix if suffix in known else "pauli" if paulis else "01"
        self._format, self._width = one_of(format or default, known, "output format"), width
        self._rows, self._records = (tempfile.TemporaryFile() for _ in range(2))  # noqa: SIM115
        self.shots = 0

    def add(self, rows: Bits, records: Iterable[dict[str, Any]] = ()) -> None:
        self.shots += len(rows)
        self._rows.write(_FORMATS[self._format](rows) if len(rows) else b"")
        for record in records:
            self._records.write(
                (b",\n" if self._records.tell() else b"") + json.dumps(record).encode()
            )

    def pieces(self) -> Iterator[str | bytes]:
        if self._format == "npy":
            header = {"descr": "|u1", "fortran_order": False, "shape": (self.shots, self._width)}
            np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
            yield buffer.getvalue()
        for piece in _read_back(self._rows):
            yield piece if self._format in ("b8", "npy") else piece.decode()

    def json_pieces(self) -> Iterator[str]:
        yield "["
        yield from (piece.decode() for piece in _read_back(self._records))
        yield "]\n"

    def close(self) -> None:
        self._rows.close()
        self._records.close()


def _read_back(file: Any) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(2**20):
        yield piece

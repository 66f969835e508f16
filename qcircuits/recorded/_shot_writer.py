"""Writing corrections and predictions, whole or not at all, without holding them in memory."""

import io
import itertools
import json
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
import stim

from codes.stabilizer import letters
from codes.support import (
    Bits,
    FilePath,
    InputError,
    check_writable,
    one_of,
    scratch_folder,
    writing_scratch,
)
from qcircuits.recorded._decoded import Decoded


def _text(rows: Bits, separator: str) -> bytes:
    cells = np.full((len(rows), rows.shape[1], 1 + len(separator)), ord(","), np.uint8)
    cells[:, :, 0] = rows + ord("0")
    body = cells.reshape(len(rows), -1)[:, : -1 if separator else None]
    return np.hstack([body, np.full((len(rows), 1), ord("\n"), np.uint8)]).tobytes()


def _through_stim(rows: Bits, format: str, kind: str) -> bytes:
    with scratch_folder() as folder:
        where = {"path": folder / "shots", "format": format, f"num_{kind}": rows.shape[1]}
        stim.write_shot_data_file(data=rows.astype(np.bool_), **where)
        with suppress(ValueError):  # Stim does not notice a full disk
            if np.array_equal(stim.read_shot_data_file(**where), rows):
                return (folder / "shots").read_bytes()
        raise OSError("it was cut short")


_OWN_FORMATS: dict[str, Callable[[Bits], bytes]] = {
    "01": lambda rows: _text(rows, ""),
    "csv": lambda rows: _text(rows, ","),
    "b8": lambda rows: np.packbits(rows, axis=1, bitorder="little").tobytes(),
    "npy": lambda rows: rows.tobytes(),
    "pauli": lambda rows: "".join(letters(row) + "\n" for row in rows).encode(),
}
_FORMATS = (*_OWN_FORMATS, "hits", "dets", "r8", "ptb64")
_BINARY = ("b8", "npy", "r8", "ptb64")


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
        if format is None and suffix not in (*known, "", "txt"):
            warnings.warn(
                f".{suffix} is not a format of shots, so {path} is written as {default}. "
                f"--format takes {', '.join(known)}.",
                stacklevel=2,
            )
        self._format, self._width = one_of(format or default, known, "output format"), width
        self._kind = "measurements" if paulis else "observables"
        with writing_scratch():
            files = [tempfile.TemporaryFile() for _ in range(4)]  # noqa: SIM115
        self._rows, self._records, self._confidence, self._discards = self._files = files
        self._waiting = np.zeros((0, width), np.uint8)  # ptb64 is written 64 shots at a time
        self.shots = 0

    @writing_scratch()
    def add(self, chunk: Decoded, as_json: bool) -> None:
        self._add_rows(chunk.rows)
        for record in chunk.records() if as_json else ():
            self._records.write(b",\n" * (self._records.tell() > 0) + json.dumps(record).encode())
        if (confidence := chunk.answer.confidence) is not None:
            lines = (f"{value:.4f}\n" for value in confidence.tolist())
            self._confidence.write("".join(lines).encode())
        if chunk.discarded is not None:
            self._discards.write(_text(chunk.discarded[:, None].astype(np.uint8), ""))
        for file in self._files:
            file.flush()

    def _add_rows(self, rows: Bits) -> None:
        self.shots += len(rows)
        if self._format == "ptb64":
            rows = np.vstack([self._waiting, rows])
            rows, self._waiting = np.split(rows, [len(rows) // 64 * 64])
        if len(rows) and self._format in _OWN_FORMATS:
            self._rows.write(_OWN_FORMATS[self._format](rows))
        elif len(rows):
            self._rows.write(_through_stim(rows, self._format, self._kind))

    def discard_pieces(self) -> Iterator[str]:
        return (piece.decode() for piece in _read_back(self._discards))

    def confidence_pieces(self) -> Iterator[str]:
        return (piece.decode() for piece in _read_back(self._confidence))

    def pieces(self) -> Iterator[str | bytes]:
        if len(self._waiting):
            raise InputError(
                f"ptb64 holds shots in groups of 64, and there are {self.shots}. Use b8."
            )
        if self._format == "npy":
            header = {"descr": "|u1", "fortran_order": False, "shape": (self.shots, self._width)}
            np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
            yield buffer.getvalue()
        for piece in _read_back(self._rows):
            yield piece if self._format in _BINARY else piece.decode()

    def readable_pieces(self) -> Iterator[str]:
        """Pauli strings as a person would have them: `X3*Z10`, once for each run of equal shots."""
        self._rows.seek(0)
        yield f"{'shots':>8}  correction\n"
        for line, run in itertools.groupby(self._rows):
            paulis = [f"{p}{qubit}" for qubit, p in enumerate(line.decode()) if p in "XYZ"]
            yield f"{sum(1 for _ in run):>8}  {'*'.join(paulis) or 'none'}\n"

    def json_pieces(self) -> Iterator[str]:
        yield "["
        yield from (piece.decode() for piece in _read_back(self._records))
        yield "]\n"

    def close(self) -> None:
        for file in self._files:
            with suppress(OSError):  # what a full disk refused is offered to it again
                file.close()


def _read_back(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(2**20):
        yield piece

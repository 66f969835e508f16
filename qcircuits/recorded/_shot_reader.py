"""Recorded shots, a chunk at a time, so that memory stays flat however large the file."""

import codecs
import io
import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import stim

from codes.formats import Row, as_bits, guarded, naming, read_array, scan
from codes.support import Bits, FilePath, InputError, bits, decode_text, one_of, read_bytes
from qcircuits.export import counted_rows, parse_counts

STIM_FORMATS = ("01", "b8", "r8", "hits", "dets", "ptb64")
_FORMATS = (*STIM_FORMATS, "csv", "npy", "json", "qiskit")
_CHUNK_BITS, _HEAD_BYTES = 2**23, 2**20


class ShotFile:
    """`fraction` is how much of it has been read."""

    def __init__(
        self, path: FilePath, format: str | None = None, register: str | None = None
    ) -> None:
        self.path, self.fraction, self._register = path, 0.0, register
        try:
            self.regular = os.path.isfile(path)
            with open(path, "rb") as file:  # a pipe can be read only once, and so is read whole
                self.head = file.read(_HEAD_BYTES) if self.regular else file.read(2**30)
            self.size = os.path.getsize(path) if self.regular else len(self.head)
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
        suffix = Path(path).suffix.lower()[1:]
        self.format = self._format(format and one_of(format, _FORMATS, "shot format"), suffix)

    def _format(self, given: str | None, suffix: str) -> str:
        if self.head.startswith(b"\x93NUMPY"):
            return "npy"
        if (named := given or suffix) in ("b8", "r8", "hits", "dets", "ptb64") or given == "qiskit":
            return named
        start = decode_text(self.head[:4000]).lstrip()
        if re.match(r"shot( [DLM]\d+)* *(\n|$)", start):
            return "dets"
        if start.startswith("{") and ":" in start:
            return "json"
        return "01" if self.size > len(self.head) and re.fullmatch(r"[01\n]+", start) else "csv"

    def stated_width(self) -> int | None:
        """The bits in a shot, where the format shows that."""
        if self.format in ("npy", "csv"):
            first = next(self.chunks(0), None)
            return None if first is None else first.shape[1]
        return len(self.head.split(maxsplit=1)[0]) if self.format == "01" else None

    def chunks(self, width: int, *, letters: dict[str, int] | None = None) -> Iterator[Bits]:
        """Rows of `width` bits; or of the file's own, where it states one.

        `letters` divides the row of a dets file among M, D and L.
        """
        count = max(_CHUNK_BITS // max(width, 64) // 64, 1) * 64
        with naming(self.path):
            if self.format in STIM_FORMATS:
                yield from self._through_stim(width, letters or {"M": width}, count)
            elif self.format in ("json", "qiskit"):
                yield from self._counted(width, count)
            else:
                rows = self._table()
                count = max(_CHUNK_BITS // max(rows.shape[1], 64), 1)
                for start in range(0, len(rows), count):
                    self.fraction = start / len(rows)
                    yield bits(rows[start : start + count], f"from shot {start}, the array")

    def _whole(self) -> bytes:
        return self.head if self.size == len(self.head) else read_bytes(self.path)

    def _open(self) -> BinaryIO:
        return io.BytesIO(self.head) if self.size == len(self.head) else open(self.path, "rb")

    def _table(self) -> np.ndarray:
        if self.format == "npy":
            mapped = self.size > len(self.head)
            load = guarded(
                lambda data: np.load(self.path, "r") if mapped else read_array(io.BytesIO(data))
            )
            if (array := np.atleast_2d(load(self.head))).ndim != 2:
                raise InputError(f"the array has shape {array.shape}; expected (shots, bits).")
            return array
        if "\0" in (text := decode_text(self._whole())):
            raise InputError("it is binary. Name it .b8, .r8 or .ptb64, or give --in-format.")
        rows: list[Row] = []
        for item in scan(text):
            if isinstance(item, Row):
                rows.append(item)
            elif rows and item.text:
                raise InputError(
                    f"line {item.line}: {item.text[:40]!r} is not a syndrome of 0s and 1s."
                )
        if not rows and text.strip():
            raise InputError("found no rows of 0s and 1s in it. If it is b8, give --in-format b8.")
        return as_bits(rows)[0] if rows else np.zeros((0, 0), np.uint8)

    def _counted(self, width: int, count: int) -> Iterator[Bits]:
        rows, times = counted_rows(parse_counts(decode_text(self._whole())), width, self._register)
        ends = np.cumsum(times)
        for start in range(0, total := int(times.sum()), count):
            self.fraction = start / total
            yield rows[np.searchsorted(ends, np.arange(start, min(start + count, total)), "right")]

    def _through_stim(self, width: int, letters: dict[str, int], count: int) -> Iterator[Bits]:
        """Stim's readers take only whole files, so each chunk is made one."""
        names = {"M": "num_measurements", "D": "num_detectors", "L": "num_observables"}
        sizes, shots = {names[letter]: size for letter, size in letters.items()}, 0
        with self._open() as file, tempfile.TemporaryDirectory() as folder:
            for piece in self._pieces(file, width, count):
                (part := Path(folder, "shots")).write_bytes(piece)
                try:
                    rows = stim.read_shot_data_file(path=part, format=self.format, **sizes)
                except (ValueError, IndexError, RuntimeError) as error:
                    cause = " ".join(str(error).split())
                    raise InputError(
                        f"from shot {shots}, as {self.format} of {width} bits a shot: {cause}"
                    ) from None
                self.fraction, shots = file.tell() / max(self.size, 1), shots + len(rows)
                yield rows.view(np.uint8)

    def _pieces(self, file: BinaryIO, width: int, count: int) -> Iterator[bytes]:
        if self.format in ("b8", "ptb64"):
            size = (
                count * max((width + 7) // 8, 1)
                if self.format == "b8"
                else count * max(width, 1) // 8
            )
            while piece := file.read(size):
                if self.format == "b8":
                    check_b8(piece, width, self.size)
                yield piece
        elif self.format == "r8":
            left = b""
            while piece := file.read(count):
                runs = np.frombuffer(left + piece, np.uint8).astype(np.int64)
                ends = np.flatnonzero(
                    (np.cumsum(runs + (runs < 255)) % (width + 1) == 0) & (runs < 255)
                )
                cut = ends[-1] + 1 if len(ends) else len(runs) * (len(runs) > width + 1)
                yield (left + piece)[:cut]
                left = (left + piece)[cut:]
            yield from [left] * bool(left)
        else:
            lines = (line.removeprefix(codecs.BOM_UTF8).strip() for line in file)
            lines = (line for line in lines if self.format == "hits" or line[:1] not in (b"", b"#"))
            while chunk := list(itertools.islice(lines, count)):
                yield b"\n".join(chunk) + b"\n"


def check_b8(data: bytes, width: int, file_size: int) -> None:
    """Stim would pass over padding that is set, which is the sign of a wrong width."""
    size = max((width + 7) // 8, 1)
    if file_size % size:
        raise InputError(
            f"{file_size} bytes is not a whole number of {size}-byte shots. Is it cut short?"
        )
    if width < 8 * size and (np.frombuffer(data, np.uint8)[size - 1 :: size] >> width % 8).any():
        raise InputError(
            f"a shot has bits set beyond its {width}. Is the file of another experiment?"
        )


class Aligned:
    """A second file, read in step with a first."""

    def __init__(self, file: ShotFile, width: int, letter: str) -> None:
        self._path, self._chunks = file.path, file.chunks(width, letters={letter: width})
        self._left = np.zeros((0, width), np.uint8)

    def take(self, count: int) -> Bits:
        while len(self._left) < count:
            if (rows := next(self._chunks, None)) is None:
                raise InputError(f"{self._path} has fewer shots than the syndromes.")
            if rows.shape[1] != self._left.shape[1]:
                raise InputError(
                    f"{self._path} has {rows.shape[1]} bits a shot, and should have "
                    f"{self._left.shape[1]}."
                )
            self._left = np.vstack([self._left, rows])
        taken, self._left = np.split(self._left, [count])
        return taken

    def finish(self) -> None:
        if len(self._left) or any(map(len, self._chunks)):
            raise InputError(f"{self._path} has more shots than the syndromes.")

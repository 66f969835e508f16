"""Recorded shots, a chunk at a time, so that memory stays flat however large the file."""

import io
import itertools
import os
import re
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np
import stim

from codes.formats import guarded, naming
from codes.parsing import Row, as_bits, scan
from codes.support import (
    Bits,
    FilePath,
    InputError,
    abridged,
    bits,
    decode_text,
    encoding_of,
    one_of,
    read_bytes,
    scratch_folder,
    writing_scratch,
)
from qcircuits.recorded._named_columns import NamedColumns, named_columns
from qcircuits.recorded._qiskit_counts import counted_rows, parse_counts

STIM_FORMATS = ("01", "b8", "r8", "hits", "dets", "ptb64")
COUNTS_FORMATS = ("json", "qiskit")
_FORMATS = (*STIM_FORMATS, "csv", "npy", *COUNTS_FORMATS)
_CHUNK_BITS, _HEAD_BYTES = 2**23, 2**20


class ShotFile:
    """`head` is its first bytes, and `fraction` how much of it has been read."""

    def __init__(
        self, path: FilePath, format: str | None = None, register: str | None = None
    ) -> None:
        self.path, self.fraction, self._register = path, 0.0, register
        self._places: list[int] | None = None
        try:
            self._source = path if os.path.isfile(path) else self._copy_of_pipe()
            with open(self._source, "rb") as file:
                self.head = file.read(_HEAD_BYTES)
            self.size = os.path.getsize(self._source)
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
        suffix = Path(path).suffix.lower()[1:]
        self.format = self._format(format and one_of(format, _FORMATS, "shot format"), suffix)
        if register is not None and self.format not in COUNTS_FORMATS:
            raise InputError(
                f"--register chooses among the registers of Qiskit's counts, and {path} is "
                f"{self.format}. Leave it out, or give --in-format qiskit for one key a line."
            )

    @writing_scratch()
    def _copy_of_pipe(self) -> str:
        """A pipe can be read only once, and may be larger than memory."""
        descriptor, name = tempfile.mkstemp()
        weakref.finalize(self, os.unlink, name)
        with open(descriptor, "wb") as copy, open(self.path, "rb") as pipe:
            shutil.copyfileobj(pipe, copy)
        return name

    def _format(self, given: str | None, suffix: str) -> str:
        if self.head.startswith(b"\x93NUMPY"):
            return "npy"
        if (named := given or suffix) in ("b8", "r8", "hits", "dets", "ptb64") or given == "qiskit":
            return named
        start = _without_remarks(decode_text(self.head[:4000])).lstrip()
        if re.match(r"shot(\s+[DLM]\d*)*\s*(\n|$)", start) and "\n0" not in start:
            return "dets"
        if start.startswith("{") and ":" in start:
            return "json"
        return "01" if self.size > len(self.head) and re.fullmatch(r"[01\n]+", start) else "csv"

    @cached_property
    def _columns(self) -> NamedColumns | None:
        if self.format != "csv":
            return None
        with naming(self.path):
            return named_columns(self._text)

    @property
    def named(self) -> dict[str, int]:
        """How many columns the header names of each kind: {"D": 24, "L": 1}. Often none."""
        groups = self._columns.groups if self._columns else {}
        return {kind: len(places) for kind, places in groups.items()}

    def first_column(self, kind: str) -> int:
        assert self._columns is not None
        return min(self._columns.groups[kind])

    def use_columns(self, kinds: Sequence[str], order: np.ndarray | None = None) -> None:
        """From now on a row is the `named` columns of these kinds, rearranged by `order`."""
        assert self._columns is not None
        with naming(self.path):
            places = self._columns.places(kinds)
        self._places = places if order is None else [places[index] for index in order]
        used = set(places)
        if skipped := [n for at, n in enumerate(self._columns.header) if n and at not in used]:
            listed = abridged([name[:20] for name in skipped], 6)
            warnings.warn(f"{self.path}: skipped the columns {listed}.", stacklevel=2)

    def letters_seen(self) -> set[str]:
        """Which of D, L and M the start of a dets file has."""
        return set(re.findall(r"\s([DLM])\d", _without_remarks(decode_text(self.head))))

    def stated_width(self) -> int | None:
        """The bits in a shot, where the format shows that."""
        if self.format in ("npy", "csv"):
            first = next(self.chunks(0), None)
            return None if first is None else first.shape[1]
        if self.format == "01":
            with open(self._source, "rb") as file:
                return len(next(self._lines(file)))
        return None

    def chunks(self, width: int, *, letters: dict[str, int] | None = None) -> Iterator[Bits]:
        """Rows of `width` bits; or of the file's own, where it states one.

        `letters` divides the row of a dets file among M, D and L.
        """
        count = max(_CHUNK_BITS // max(width, 64) // 64, 1) * 64
        with naming(self.path):
            if self.format in STIM_FORMATS:
                yield from self._through_stim(width, letters or {"M": width}, count)
            elif self.format in COUNTS_FORMATS:
                yield from self._counted(width, count)
            else:
                rows = self._table()
                count = max(_CHUNK_BITS // max(rows.shape[1], 64), 1)
                for start in range(0, len(rows), count):
                    self.fraction = start / len(rows)
                    yield bits(rows[start : start + count], f"from shot {start}, the array")

    @cached_property
    def _text(self) -> str:
        return decode_text(read_bytes(self._source))

    def _table(self) -> np.ndarray:
        if self.format == "npy":
            load = guarded(lambda _: np.load(self._source, "r"))
            if (array := np.atleast_2d(load(self.head))).ndim != 2:
                raise InputError(f"the array has shape {array.shape}; expected (shots, bits).")
            return array
        if self._columns and self._places is not None:
            return self._columns.bits(self._places)
        if "\0" in (text := re.sub(r"(?m)^```.*", "", self._text)):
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

    def counts(self, width: int | None) -> tuple[Bits, np.ndarray]:
        """Qiskit's keys as rows, and how many times each was seen."""
        return counted_rows(parse_counts(_without_remarks(self._text)), width, self._register)

    def _counted(self, width: int, count: int) -> Iterator[Bits]:
        rows, times = self.counts(width)
        ends = np.cumsum(times)
        for start in range(0, total := int(times.sum()), count):
            self.fraction = start / total
            yield rows[np.searchsorted(ends, np.arange(start, min(start + count, total)), "right")]

    def _through_stim(self, width: int, letters: dict[str, int], count: int) -> Iterator[Bits]:
        """Stim's readers take only whole files, so each chunk is made one."""
        names = {"M": "num_measurements", "D": "num_detectors", "L": "num_observables"}
        sizes, shots = {names[letter]: size for letter, size in letters.items()}, 0
        with open(self._source, "rb") as file, scratch_folder() as folder:
            for piece in self._pieces(file, width, count):
                (part := folder / "shots").write_bytes(piece)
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
            if self.format == "ptb64" and self.size % (8 * max(width, 1)):
                raise InputError(
                    f"{self.size} bytes is not whole groups of 64 shots of {width} bits. Is it "
                    "cut short?"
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
            lines = self._lines(file)
            while chunk := list(itertools.islice(lines, count)):
                yield "\n".join(chunk).encode() + b"\n"

    def _lines(self, file: BinaryIO) -> Iterator[str]:
        """A text format's lines as Stim would write them, whatever saved them."""
        encoding, mark = encoding_of(self.head)
        file.seek(mark)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        try:
            for line in text:
                kept = _without_remarks(line.partition("#")[0]).replace("\x1a", "")
                if self.format == "hits":  # a blank line is a shot in which nothing fired
                    if kept.strip() or (not line.strip("\x1a").strip() and "\n" in line):
                        yield ",".join(re.findall(r'[^\s,;"]+', kept))
                elif words := kept.replace('"', "").split():
                    yield " ".join(words)
        finally:
            if not file.closed:
                text.detach()  # or it would close the file


def _without_remarks(text: str) -> str:
    """Without whole-line comments and Markdown's fences."""
    return re.sub(r"(?m)^[ \t]*(#|```).*", "", text)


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
        if letter in file.named or len(file.named) == 1:
            file.use_columns([letter] if letter in file.named else list(file.named))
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

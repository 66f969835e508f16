"""Decoding a user's own syndromes, from a file to a file."""

import io
from collections.abc import Callable
from pathlib import Path

import numpy as np

import decoders
from codes import CSSCode, StabilizerCode
from codes._files import FilePath, check_writable, decode_text, read_bytes
from codes._packed import unpack
from codes._pauli import letters
from codes._validate import Bits, InputError, bits, one_of
from codes.formats import naming
from codes.formats._arrays import guarded, read_array
from codes.formats._rows import Row, as_bits, scan
from qcircuits.circuits.noise import data_channel


def _npy(rows: Bits) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, rows)
    return buffer.getvalue()


def _text(separator: str) -> Callable[[Bits], str]:
    return lambda rows: "".join(separator.join(map(str, row)) + "\n" for row in rows.tolist())


CORRECTION_FORMATS: dict[str, Callable[[Bits], str | bytes]] = {
    "pauli": lambda rows: "".join(letters(row) + "\n" for row in rows),
    "01": _text(""),
    "csv": _text(","),
    "b8": lambda rows: np.packbits(rows, axis=1, bitorder="little").tobytes(),
    "npy": _npy,
}


def correction_format(format: str | None, path: FilePath | None) -> str:
    if path is not None:
        check_writable(path)
    suffix = Path(path or "").suffix.lower()[1:]
    return one_of(
        format or (suffix if suffix in CORRECTION_FORMATS else "pauli"),
        CORRECTION_FORMATS,
        "output format",
    )


def read_syndromes(path: FilePath, width: int, format: str | None = None) -> Bits:
    """Rows of 0s and 1s. b8 cannot be told by content, so it needs that suffix or `format`."""
    data = read_bytes(path)
    format = format and one_of(format, ("01", "b8", "csv", "npy"), "syndrome format")
    with naming(path):
        if data.startswith(b"\x93NUMPY"):
            return bits(
                np.atleast_2d(guarded(lambda raw: read_array(io.BytesIO(raw)))(data)), "the array"
            )
        if (format or Path(path).suffix.lower()[1:]) == "b8":
            return _from_b8(data, width)
        return _from_text(decode_text(data), width)


def _from_b8(data: bytes, width: int) -> Bits:
    size = max((width + 7) // 8, 1)
    if len(data) % size:
        raise InputError(
            f"{len(data)} bytes is not a whole number of {size}-byte shots. Is it cut short?"
        )
    padded = unpack(np.frombuffer(data, np.uint8).reshape(-1, size), 8 * size)
    if len(stray := np.flatnonzero(padded[:, width:].any(axis=1))):
        raise InputError(
            f"shot {stray[0]} has bits set beyond the {width} generators. Is it for this code?"
        )
    return padded[:, :width]


def _from_text(text: str, width: int) -> Bits:
    if "\0" in text:
        raise InputError("it is binary. If it is b8, name it .b8 or give --in-format b8.")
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
    return as_bits(rows)[0] if rows else np.zeros((0, width), np.uint8)


def decode_file(
    code: StabilizerCode, path: FilePath, p: float, noise: str, decoder: str, format: str | None
) -> decoders.Result:
    """Each row has a bit for each generator or, under bit-flip noise, for each Z check alone."""
    model = data_channel(noise, p)
    if model.per_shot:
        raise InputError(
            f"{noise} noise needs each shot's own priors, which a syndrome file does not hold. "
            "Pass them to decode_batch in Python."
        )
    built = decoders.for_code(code, model.paulis, decoder)
    count = code.matrix.shape[0]
    syndromes = read_syndromes(path, count, format)
    if (
        isinstance(code, CSSCode)
        and not any(model.paulis[1:])
        and syndromes.shape[1] == len(code.z_rows)
    ):
        given, syndromes = syndromes, np.zeros((len(syndromes), count), np.uint8)
        syndromes[:, code.z_rows] = given
    if syndromes.shape[1] != count:
        raise InputError(
            f"{path}: each syndrome has {syndromes.shape[1]} bits, and {code.name} has {count} "
            "generators. Give a bit for each, in their order (X checks, then Z checks)."
        )
    return built.decode_batch(syndromes)

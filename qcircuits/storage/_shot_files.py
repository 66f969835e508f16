"""Decoding a user's own syndromes, from a file to a file."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import decoders
from codes import CSSCode, StabilizerCode
from codes.formats import Row, as_bits, guarded, naming, read_array, scan
from codes.gf2 import unpack
from codes.stabilizer import letters
from codes.support import (
    Bits,
    FilePath,
    InputError,
    bits,
    check_writable,
    decode_text,
    one_of,
    read_bytes,
)
from qcircuits.circuits import data_channel
from qcircuits.storage._syndrome_doubts import Possible, likely_slip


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


def read_syndromes(
    path: FilePath, possible: Possible, format: str | None, z_only: bool | None
) -> Bits:
    """A bit for each generator. b8 cannot be told by content, so needs that suffix or `format`."""
    data, code = read_bytes(path), possible.code
    format = format and one_of(format, ("01", "b8", "csv", "npy"), "syndrome format")
    count = code.matrix.shape[0]
    # The widths that a row may have, each with the generators that it is for.
    layouts = {} if z_only else {count: np.arange(count)}
    if isinstance(code, CSSCode) and not any(possible.paulis[1:]) and z_only is not False:
        layouts.setdefault(len(code.z_rows), code.z_rows)
    if not layouts:
        raise InputError("--z-only needs a CSS code and --noise bit-flip.")
    with naming(path):
        if data.startswith(b"\x93NUMPY"):
            array = guarded(lambda raw: read_array(io.BytesIO(raw)))(data)
            rows = bits(np.atleast_2d(array), "the array")
        elif (format or Path(path).suffix.lower()[1:]) == "b8":
            return _from_b8(data, layouts, possible, doubt=z_only is None)
        else:
            rows = _from_text(decode_text(data), next(iter(layouts)))
        if rows.shape[1] not in layouts:
            raise InputError(
                f"each syndrome has {rows.shape[1]} bits, and {code.name} has {count} generators. "
                "Give a bit for each, in their order (X checks, then Z checks)."
            )
    return _spread(rows, layouts[rows.shape[1]], count)


def _spread(rows: Bits, generators: np.ndarray, count: int) -> Bits:
    syndromes = np.zeros((len(rows), count), np.uint8)
    syndromes[:, generators] = rows
    return syndromes


def _from_b8(data: bytes, layouts: dict[int, np.ndarray], possible: Possible, doubt: bool) -> Bits:
    """b8 has no header, so the width is found from the size, the padding and the syndromes."""
    code, count = possible.code, possible.code.matrix.shape[0]
    readings, causes = [], []
    for width, generators in layouts.items():
        try:
            readings.append(_spread(_unpacked(data, width), generators, count))
        except InputError as error:
            causes.append(error)
    if len(readings) == 2 and not np.array_equal(readings[0], readings[1]):
        sizes = " or ".join(str(len(reading)) for reading in readings)
        readings = [reading for reading in readings if possible.fits(reading)]
        if len(readings) != 1:
            raise InputError(
                f"it could be {sizes} shots, of all the generators or of the Z checks alone. Say "
                "which, with --all-checks or --z-only."
            )
    if doubt and len(layouts) == 1 and isinstance(code, CSSCode) and 0 < len(code.z_rows) < count:
        _suspect_one_half(data, possible, code, readings)
    if not readings:
        raise causes[0]
    return readings[0]


def _suspect_one_half(data: bytes, possible: Possible, code: CSSCode, whole: list[Bits]) -> None:
    try:
        half = _spread(_unpacked(data, len(code.z_rows)), code.z_rows, code.matrix.shape[0])
    except InputError:
        return
    if possible.fits(half) and not (whole and np.array_equal(half, whole[0])):
        other = f"{len(half)} shots of the Z checks alone, which need --noise bit-flip"
        if not (whole and possible.fits(whole[0])):
            raise InputError(f"it does not fit all the generators, but does fit as {other}.")
        warnings.warn(
            f"read {len(whole[0])} shots of all the generators, but the file also fits as {other}. "
            "--all-checks confirms this reading.",
            stacklevel=2,
        )


def _unpacked(data: bytes, width: int) -> Bits:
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
    code: StabilizerCode,
    path: FilePath,
    p: float,
    noise: str,
    decoder: str,
    format: str | None,
    z_only: bool | None,
) -> decoders.Result:
    """Each row has a bit for each generator or, under bit-flip noise, for each Z check alone."""
    model = data_channel(noise, p)
    if model.per_shot:
        raise InputError(
            f"{noise} noise needs each shot's own priors, which a syndrome file does not hold. "
            "Pass them to decode_batch in Python."
        )
    built = decoders.for_code(code, model.paulis, decoder)
    possible = Possible(code, model.paulis)
    syndromes = read_syndromes(path, possible, format, z_only)
    result = built.decode_batch(syndromes)
    unsolved, telling = np.count_nonzero(~result.converged), np.count_nonzero(syndromes.any(axis=1))
    if len(syndromes) == 0:
        warnings.warn(f"{path} holds no shots.", stacklevel=2)
    elif unsolved > telling / 2:
        warnings.warn(
            f"{unsolved} of the {telling} non-zero syndromes are unsolved. "
            + likely_slip(possible, syndromes[~result.converged]),
            stacklevel=2,
        )
    return result

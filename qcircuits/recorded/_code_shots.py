"""Decoding a code's recorded syndromes."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from codes import CSSCode, StabilizerCode
from codes.formats import naming
from codes.gf2 import unpack
from codes.support import Bits, InputError
from decoders.matrix import OurDecoder
from decoders.peers import DecoderChoice
from qcircuits.noise import data_channel
from qcircuits.points import Postselection, postselection_text, watched_by
from qcircuits.recorded._decoded import Decoded
from qcircuits.recorded._shot_reader import COUNTS_FORMATS, ShotFile, check_b8
from qcircuits.recorded._syndrome_doubts import Possible, likely_slip
from qcircuits.sampling import code_decoder, no_confidence_from

_EVIDENCE_SHOTS = 256
_OF_A_MEMORY = "For a memory's shots, give its exported circuit, or add --noise circuit."


def decode_syndromes(
    code: StabilizerCode,
    file: ShotFile,
    p: float,
    noise: str,
    decoder: DecoderChoice,
    z_only: bool | None,
    confidence: bool = False,
    postselect: Postselection | None = None,
) -> Iterator[Decoded]:
    """Chunk by chunk. A row has a bit for each generator or, under bit-flip noise, may
    have one for each Z check alone."""
    model = data_channel(noise, p)
    if model.per_shot:
        raise InputError(
            f"{noise} noise needs each shot's own priors, which a syndrome file does not hold. "
            "Pass them to decode_batch in Python."
        )
    built, possible = code_decoder(decoder, code, model.paulis), Possible(code, model.paulis)
    decode = built.decode_batch
    if confidence:
        if not isinstance(built, OurDecoder):
            raise no_confidence_from("this decoder")
        decode = partial(built.decode_batch, confidence=True)
    _choose_columns(file, code)
    generators, count = _generators(file, possible, z_only), code.matrix.shape[0]
    watched = None
    if postselect is not None:
        watched = watched_by(postselection_text(postselect, None), count, 0).detectors
    # In a dets file, a generator may be written as a detector or as a measurement.
    letters = {"M" if file.letters_seen() == {"M"} else "D": len(generators)}
    unsolved, telling, examples = 0, 0, np.zeros((0, count), np.uint8)
    for rows in file.chunks(len(generators), letters=letters):
        syndromes = _spread(rows, generators, count)
        result = decode(syndromes)
        unsolved += int(np.sum(~result.converged))
        telling += int(syndromes.any(axis=1).sum())
        examples = np.vstack([examples, syndromes[~result.converged]])[:_EVIDENCE_SHOTS]
        yield Decoded(
            result, None, None if watched is None else syndromes[:, watched].sum(axis=1) > 0
        )
    if unsolved > telling / 2:
        slip = likely_slip(possible, examples)
        warnings.warn(
            f"{unsolved} of the {telling} non-zero syndromes are unsolved. {slip}", stacklevel=2
        )


def _choose_columns(file: ShotFile, code: StabilizerCode) -> None:
    """A header may number the generators (D0, s0, check 0), or the X and Z checks apart."""
    named = file.named
    if isinstance(code, CSSCode) and {"X", "Z"} <= set(named):
        if (named["X"], named["Z"]) != (len(code.x_rows), len(code.z_rows)):
            raise InputError(
                f"{file.path}: its header names {named['X']} X checks and {named['Z']} Z checks, "
                f"and {code.name} has {len(code.x_rows)} and {len(code.z_rows)}."
            )
        file.use_columns("XZ", np.argsort(np.append(code.x_rows, code.z_rows)))
    elif kinds := [kind for kind in named if kind != "L"]:
        file.use_columns(["D"] if "D" in kinds else sorted(kinds, key=file.first_column))


def _generators(file: ShotFile, possible: Possible, z_only: bool | None) -> np.ndarray:
    """Which generators the file has bits for."""
    code, count = possible.code, possible.code.matrix.shape[0]
    layouts = {} if z_only else {count: np.arange(count)}
    if isinstance(code, CSSCode) and not any(possible.paulis[1:]) and z_only is not False:
        layouts.setdefault(len(code.z_rows), code.z_rows)
    if not layouts:
        raise InputError("--z-only needs a CSS code and --noise bit-flip.")
    width = file.stated_width()
    with naming(file.path):
        if file.format == "b8" and file.size:
            return _from_evidence(file, list(layouts.values()), possible, doubt=z_only is None)
        if width not in (None, *layouts):
            raise InputError(
                f"each syndrome has {width} bits, and {code.name} has {count} generators. "
                f"Give a bit for each, in their order (X checks, then Z checks). {_OF_A_MEMORY}"
            )
        if file.format in COUNTS_FORMATS:
            _check_counts(file, code, len(next(iter(layouts.values()))))
    return layouts[width] if width is not None else next(iter(layouts.values()))


def _check_counts(file: ShotFile, code: StabilizerCode, width: int) -> None:
    try:
        file.counts(width)
    except InputError:
        try:
            found = file.counts(None)[0].shape[1]
        except InputError:
            return  # reading it will say what else is wrong
        if found > width:
            raise InputError(
                f"its keys have {found} bits, and {code.name} has {width} generators. If a "
                f"syndrome is one register of several, give --register. {_OF_A_MEMORY}"
            ) from None


def _spread(rows: Bits, generators: np.ndarray, count: int) -> Bits:
    syndromes = np.zeros((len(rows), count), np.uint8)
    syndromes[:, generators] = rows
    return syndromes


def _first_shots(file: ShotFile, generators: np.ndarray, count: int) -> tuple[Bits, int]:
    """The start of a b8 file under one layout, and how many shots it would have in all."""
    size = max((len(generators) + 7) // 8, 1)
    data = file.head[: len(file.head) // size * size]
    check_b8(data, len(generators), file.size)
    rows = np.frombuffer(data, np.uint8).reshape(-1, size)
    rows = rows[np.flatnonzero(rows.any(axis=1))[:_EVIDENCE_SHOTS]]
    return _spread(unpack(rows, len(generators)), generators, count), file.size // size


def _from_evidence(
    file: ShotFile, layouts: list[np.ndarray], possible: Possible, doubt: bool
) -> np.ndarray:
    """b8 has no header, so the width is found from the size, the padding and the syndromes."""
    code, count = possible.code, possible.code.matrix.shape[0]
    readings, causes = [], []
    for generators in layouts:
        try:
            readings.append((generators, *_first_shots(file, generators, count)))
        except InputError as error:
            causes.append(error)
    if len(readings) == 2 and not _alike(readings[0][1:], readings[1][1:]):
        sizes = " or ".join(str(shots) for *_, shots in readings)
        readings = [reading for reading in readings if possible.fits(reading[1])]
        if len(readings) != 1:
            raise InputError(
                f"it could be {sizes} shots, of all the generators or of the Z checks alone. Say "
                "which, with --all-checks or --z-only."
            )
    if doubt and len(layouts) == 1 and isinstance(code, CSSCode) and 0 < len(code.z_rows) < count:
        _suspect_one_half(file, possible, code, readings[0][1:] if readings else None)
    if not readings:
        raise causes[0]
    return readings[0][0]


def _alike(a: tuple[Bits, int], b: tuple[Bits, int]) -> bool:
    return a[1] == b[1] and np.array_equal(a[0], b[0])


def _suspect_one_half(
    file: ShotFile, possible: Possible, code: CSSCode, whole: tuple[Bits, int] | None
) -> None:
    try:
        half = _first_shots(file, code.z_rows, code.matrix.shape[0])
    except InputError:
        return
    if possible.fits(half[0]) and not (whole and _alike(half, whole)):
        other = f"{half[1]} shots of the Z checks alone, which need --noise bit-flip"
        if not (whole and possible.fits(whole[0])):
            raise InputError(f"it does not fit all the generators, but does fit as {other}.")
        warnings.warn(
            f"read {whole[1]} shots of all the generators, but the file also fits as {other}. "
            "--all-checks confirms this reading.",
            stacklevel=2,
        )

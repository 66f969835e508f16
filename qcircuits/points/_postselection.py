"""The detectors whose firing discards a shot. They are stored as text, such as "0-3,7"."""

import re
from collections.abc import Iterable

import numpy as np

from codes.support import InputError, digest, integer

BY_COORDINATE = "4th-coordinate"
_MOST_DETECTORS = 2**40
_SHORT = 24  # characters that a heading will show

Postselection = str | int | Iterable[int]


def postselection_text(given: Postselection, coordinates: dict[int, list[float]] | None) -> str:
    """`coordinates` has each detector's, if they are known and wanted."""
    if isinstance(given, str) and given == BY_COORDINATE:
        given = [index for index, at in (coordinates or {}).items() if any(at[3:4])]
        if not given:
            raise InputError(
                "no detector has a fourth coordinate other than 0, so none would be post-selected. "
                "List them instead, as in --postselect 0,3."
            )
    if isinstance(given, str):
        return _joined(_stretches(given))
    listed = given if isinstance(given, Iterable) else [given]
    detectors = [integer(index, "postselect", 0, _MOST_DETECTORS) for index in listed]
    if not detectors:
        raise InputError("postselect is an empty list. Give some detectors, or leave it out.")
    return _joined([range(index, index + 1) for index in detectors])


def postselection_mask(text: str, detectors: int) -> np.ndarray:
    """Eight to a byte, as Stim packs them."""
    mask = np.zeros(detectors, np.bool_)
    for stretch in _stretches(text):
        if stretch.stop > detectors:
            raise InputError(
                f"postselect names detector {stretch.stop - 1}, and there are only {detectors}, "
                "counted from 0."
            )
        mask[stretch.start : stretch.stop] = True
    return np.packbits(mask, bitorder="little")


def postselection_words(text: str) -> str:
    short = text if len(text) <= _SHORT else f"{text[:_SHORT]}... ({digest(text)[:6]})"
    return f"post-selected on {short}"


def _stretches(text: str) -> list[range]:
    stretches = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*D?(\d{1,12})(?:-D?(\d{1,12}))?\s*", part)
        if not (match and (stretch := range(int(match[1]), int(match[2] or match[1]) + 1))):
            raise InputError(
                f"postselect has {part[:40]!r}, which is not a detector. Give numbers and rising "
                f"ranges, as in 0,3,8-11; or {BY_COORDINATE}."
            )
        stretches.append(stretch)
    return stretches


def _joined(stretches: list[range]) -> str:
    merged: list[range] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.start):
        if merged and stretch.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, stretch.stop))
        else:
            merged.append(stretch)
    return ",".join(f"{s.start}-{s.stop - 1}" if len(s) > 1 else str(s.start) for s in merged)

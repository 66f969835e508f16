"""The detectors and observables that discard a shot. They are stored as text, as in "0-3,7,L1".

A shot is discarded if such a detector fires or, as in sinter, such an observable is mispredicted.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from codes.support import InputError, digest, integer

BY_COORDINATE = "4th-coordinate"
_MOST_DETECTORS = 2**40
_SHORT = 24  # characters that a heading will show
_STRETCH = re.compile(r"\s*([DL]?)(\d{1,12})(?:-([DL]?)(\d{1,12}))?\s*")

Postselection = str | int | Iterable[int | str]


class Watched(NamedTuple):
    """Marks the detectors and the observables that are post-selected."""

    detectors: np.ndarray
    observables: np.ndarray


class Stretches(NamedTuple):
    detectors: list[range]
    observables: list[range]

    @property
    def text(self) -> str:
        words = [
            f"{letter}{part.start}" + f"-{part.stop - 1}" * (len(part) > 1)
            for letter, parts in zip(("", "L"), self)
            for part in _merged(parts)
        ]
        return ",".join(words)


def postselection_text(given: Postselection, coordinates: dict[int, list[float]] | None) -> str:
    """`coordinates` has each detector's, if they are known and wanted."""
    words = _words(given)
    if BY_COORDINATE in words:
        chosen = [str(index) for index, at in (coordinates or {}).items() if any(at[3:4])]
        if not chosen:
            raise InputError(
                "no detector has a fourth coordinate other than 0, so none would be post-selected. "
                "List them instead, as in --postselect 0,3."
            )
        words = [word for word in words if word != BY_COORDINATE] + chosen
    return stretches_of(",".join(words)).text


def needs_coordinates(given: Postselection) -> bool:
    return BY_COORDINATE in _words(given)


def watched_by(text: str, detectors: int, observables: int) -> Watched:
    stretches = stretches_of(text)
    if stretches.observables and not observables:
        raise InputError(
            "postselect names an observable, and code capacity has none. Name generators, or use "
            "circuit noise."
        )
    return Watched(
        _marks(stretches.detectors, detectors, "detector"),
        _marks(stretches.observables, observables, "observable"),
    )


def postselection_words(text: str) -> str:
    short = text if len(text) <= _SHORT else f"{text[:_SHORT]}... ({digest(text)[:6]})"
    return f"post-selected on {short}"


def stretches_of(text: str) -> Stretches:
    found = Stretches([], [])
    for part in text.split(","):
        match = _STRETCH.fullmatch(part)
        stretch = match and range(int(match[2]), int(match[4] or match[2]) + 1)
        if not match or not stretch or match[3] not in (None, "", match[1] or "D"):
            raise InputError(
                f"postselect has {part[:40]!r}, which is not a detector or an observable. Give "
                f"numbers and rising ranges, as in 0,3,8-11,L0; or {BY_COORDINATE}."
            )
        (found.observables if match[1] == "L" else found.detectors).append(stretch)
    return found


def _words(given: Postselection) -> list[str]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    words = [
        item if isinstance(item, str) else str(integer(item, "postselect", 0, _MOST_DETECTORS))
        for item in listed
    ]
    if not words:
        raise InputError("postselect is an empty list. Give some detectors, or leave it out.")
    return [word.strip() for word in ",".join(words).split(",")]


def _marks(stretches: list[range], count: int, what: str) -> np.ndarray:
    marks = np.zeros(count, np.bool_)
    for stretch in stretches:
        if stretch.stop > count:
            raise InputError(
                f"postselect names {what} {stretch.stop - 1}, and there are only {count}, "
                "counted from 0."
            )
        marks[stretch.start : stretch.stop] = True
    return marks


def _merged(stretches: list[range]) -> list[range]:
    merged: list[range] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.start):
        if merged and stretch.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, stretch.stop))
        else:
            merged.append(stretch)
    return merged

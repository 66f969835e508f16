"""Shots counted by their confidence, and what is left when the least sure are discarded.

Counts in narrow bands add up over batches, workers and files, as any others do. So the share to
discard can be chosen afterwards.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from codes.support import InputError, probability
from qcircuits.points._rates import confidence_interval

_BANDS_A_NAT = 8  # part of the stored format
_BAND = re.compile(r"sure:(-?\d{1,6})")


@dataclass(frozen=True)
class Band:
    """The shots with at least this `confidence`, and less than an eighth of a nat more."""

    confidence: float
    shots: int
    errors: int


@dataclass(frozen=True)
class Kept:
    """The `shots` and `errors` that are left once the share `discard` is dropped.

    `least_confidence` is that of the band in which the cut falls. Its shots count as tied, so it
    loses errors in proportion.
    """

    discard: float
    shots: int
    errors: int
    least_confidence: float | None

    @property
    def rate(self) -> float:
        return self.errors / self.shots if self.shots else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        return confidence_interval(self.errors, self.shots)


def discard_share(value: object) -> float:
    if (share := probability(value, "discard")) == 1:
        raise InputError("discard=1 would leave no shots. Give a share, such as 0.01 for 1%.")
    return share


def band_counts(confidence: np.ndarray, failed: np.ndarray) -> Counter[str]:
    bands = np.floor(_BANDS_A_NAT * confidence).astype(np.int64)
    counts = Counter[str]()
    for kind, own in (("sure", bands), ("wrong", bands[failed])):
        for band, count in zip(*np.unique(own, return_counts=True)):
            counts[f"{kind}:{band}"] = int(count)
    return counts


def bands_of(counts: Mapping[str, int]) -> tuple[Band, ...]:
    numbers = sorted(int(match[1]) for key in counts if (match := _BAND.fullmatch(key)))
    return tuple(
        Band(band / _BANDS_A_NAT, counts.get(f"sure:{band}", 0), counts.get(f"wrong:{band}", 0))
        for band in numbers
    )


def kept_after(bands: Sequence[Band], share: float) -> Kept:
    share, shots = discard_share(share), sum(band.shots for band in bands)
    errors, dropped = sum(band.errors for band in bands), round(share * shots)
    to_drop = dropped
    for band in bands:
        if to_drop < band.shots:
            errors -= math.floor(band.errors * to_drop / band.shots + 0.5)
            return Kept(share, shots - dropped, errors, band.confidence)
        to_drop, errors = to_drop - band.shots, errors - band.errors
    return Kept(share, 0, 0, None)

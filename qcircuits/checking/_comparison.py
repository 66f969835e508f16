"""One line of a check's report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Comparison:
    """One kind of comparison, how many cases of it ran, and how many disagreed."""

    what: str
    cases: int
    mismatches: int


def tally(what: str, agreements: Iterable[bool] | np.ndarray) -> Comparison:
    outcomes = list(agreements)
    return Comparison(what, len(outcomes), outcomes.count(False))

"""One line of a check's report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from codes import gf2
from codes.support import Bits


@dataclass(frozen=True)
class Comparison:
    """One kind of comparison, how many cases of it ran, and how many disagreed."""

    what: str
    cases: int
    mismatches: int


def tally(what: str, agreements: Iterable[bool] | np.ndarray) -> Comparison:
    outcomes = list(agreements)
    return Comparison(what, len(outcomes), outcomes.count(False))


def compare_distributions(theirs: Bits, ours: Bits, shots: Bits, whose: str) -> list[Comparison]:
    """The results of a Clifford circuit are uniform on a coset. So two circuits' samples come from
    one distribution if they vary in as many ways, and our `shots` lie in their coset."""
    possible = gf2.RowSpace(theirs ^ theirs[0])
    is_as_random = gf2.rank(ours ^ ours[0]) == possible.rank
    return [
        tally(f"{whose} could give each shot", possible.contains(shots ^ theirs[0])),
        tally(f"the results are as random as {whose}'s", [is_as_random]),
    ]

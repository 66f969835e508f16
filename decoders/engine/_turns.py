"""The one scheduler of retries. A leg is one retry, and a turn is the legs between two exits.

Legs are independent, so spare lanes run later ones early. What a shot turns out not to need is
dropped, which keeps its answer independent of the other shots.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from decoders.engine._state import Outcome


def take_turns(
    shots: np.ndarray,
    phases: Iterable[Sequence[int]],
    room: Callable[[np.ndarray, int], int],
    run: Callable[[np.ndarray, range], Outcome],
    goes_on: Callable[[np.ndarray, range, Outcome], np.ndarray],
) -> None:
    """Retry these shots until none goes on, or the legs are spent.

    Args:
        phases: each has its first leg, and then its exits. Only one phase's legs run together.
        room: how many legs are worth running at once for these shots, from this one on.
        run: runs all of these shots, for each of these legs in turn.
        goes_on: takes in a turn's outcome, of shape (legs, shots), and says which need more.
    """
    for exits in phases:
        while len(shots) and len(exits) > 1:
            first = exits[0]
            turns = max(bisect_right(exits, first + room(shots, first)) - 1, 1)
            found = run(shots, range(first, exits[turns]))
            left = np.arange(len(shots))
            for start, end in pairwise(exits[: turns + 1]):
                if not len(left):
                    return
                jobs = np.arange(start - first, end - first)[:, None] * len(shots) + left
                errors, converged, sweeps = (part[jobs] for part in found[:3])
                turn = Outcome(errors, converged, sweeps, found.beliefs)
                left = left[goes_on(shots[left], range(start, end), turn)]
            shots, exits = shots[left], exits[turns:]

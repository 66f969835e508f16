"""What the search for light errors is given."""

from typing import NamedTuple

import numpy as np

from codes.support import IndexLists

# A code's errors, and their pieces, are searched for up to this many faults at least. Each fault
# more multiplies the longest search by about the weight of a check.
LIGHT = 4
HEAVIEST = 18  # that is ever searched for. Only a surface code at very low noise could afford more.
MOST_TRIES = 50_000  # in one search: about a millisecond. bb144's light errors need fewer.


class Faults(NamedTuple):
    """The flips of a matrix, or a code's Z, X and Y errors, in the order of `Priors.costs`.

    A site is a bit or a qubit, and holds one fault at most. A check is on side 0 if it sees X
    errors, and otherwise on side 1.
    """

    checks_of: IndexLists
    # Without a unicycle's all-ones columns, which would let nothing be pruned. The likeliest
    # come first. After the last check's faults come all faults, in the order of their keys.
    of_check: IndexLists
    check_keys: np.ndarray  # random. A fault's key is the XOR of its checks'.
    keys: np.ndarray
    sorted_keys: np.ndarray
    has_ending: np.ndarray  # for each value of a key's last bits, whether some fault's ends so
    outcomes: np.ndarray  # as `FaultModel.outcomes`, if they are known
    sites: int
    is_quaternary: bool


class Wanted(NamedTuple):
    """What a search is to find for each shot."""

    heaviest: np.ndarray  # the most faults
    slack: np.ndarray  # bits that it may cost beyond the shot's answer, if there is one
    outcomes: np.ndarray  # empty if any will do

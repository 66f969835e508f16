"""What the search for light errors is given, and its room to work."""

from typing import NamedTuple

import numpy as np

from codes.support import IndexLists

# A code's errors, and their pieces, are searched for up to this many faults at least. Each fault
# more multiplies the longest search by about the weight of a check.
LIGHT = 4
HEAVIEST = 18  # that is ever searched for. Only a surface code at very low noise could afford more.
MOST_TRIES = 50_000  # in one search: about a millisecond. bb144's light errors need fewer.
NONE, FIXED = -1, -2  # in place of a piece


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


class Branch(NamedTuple):
    """A piece is known by its first site."""

    shares: np.ndarray  # this and the next two are as in `price_checks`
    sides: np.ndarray
    degrees: np.ndarray
    listed: np.ndarray  # the answer's sites
    fault_at: np.ndarray  # for each of those, its fault
    piece_of: np.ndarray  # for each site
    next_site: np.ndarray  # in the same piece
    fired_by: np.ndarray  # for each check, the piece that fires it
    unsatisfied: np.ndarray  # for each check
    is_out: np.ndarray  # for each piece, whether the search has taken it out
    is_taken: np.ndarray  # for each site, whether the search has put a fault there
    moves: np.ndarray  # the faults that the search has put in; and as ~fault, taken out
    best_moves: np.ndarray
    pile: np.ndarray  # every check that it has flipped
    # For each depth: the number of moves, the length of the pile, and the key of the unsatisfied
    # checks; and the next and the last entry among the faults that are being tried.
    path: np.ndarray
    sums: np.ndarray  # for each depth: the shares of the unsatisfied checks, and the gain so far
    least_cost: float  # of any fault, if each check's are listed cheapest first; or else negative
    outcome: np.ndarray  # whether an error must have a given outcome, and then that outcome


def work_for(
    faults: Faults,
    shares: np.ndarray,
    sides: np.ndarray,
    degrees: np.ndarray,
    least_cost: float = -1.0,
) -> Branch:
    checks, sites = len(sides), faults.sites
    return Branch(
        shares,
        sides,
        degrees,
        listed=np.empty(sites, np.int64),
        fault_at=np.empty(sites, np.int64),
        piece_of=np.full(sites, NONE),
        next_site=np.empty(sites, np.int64),
        fired_by=np.full(checks, NONE),
        unsatisfied=np.zeros(checks, np.bool_),
        is_out=np.zeros(sites, np.bool_),
        is_taken=np.zeros(sites, np.bool_),
        moves=np.empty(sites + HEAVIEST, np.int64),
        best_moves=np.empty(sites + HEAVIEST, np.int64),
        pile=np.empty(checks + 2 * len(faults.checks_of[1]), np.int64),
        path=np.empty((HEAVIEST + 1, 5), np.int64),
        sums=np.empty((HEAVIEST + 1, 5)),
        least_cost=least_cost,
        outcome=np.zeros(2, np.int64),
    )

"""What the search is given."""

from typing import NamedTuple

import numpy as np

from codes.support import IndexLists

UNIT = 64  # to a nat: fine enough for any prior, with room in 16 bits for sums of 500 nats
MUST_EXPLAIN = 1024.0  # nats: a penalty that outweighs any faults
FACES = 2**16  # of a die
CLASSES = 2  # that a search keeps. With four, and a visit to the third, no fewer shots failed.


class Columns(NamedTuple):
    """A graph's columns, for the kernels."""

    detectors: IndexLists
    penalties: np.ndarray  # nats for each detector, if it is left unexplained
    links: IndexLists  # the columns of the other basis that share a fault with each
    link_costs: np.ndarray  # nats for each such fault, which flips both
    keys: np.ndarray  # see `class_keys`


def class_keys(outcomes: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """One word for each column, which adds up under XOR. Two solutions are of different classes
    if their sums differ in both its halves: in a window's effects, and in what those come to in
    the whole history."""
    half = np.uint64(2**32 - 1)
    return outcomes & ~half | classes & half

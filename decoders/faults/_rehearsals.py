"""Toy uses of the kernels that cascade needs on a circuit, so that idle cores can compile them.

Each needs no other's kernel, and passes the types that real work does.
"""

import numpy as np

from decoders.fault_model import Shots, checked_model
from decoders.light_errors import LightErrors
from decoders.plans import Problem
from decoders.split_graph import Graphs

_SHOTS = Shots(np.ones((1, 1), np.uint64))


def _chain() -> Problem:
    return Problem(checked_model([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1))


def rehearse_class_search() -> None:
    ranks, sizes = np.zeros((1, 1, 3), np.float32), np.full(1, 3)
    Graphs(_chain()).graph.lightest_solutions(_SHOTS, ranks, sizes, 1, None)


def rehearse_light_search() -> None:
    LightErrors(_chain()).lightest(_SHOTS.syndromes, 1)


def rehearse_fusing() -> None:
    Graphs(_chain()).graph.solutions(_SHOTS, np.zeros((1, 1), np.uint64), 0)


def rehearse_clusters() -> None:
    Graphs(_chain()).graph.from_priors(_SHOTS, 1)


def rehearse_passing() -> None:
    Graphs(_chain()).graph.run(_SHOTS, 1, 1)


# The slowest to compile come first. The last is needed first, so its caller usually compiles it.
REHEARSALS = (
    rehearse_class_search,
    rehearse_light_search,
    rehearse_fusing,
    rehearse_clusters,
    rehearse_passing,
)

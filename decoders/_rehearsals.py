"""Toy uses of the kernels that cascade needs, so that idle cores can compile them.

Each needs no other's kernel, and passes the types that real work does.
"""

from collections.abc import Callable

import numpy as np

from decoders.fault_model import Shots, checked_model
from decoders.light_errors import LightErrors
from decoders.plans import Problem
from decoders.split_graph import Graphs

_SHOTS = Shots(np.ones((1, 1), np.uint64))


def _chain() -> Problem:
    return Problem(checked_model([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1))


def _class_search() -> None:
    ranks, sizes = np.zeros((1, 1, 3), np.float32), np.full(1, 3)
    Graphs(_chain()).graph.lightest_solutions(_SHOTS, ranks, sizes, 1, None)


def _light_search() -> None:
    LightErrors(_chain()).lightest(_SHOTS.syndromes, 1)


def _pieces() -> None:
    chain, nothing = _chain(), np.zeros((1, 1), np.uint64)
    LightErrors(chain).improve_pieces(nothing, np.ones(1, np.bool_), chain.priors)


def _fusing() -> None:
    Graphs(_chain()).graph.solutions(_SHOTS, np.zeros((1, 1), np.uint64), 0)


def _clusters() -> None:
    Graphs(_chain()).graph.from_priors(_SHOTS, 1)


def _passing() -> None:
    Graphs(_chain()).graph.run(_SHOTS, 1, 1)


def rehearsals_for(*, circuits: bool) -> list[Callable[[], None]]:
    """Those that a run needs late come first, as it compiles the early ones itself."""
    if not circuits:
        return [_clusters, _pieces, _light_search]
    return [_class_search, _light_search, _fusing, _clusters, _passing]

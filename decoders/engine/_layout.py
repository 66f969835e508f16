"""A matrix laid out for the lane engine, with working memory for each thread."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from codes.support import setting_up
from decoders.engine._state import DICE, LOOKAHEAD, Graph, Jobs, Lanes, LaneSettings, Links, Outcome


def graph_of(
    edges: sparse.csr_matrix,
    layers: Sequence[tuple[int, int]],
    *,
    places: np.ndarray,
    links: Links | None = None,
    qubits: int = 0,
) -> Graph:
    """`edges` has its checks in the order of a sweep."""
    none = np.zeros(0, np.uint32)
    return Graph(
        edges.indptr.astype(np.uint32),
        np.pad(edges.indices, (0, LOOKAHEAD)).astype(np.uint32),
        places.astype(np.uint32),
        np.array(layers, np.int64),
        links or Links(none, none, none, np.zeros(0, np.float32)),
        2 * qubits or edges.shape[1],
        edges.shape[1],
        qubits,
    )


class Workspace:
    """The one caller of the engine. Memory is kept between calls, and is not pickled."""

    def __init__(self) -> None:
        self._per_thread = threading.local()

    def __reduce__(self) -> tuple[type, tuple]:
        return Workspace, ()

    def run(
        self, graph: Graph, jobs: Jobs, settings: LaneSettings, width: int, beliefs: bool
    ) -> Outcome:
        """The arrays are already validated."""
        with setting_up:
            from decoders.engine import _lanes  # numba loads on first use

        count = len(jobs.shot)
        outcome = Outcome(
            np.zeros((count, (graph.bits + 63) // 64), np.uint64),
            np.ones(count, np.bool_),
            np.zeros(count, np.int32),
            np.zeros((count * beliefs, graph.used), np.float32),
        )
        if count:
            _lanes.run(graph, self._lanes(graph, jobs.priors.dtype, width), jobs, outcome, settings)
        return outcome

    def _lanes(self, graph: Graph, element: DTypeLike, width: int) -> Lanes:
        from decoders.simd import vectors

        lanes = getattr(self._per_thread, key := f"{np.dtype(element).char}x{width}", None)
        if lanes is None:
            columns, heaviest = (
                max(3 * graph.qubits, graph.used, DICE),
                np.diff(graph.starts).max(initial=0),
            )
            sizes = dict.fromkeys(Lanes._fields[:8], columns)
            sizes |= {"message": int(graph.starts[-1]), "scratch": 3 * int(heaviest)}
            sizes["earlier"] += len(graph.links.partners)  # of which few are ever touched
            lanes = Lanes(
                **{name: vectors(size, element, width) for name, size in sizes.items()},
                syndrome=np.zeros(len(graph.starts), np.uint32),
                decision=np.zeros(graph.used, np.uint32),
                heard_at=np.pad(graph.links.partners, (0, LOOKAHEAD)),
                job=np.zeros(width, np.int64),
            )
            setattr(self._per_thread, key, lanes)
        return lanes

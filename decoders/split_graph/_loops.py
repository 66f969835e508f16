"""How near a matching comes to being wrong.

On a graph, the solutions of another logical class differ from it by a loop that flips an
observable. Adding a loop costs its new edges, and saves those that it shares with the matching.
The cost of the lightest is the gap. Finding that exactly would take several more matchings, and
one search for shortest paths comes close enough to rank the shots.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from decoders.plans import Problem
from decoders.split_graph._graphs import Graphs

_STEPS_A_NAT = 8  # the search counts in these. Finer steps are slower, and rank no better.
_MOST_OBSERVABLES = 4  # each takes a search, and about as long as a matching of one basis


class _Seam(NamedTuple):
    """Every loop that flips one observable passes through `roots`."""

    is_odd: np.ndarray  # for each arc
    roots: np.ndarray


class LogicalLoops:
    """The own basis must be a graph. Its boundary is one more node, after the detectors."""

    def __init__(self, problem: Problem) -> None:
        from decoders.split_graph._loop_kernel import Arcs

        graph = problem.table(Graphs).graph
        model, self._own_word = graph.own_model, graph.own_word
        self._boundary = model.detectors
        pairs = _ends_of_edges(model.checks.tocsc())
        order = np.argsort(pairs.ravel(), kind="stable")
        edges = order // 2
        self._tails, self._heads = pairs.ravel()[order], pairs[:, ::-1].ravel()[order]
        starts = np.searchsorted(self._tails, np.arange(self._boundary + 2))
        chances, if_present = graph.own_chances
        self._arcs = Arcs(
            ends=(starts.astype(np.uint32), self._heads.astype(np.uint32)),
            costs=_steps(chances)[edges],
            of_edges=np.argsort(order).reshape(-1, 2),
            linked=index_lists(if_present),
            linked_costs=_steps(chances[if_present.indices] + if_present.data),
        )
        self.typical_edge = float(np.average(-np.log(chances), weights=chances))  # nats
        self._seams: list[_Seam | None] = [None]
        if model.effects.shape[0] <= _MOST_OBSERVABLES:
            flips = model.effects.toarray().astype(np.bool_)
            self._seams = [self._seam_of(row[edges]) for row in flips]

    @property
    def can_be_found(self) -> bool:
        return all(self._seams)

    def gaps(self, columns: np.ndarray) -> np.ndarray:
        """In nats, for packed solutions. The other basis is taken to be about as they have it."""
        from decoders.split_graph._loop_kernel import lightest_loops

        found = [
            lightest_loops(columns, self._own_word, self._arcs, is_odd.view(np.uint8), roots)
            for is_odd, roots in filter(None, self._seams)
        ]
        return np.min(found, axis=0) / _STEPS_A_NAT

    def _seam_of(self, is_odd: np.ndarray) -> _Seam | None:
        inner = (self._tails != self._boundary) & (self._heads != self._boundary)
        even, odd = self._sheets(is_odd, inner)
        if (even != odd).all():
            return _Seam(is_odd, np.array([self._boundary]))
        # Some loops avoid the boundary, as on a torus. One bank of the odd edges is the roots.
        on_banks = np.bincount(self._tails[is_odd], minlength=len(even)) > 0
        even, odd = self._sheets(is_odd, on_banks[self._tails] & on_banks[self._heads])
        if len(np.union1d(even[on_banks], odd[on_banks])) != 2 or (even == odd).any():
            return None  # the seam is in pieces, or its banks touch each other
        return _Seam(is_odd, np.flatnonzero(on_banks & (even < odd)))

    def _sheets(self, is_odd: np.ndarray, kept: np.ndarray) -> list[np.ndarray]:
        """Each node's component in each of two copies of the `kept` arcs, where an odd arc leads
        from one copy to the other. The two are the same if there is an odd loop."""
        from scipy.sparse.csgraph import connected_components

        nodes = self._boundary + 1
        straight, across = (
            sparse.csr_matrix(
                (np.ones(arcs.sum()), (self._tails[arcs], self._heads[arcs])), (nodes, nodes)
            )
            for arcs in (kept & ~is_odd, kept & is_odd)
        )
        copies = sparse.bmat([[straight, across], [across, straight]])
        return np.split(connected_components(copies, directed=False)[1], 2)


def _ends_of_edges(checks: sparse.csc_matrix) -> np.ndarray:
    """Shape (edges, 2). An end that is no detector is the boundary."""
    ends = np.full((checks.shape[1], 2), checks.shape[0])
    for end in (0, 1):
        has_it = np.diff(checks.indptr) > end
        ends[has_it, end] = checks.indices[checks.indptr[:-1][has_it] + end]
    return ends


def _steps(chances: np.ndarray) -> np.ndarray:
    return np.rint(-_STEPS_A_NAT * np.log(chances)).clip(1).astype(np.int16)

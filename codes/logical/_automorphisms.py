"""The automorphisms of a coloured graph, by individualisation and refinement (McKay's method).

Refinement recolours each vertex by its neighbours' colours, until no colour splits. Marking one
vertex of a colour and refining again, over and over, ends with all colours different. Any
automorphism takes that path to another with the same colours, and the two ends pair the vertices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.properties import mixed, orbits, paired_by_colour

# The edges that all refinements together may visit, which takes some seconds. A turn also
# counts for this many, as a small graph's time goes on calls.
_MOST_WORK, _WORK_A_TURN = 1e10, 20_000
_WORK_A_VERTEX = 8  # for sorting the colours


class Automorphisms(NamedTuple):
    """`generators` have the image of each vertex. They make a group of `order` elements, which is
    the whole group if the search was `complete`."""

    generators: list[np.ndarray]
    order: int
    complete: bool


class _OutOfWork(Exception):
    pass


def automorphisms(graph: sparse.csr_matrix, kinds: np.ndarray) -> Automorphisms:
    """`graph` is symmetric, and vertices go only to others of their kind."""
    search, order = _Backtracking(graph), 1
    try:
        search.descend(kinds)
        # From the deepest mark up, so that each level starts with the group that fixes its mark.
        for level in reversed(range(len(search.path) - 1)):
            order *= search.orbit_of_mark(level)
    except _OutOfWork:
        return Automorphisms(search.found, order, complete=False)
    return Automorphisms(search.found, order, complete=True)


class _Backtracking:
    """`path` has the colours before each mark of the first path, and those at its end."""

    def __init__(self, graph: sparse.csr_matrix) -> None:
        self._graph, self._work = graph.astype(np.uint64), 0.0
        self.path: list[np.ndarray] = []
        self._targets: list[np.uint64] = []  # the colour that is marked at each level
        self.found: list[np.ndarray] = []

    def descend(self, kinds: np.ndarray) -> None:
        self.path.append(self._refined(kinds.astype(np.uint64)))
        while True:
            values, counts = np.unique(self.path[-1], return_counts=True)
            if counts.max() == 1:
                return
            # The largest colour splits the most. From the smallest, a unicycle is never finished.
            self._targets.append(values[counts.argmax()])
            self.path.append(self._marked(self.path[-1], self._cell(self.path[-1], -1)[0]))

    def orbit_of_mark(self, level: int) -> int:
        """Find generators that take this level's mark wherever it can go. Returns the places."""
        colours, identity = self.path[level], np.arange(len(self.path[level]))
        mark, *others = self._cell(colours, level)
        orbit, tried = self._orbits(identity), [mark]
        is_settled = orbit == orbit[mark]
        for vertex in others:
            if is_settled[vertex]:
                continue
            if (image := self._reaching(level, vertex)) is None:
                tried.append(vertex)
                is_settled |= orbit == orbit[vertex]
            else:
                self.found.append(image)
                orbit = self._orbits(identity)
                is_settled = np.isin(orbit, orbit[tried])
        return int(np.count_nonzero(orbit == orbit[mark]))

    def _orbits(self, identity: np.ndarray) -> np.ndarray:
        self._spend(_WORK_A_VERTEX * len(identity) * len(self.found))
        return orbits([identity, *self.found])

    def _reaching(self, level: int, vertex: int) -> np.ndarray | None:
        """An automorphism that fixes the earlier marks, and takes this level's to `vertex`."""
        stack: list[tuple[np.ndarray, Iterator[int]]] = [(self.path[level], iter([vertex]))]
        while stack:
            colours, choices = stack[-1]
            if (choice := next(choices, None)) is None:
                stack.pop()
                continue
            depth, colours = level + len(stack), self._marked(colours, choice)
            if colours.sum() != self.path[depth].sum():
                continue
            if (image := self._pairing(self.path[depth], colours)) is not None:
                return image
            if depth < len(self._targets):
                stack.append((colours, iter(self._cell(colours, depth))))
        return None

    def _pairing(self, colours: np.ndarray, others: np.ndarray) -> np.ndarray | None:
        """Vertices of one colour are paired in order, if that is an automorphism. It often is long
        before the end of a path, where the graph falls into parts."""
        image = paired_by_colour(colours, others)
        self._spend(10 * (self._graph.nnz + _WORK_A_VERTEX * len(image) + _WORK_A_TURN))
        return None if (self._graph[image][:, image] != self._graph).nnz else image

    def _cell(self, colours: np.ndarray, level: int) -> list[int]:
        return np.flatnonzero(colours == self._targets[level]).tolist()

    def _marked(self, colours: np.ndarray, vertex: int) -> np.ndarray:
        colours = colours.copy()
        colours[vertex] = ~colours[vertex]
        return self._refined(colours)

    def _refined(self, colours: np.ndarray) -> np.ndarray:
        before, count = -1, 0
        while before < count < len(colours):
            self._spend(self._graph.nnz + _WORK_A_VERTEX * len(colours) + _WORK_A_TURN)
            colours = mixed(colours + self._graph @ mixed(colours))
            before, count = count, 1 + int(np.count_nonzero(np.diff(np.sort(colours))))
        return colours

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _OutOfWork

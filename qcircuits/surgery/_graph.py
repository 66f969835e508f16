"""The graph that gauges one Pauli product (Williamson and Yoder, arXiv:2410.02213).

It has a vertex for each qubit of the product, and a new qubit on each edge. A check anticommutes
with the product's letters on an even number of vertices, and gains the edges that pair those up.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from codes import gf2
from codes.support import Bits, stable_uniform

_MOST_LISTED_VERTICES = 26  # whose cuts are all counted, in about a second and 200 MB
_MOST_TREES = 64  # whose cycles are tried. More would find a few shorter ones.
# What a cycle's length gains for the square of the checks that each of its edges is in already. An
# edge in many would lengthen the round.
_CROWDING = 0.02


@dataclass(frozen=True, eq=False)
class GaugeGraph:
    """It is connected, once `pairing_graph` has made it.

    Attributes:
        product: a row (x|z).
        edges: a pair of vertices for each. Vertex v is on qubit `qubits[v]`.
        gains: a row for each check of the code, of its edges.
    """

    product: Bits
    edges: np.ndarray
    gains: sparse.csr_matrix

    @cached_property
    def qubits(self) -> np.ndarray:
        return np.flatnonzero(np.bitwise_or(*np.split(self.product, 2)))

    @cached_property
    def letters(self) -> np.ndarray:
        """Of each vertex: 1 for X, 2 for Z and 3 for Y."""
        x, z = np.split(self.product, 2)
        return (x + 2 * z)[self.qubits]

    @property
    def edge_basis(self) -> str:
        """In which the edges start and end. It keeps a CSS code CSS, if the product allows that."""
        return "X" if (self.letters == 2).all() else "Z"

    @cached_property
    def incidence(self) -> sparse.csr_matrix:
        """A row for each vertex, of its edges."""
        places = self.edges.ravel(), np.arange(self.edges.size) // 2
        shape = len(self.qubits), len(self.edges)
        return sparse.csr_matrix((np.ones(self.edges.size, np.uint8), places), shape)

    @cached_property
    def links(self) -> np.ndarray:
        """How many edges join each two vertices."""
        links = np.zeros((len(self.qubits),) * 2, np.int16)
        np.add.at(links, tuple(self.edges.T), 1)
        return links + links.T

    @cached_property
    def distances(self) -> np.ndarray:
        return np.asarray(csgraph.shortest_path(sparse.csr_matrix(self.links), unweighted=True))

    def with_edges(self, more: list[tuple[int, int]]) -> "GaugeGraph":
        edges = np.vstack([self.edges, np.array(more, np.int64).reshape(-1, 2)])
        nothing = sparse.csr_matrix((self.gains.shape[0], len(more)), dtype=np.uint8)
        return replace(self, edges=edges, gains=sparse.hstack([self.gains, nothing], "csr"))

    def clashes(self, operators: sparse.csr_matrix) -> sparse.csr_matrix:
        """For each row (x|z), the vertices on which it anticommutes with the product."""
        n = len(self.product) // 2
        x, z = (sparse.diags(own[self.qubits], dtype=np.uint8) for own in np.split(self.product, 2))
        return gf2.mod2(operators[:, self.qubits] @ z + operators[:, n + self.qubits] @ x)

    def paths(self, seed: int = 0) -> sparse.csr_matrix:
        """A row for each vertex, of the edges of a shortest path to it from a root. The seed
        chooses the root, and among paths that are as short."""
        root, touching = seed % len(self.qubits), self._touching
        luck = stable_uniform(seed, (len(self.edges),)).tolist()
        paths, queue = {root: list[int]()}, [root]
        for vertex in queue:
            for edge, other in sorted(touching[vertex], key=lambda pair: luck[pair[0]]):
                if other not in paths:
                    paths[other] = [*paths[vertex], edge]
                    queue.append(other)
        return gf2.from_supports(
            [paths[vertex] for vertex in range(len(self.qubits))], len(self.edges)
        )

    @cached_property
    def _touching(self) -> list[list[tuple[int, int]]]:
        """For each vertex, its edges and their other ends."""
        touching: list[list[tuple[int, int]]] = [[] for _ in self.qubits]
        for edge, (u, v) in enumerate(self.edges.tolist()):
            touching[u].append((edge, v))
            touching[v].append((edge, u))
        return touching

    def cycles(self) -> sparse.csr_matrix:
        """Short cycles that give all the others, as rows of edges, the best first."""
        own, found = sparse.identity(len(self.edges), np.uint8, "csr"), set[tuple[int, ...]]()
        for seed in range(min(2 * len(self.qubits), _MOST_TREES)):
            found.update(
                map(tuple, gf2.supports(gf2.mod2(self.incidence.T @ self.paths(seed) + own)))
            )
        span: dict[int, int] = {}  # by the highest bit

        def extends(cycle: Sequence[int]) -> bool:
            word = sum(1 << edge for edge in cycle)
            while word.bit_length() in span:
                word ^= span[word.bit_length()]
            return bool(word and span.setdefault(word.bit_length(), word))

        uses, chosen = self.gains.getnnz(axis=0).tolist(), []
        waiting = sorted((float(len(cycle)), cycle) for cycle in found if cycle)
        while len(span) <= len(self.edges) - len(self.qubits):
            known, cycle = heapq.heappop(waiting)
            if (cost := len(cycle) + _CROWDING * sum(uses[edge] ** 2 for edge in cycle)) > known:
                heapq.heappush(waiting, (cost, cycle))
            elif extends(cycle):
                chosen.append(list(cycle))
                for edge in cycle:
                    uses[edge] += 1
        return gf2.from_supports(chosen, len(self.edges))

    def narrow_cuts(self, distance: int) -> tuple[Bits, bool]:
        """Sets of vertices with fewer edges out of them than vertices, or than `distance`. If there
        is none, no distance is lost. The second result says whether all sets were tried."""
        count, links = len(self.qubits), self.links
        degrees = links.sum(axis=1, dtype=np.int16)
        if count > _MOST_LISTED_VERTICES:
            values, vectors = np.linalg.eigh(np.diag(degrees) - links)
            ranks = vectors[:, 1].round(9).argsort(kind="stable").argsort()
            sides = (ranks < np.arange(1, count)[:, None]).astype(np.uint8)
            wanted = np.minimum(np.minimum(sides.sum(axis=1), count - sides.sum(axis=1)), distance)
            return sides[self.crossings(sides) < wanted], bool(values[1] > 2 + 1e-6)
        cuts = np.zeros(1, np.int16)  # of each set of the first few vertices, numbered by its bits
        for vertex in range(count - 1):
            inside = np.zeros(1, np.int16)
            for link in links[vertex, :vertex]:
                inside = np.append(inside, inside + link)
            cuts = np.append(cuts, cuts + degrees[vertex] - 2 * inside)
        sizes = np.bitwise_count(np.arange(len(cuts), dtype=np.uint32)).astype(np.int16)
        lack = np.minimum(np.minimum(sizes, count - sizes), distance) - cuts
        worst = np.flatnonzero(lack == max(lack.max(), 1))[:100]
        return (worst[:, None] >> np.arange(count) & 1).astype(np.uint8), True

    def crossings(self, sides: Bits) -> np.ndarray:
        """For each set of vertices, the number of edges that leave it."""
        return (sides[:, self.edges[:, 0]] != sides[:, self.edges[:, 1]]).sum(axis=1)


def pairing_graph(checks: sparse.csr_matrix, product: Bits) -> GaugeGraph:
    """With the edges that the checks need, and then enough to connect it."""
    empty = GaugeGraph(product, np.zeros((0, 2), np.int64), sparse.csr_matrix((checks.shape[0], 0)))
    wanted = gf2.supports(empty.clashes(checks))
    numbers: dict[tuple[int, int], int] = {}
    neighbours: dict[int, set[int]] = defaultdict(set)
    gains: list[list[int]] = [[] for _ in wanted]

    def edge(u: int, v: int) -> int:
        neighbours[u].add(v)
        neighbours[v].add(u)
        return numbers.setdefault((min(u, v), max(u, v)), len(numbers))

    def cost(pair: tuple[int, int]) -> tuple[bool, int]:
        return pair[1] not in neighbours[pair[0]], sum(len(neighbours[own]) for own in pair)

    # A check on two vertices has no choice. The others then use those edges where they can.
    for check in np.argsort(list(map(len, wanted)), kind="stable").tolist():
        left = wanted[check]
        while left:
            pair = min(itertools.combinations(left, 2), key=cost)
            gains[check].append(edge(*pair))
            left = [vertex for vertex in left if vertex not in pair]
    edges = np.array(list(numbers), np.int64).reshape(-1, 2)
    graph = GaugeGraph(product, edges, gf2.from_supports(gains, len(edges)))
    count, parts = csgraph.connected_components(graph.links, directed=False)
    degrees, bridges = graph.links.sum(axis=1), []
    for part in range(1, count):
        ends = [
            int(np.where(own, degrees, np.inf).argmin()) for own in (parts < part, parts == part)
        ]
        degrees[ends] += 1
        bridges.append((ends[0], ends[1]))
    return graph.with_edges(bridges)

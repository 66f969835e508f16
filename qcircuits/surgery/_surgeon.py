"""Finding merged codes: light forms of the products, and enough edges to keep the distance.

A lighter logical operator is an old one times some vertices. It has the edges that leave that set
of vertices, so one more such edge makes it heavier. Searches for such operators take turns with
choosing few edges that mend all that are known.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codes import LogicalBasis, StabilizerCode, gf2
from codes.support import Bits, announced, stable_uniform
from qcircuits.schedules import MOST_SEARCHED_QUBITS, light_operators
from qcircuits.surgery._graph import GaugeGraph, pairing_graph
from qcircuits.surgery._merged import Merge, side_by_side
from qcircuits.surgery._representative import light_forms, weights_of

_FORMS = 8  # of a product, whose graphs are compared before any edge is added
_MOST_ROUNDS = 30  # By then no outcome fails, and a long code's distance is only a loose bound.
_QUIET_SEARCHES = 3  # that must find nothing lighter, one after another
_MOST_SEARCHES = 40  # after which any edge that is added stays
_COVERS = 12  # random tries at choosing the edges. More would save one now and then.
# What an edge's gain is divided by, for each edge that its ends have and each of its cycle's.
_BUSY_END, _LONG_CYCLE = 0.3, 0.15


class _Lack(NamedTuple):
    """A light operator: the edges that it lacks, and its set of vertices in each graph."""

    edges: int
    sides: list[Bits]


class Surgeon:
    """For one code. What it finds depends on nothing else, and is kept."""

    def __init__(self, code: StabilizerCode, basis: LogicalBasis) -> None:
        self.code, self.basis = code, basis
        self._forms: dict[bytes, Bits] = {}
        self._merges: dict[tuple[int, bytes], Merge] = {}

    @cached_property
    def distance(self) -> int:
        """The weight of the lightest logical operator that a quick search finds."""
        found = light_operators(self.code, seed=0).getnnz(axis=1)
        return int(found.min(initial=self.basis.weights.min()))

    @property
    def rounds(self) -> int:
        """Of a merge. A wrong outcome takes a fault in each, and every round adds as much to the
        other errors. So the sum is least where an outcome takes as many faults as those do."""
        return min(self.distance, _MOST_ROUNDS)

    def form_of(self, letters: np.ndarray, beside: Sequence[Bits] = ()) -> Bits | None:
        """A light row (x|z) for a product of logical Paulis: 1 for X, 2 for Z and 3 for Y on each
        qubit of each block. None if all clash with those `beside` it, or crowd them."""
        n, by_block, parts = self.code.n, letters.reshape(-1, self.code.k), []
        taken = np.array(beside, np.uint8).reshape(len(beside), 2, len(by_block), n)
        for block, own in enumerate(by_block):
            forms, others = self._forms_of(own), taken[:, 0, block] + 2 * taken[:, 1, block]
            wanted = forms[:, :n] + 2 * forms[:, n:]
            # A qubit may be in two products, if both have the same letter there.
            is_full = np.count_nonzero(others, axis=0) > 1
            differs = others.any(axis=0) & (wanted != others.max(axis=0, initial=0))
            is_barred = ((wanted > 0) & (is_full | differs)).any(axis=1)
            if is_barred.all():
                return None
            parts.append(forms[is_barred.argmin()].reshape(2, -1))
        return np.hstack(parts).ravel()

    def _forms_of(self, letters: np.ndarray) -> Bits:
        """On one block. Of the lightest, those with the smallest graphs come first."""
        if (key := letters.tobytes()) not in self._forms:
            rows = np.vstack([self.basis.x[letters & 1 > 0], self.basis.z[letters & 2 > 0]])
            forms = light_forms(self.code, np.bitwise_xor.reduce(rows))
            forms = forms[weights_of(forms) <= weights_of(forms[0]) + 2]
            sizes = np.full(len(forms), np.inf)
            for at, form in enumerate(forms[:_FORMS] if letters.any() else ()):
                sizes[at] = self._merge(1, [pairing_graph(self.code.matrix, form)]).extra_qubits
            self._forms[key] = forms[np.argsort(sizes, kind="stable")]
        return self._forms[key]

    @announced("finding a merged code")
    def merged(self, products: Bits) -> Merge:
        """`products` are rows (x|z) on some blocks, which agree on any qubit that they share."""
        blocks = products.shape[1] // (2 * self.code.n)
        if (key := (blocks, products.tobytes())) not in self._merges:
            checks = side_by_side(self.code, blocks)
            graphs = [pairing_graph(checks, product) for product in products]
            self._merges[key] = self._with_distance(blocks, graphs)
        return self._merges[key]

    def _merge(self, blocks: int, graphs: list[GaugeGraph]) -> Merge:
        return Merge(self.code, blocks, graphs, self._relations, self.basis)

    @cached_property
    def _relations(self) -> Bits:
        checks = self.code.matrix
        is_independent = checks.shape[0] == self.code.n - self.code.k
        return (
            np.zeros((0, checks.shape[0]), np.uint8) if is_independent else gf2.null_space(checks.T)
        )

    def _with_distance(self, blocks: int, bare: list[GaugeGraph]) -> Merge:
        merge, known, quiet, search = self._merge(blocks, bare), list[_Lack](), 0, 0
        while quiet < _QUIET_SEARCHES:
            search += 1
            if not (found := self._lacks(merge, bare, search)):
                quiet += 1 if merge.code.n <= MOST_SEARCHED_QUBITS else _QUIET_SEARCHES
                continue
            known, quiet = known + found, 0
            covers = (_covered(bare, known, seed) for seed in range(_COVERS))
            merge = self._merge(blocks, min(covers, key=_burden))
            if search > _MOST_SEARCHES:
                bare, known = list(merge.graphs), []
        return merge

    def _lacks(self, merge: Merge, bare: list[GaugeGraph], seed: int) -> list[_Lack]:
        """Counted from the `bare` graphs."""
        graphs, found = merge.graphs, list[tuple[int, list[Bits]]]()
        if merge.code.n > MOST_SEARCHED_QUBITS:  # so every set of vertices is feared
            for graph in graphs:
                for side in graph.narrow_cuts(self.distance)[0]:
                    sides = [side if own is graph else np.zeros_like(own.letters) for own in graphs]
                    wanted = min(side.sum(), len(side) - side.sum(), self.distance)
                    found.append((int(wanted - graph.crossings(side[None])[0]), sides))
        else:
            rows = light_operators(merge.code, seed, merge.focus)
            ends = merge.old_qubits + np.cumsum([len(graph.edges) for graph in graphs])
            trees = [graph.paths() for graph in graphs]
            for row in rows[rows.getnnz(axis=1) < self.distance].toarray():
                _, *on_edges, _ = np.split(row, [merge.old_qubits, *ends])
                cuts = [
                    own & (2 if g.edge_basis == "X" else 1) > 0 for g, own in zip(graphs, on_edges)
                ]
                sides = [(tree @ cut % 2).astype(np.uint8) for tree, cut in zip(trees, cuts)]
                found.append((self.distance - int(np.count_nonzero(row)), sides))
        return [
            _Lack(lack + _crossings(graphs, sides) - _crossings(bare, sides), sides)
            for lack, sides in found
            if any(side.any() for side in sides)  # or the code itself has this operator
        ]


def _crossings(graphs: Sequence[GaugeGraph], sides: list[Bits]) -> int:
    return sum(int(graph.crossings(side[None])[0]) for graph, side in zip(graphs, sides))


def _covered(bare: list[GaugeGraph], known: list[_Lack], seed: int) -> list[GaugeGraph]:
    """With edges that mend all these, chosen greedily."""
    graphs, lacking = list(bare), np.array([own.edges for own in known])
    sides = [np.array(own, np.float64) for own in zip(*(lack.sides for lack in known))]
    while (lacking > 0).any():
        scores = []
        for graph, inside in zip(graphs, sides):
            leaving = (inside.T * lacking.clip(0)) @ (1 - inside)
            degrees = graph.links.sum(axis=1)
            cost = 1 + _BUSY_END * np.add.outer(degrees, degrees) + _LONG_CYCLE * graph.distances
            luck = stable_uniform(1000 * seed + len(graph.edges), cost.shape)
            scores.append((leaving + leaving.T) / cost * (1 + 0.2 * luck))
        number = int(np.argmax([own.max() for own in scores]))
        u, v = divmod(int(scores[number].argmax()), len(scores[number]))
        graphs[number] = graphs[number].with_edges([(u, v)])
        lacking -= sides[number][:, u] != sides[number][:, v]
    return graphs


def _burden(graphs: list[GaugeGraph]) -> tuple[int, int]:
    degrees = np.concatenate([graph.links.sum(axis=1) for graph in graphs])
    return int(degrees.sum()), int((degrees**2).sum())

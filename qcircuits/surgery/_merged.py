"""Blocks of a code merged with graphs, so that some logical products become products of checks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import LogicalBasis, StabilizerCode, gf2
from codes.stabilizer import from_symplectic
from codes.support import Bits
from qcircuits.schedules import Focus, Schedule, fitted
from qcircuits.surgery._graph import GaugeGraph


def side_by_side(code: StabilizerCode, blocks: int) -> sparse.csr_matrix:
    """The checks of these many blocks, as rows (x|z)."""
    return sparse.hstack([sparse.block_diag([own] * blocks) for own in (code.x, code.z)], "csr")


class Survivors(NamedTuple):
    """What becomes of the blocks' logical operators. The matrices have a row for each.

    Attributes:
        lost: the numbers of those that end at random, one for each product.
        partners: those of the lost ones with which it commutes with every product.
        products, paths: the row (x|z) of it times those, and the edges that this gains.
    """

    lost: np.ndarray
    partners: sparse.csr_matrix
    products: sparse.csr_matrix
    paths: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Merge:
    """The merged code's qubits are the blocks' data, and then each graph's edges. Its checks are
    the blocks' own with what they gain, then each graph's vertices, and then each one's cycles.

    Attributes:
        relations: the sets of one block's checks whose product is nothing.
    """

    block: StabilizerCode
    blocks: int
    graphs: Sequence[GaugeGraph]
    relations: Bits
    basis: LogicalBasis
    _schedules: dict[tuple[Schedule, bool], Schedule] = field(default_factory=dict)

    @property
    def old_checks(self) -> int:
        return int(self.blocks * self.block.matrix.shape[0])

    @property
    def old_qubits(self) -> int:
        return self.blocks * self.block.n

    @cached_property
    def gains(self) -> sparse.csr_matrix:
        """A row for each check, of the edges on which it has their own basis."""
        relations = np.kron(np.identity(self.blocks, np.uint8), self.relations)
        cycles = sparse.block_diag([graph.cycles() for graph in self.graphs], "csr")
        old = sparse.hstack([graph.gains for graph in self.graphs])
        # Checks whose product was nothing now give a cycle, in all the graphs at once. It needs no
        # check of its own, unless a product mixes X and Z. Its outcome then depends on edges whose
        # checks may be random, just after a transversal preparation or before a readout.
        is_plain = all(graph.letters.max() == graph.letters.min() < 3 for graph in self.graphs)
        if is_plain and (implied := gf2.mod2(sparse.csr_matrix(relations) @ old)).nnz:
            needed = gf2.independent_rows(sparse.vstack([implied, cycles])) - len(relations)
            cycles = cycles[needed[needed >= 0]]
        vertices = sparse.csr_matrix((self.vertices[-1].stop - self.old_checks, old.shape[1]))
        return gf2.mod2(sparse.vstack([old, vertices, cycles]))

    @cached_property
    def vertices(self) -> list[range]:
        """The numbers of each graph's vertex checks, whose product is the graph's own."""
        ends = self.old_checks + np.cumsum([0, *(len(graph.qubits) for graph in self.graphs)])
        return list(map(range, ends, ends[1:]))

    @cached_property
    def edge_bases(self) -> np.ndarray:
        bases = [graph.edge_basis for graph in self.graphs]
        return np.repeat(bases, [len(graph.edges) for graph in self.graphs])

    @cached_property
    def code(self) -> StabilizerCode:
        checks, edges = self.gains.shape

        def placed(rows: sparse.csr_matrix, first: int) -> sparse.csr_matrix:
            return sparse.eye(checks, rows.shape[0], -first, np.uint8) @ rows

        own = side_by_side(self.block, self.blocks)
        letters = []
        for graph in self.graphs:
            bits = sparse.diags(graph.product, dtype=np.uint8).tocsr()
            letters.append(bits[graph.qubits] + bits[self.old_qubits + graph.qubits])
        on_data = placed(sparse.vstack([own, *letters]), 0).tocsr()
        stars = placed(
            sparse.block_diag([graph.incidence for graph in self.graphs]), self.old_checks
        )
        in_x, in_z = (
            sparse.diags(self.edge_bases == own, dtype=np.uint8, shape=(edges, edges))
            for own in "XZ"
        )
        x = [on_data[:, : self.old_qubits], self.gains @ in_x + stars @ in_z]
        z = [on_data[:, self.old_qubits :], self.gains @ in_z + stars @ in_x]
        signs = np.zeros(checks, np.uint8)
        signs[: self.old_checks] = np.tile(self.block.signs, self.blocks)
        matrix = gf2.mod2(sparse.hstack([*x, *z]))
        return from_symplectic(matrix, signs=signs, name=f"merged {self.block.name}")

    @property
    def extra_qubits(self) -> int:
        """The edges, and the ancillas of the new checks."""
        return int(sum(self.gains.shape) - self.old_checks)

    @cached_property
    def logicals(self) -> sparse.csr_matrix:
        """Rows (x|z) on the blocks' data: the Xs and then the Zs of each block in turn."""
        halves = np.hsplit(np.vstack([self.basis.x, self.basis.z]), 2)
        each = (sparse.block_diag([sparse.csr_matrix(own)] * self.blocks) for own in halves)
        return sparse.hstack(list(each), "csr")

    @cached_property
    def survivors(self) -> Survivors:
        rows = self.logicals
        clashes = np.array([graph.clashes(rows).getnnz(axis=1) % 2 for graph in self.graphs])
        needs, lost = gf2.echelon_form(clashes)
        partners = (
            sparse.csr_matrix(needs.T) @ sparse.identity(rows.shape[0], np.uint8, "csr")[lost]
        )
        products = gf2.mod2(rows + partners @ rows)
        return Survivors(lost, partners, products, self._paths_for(products))

    @cached_property
    def focus(self) -> Focus:
        """The vertices are random at the merge and forgotten at the split, so an error there need
        not commute with them. That lets it flip the outcome, and it may be lighter than any of the
        merged code's own logical operators."""
        near = np.arange(self.code.n) >= self.old_qubits
        near[np.concatenate([graph.qubits for graph in self.graphs])] = True
        checks = np.ones(self.gains.shape[0], np.bool_)
        checks[self.old_checks : self.vertices[-1].stop] = False
        _, _, rows, paths = self.survivors
        x, z = (paths.multiply(self.edge_bases == own) for own in "XZ")
        parts = rows[:, : self.old_qubits], x, rows[:, self.old_qubits :], z
        return Focus(near, checks, gf2.mod2(sparse.hstack(parts)))

    def _paths_for(self, operators: sparse.csr_matrix) -> sparse.csr_matrix:
        """The edges that each row (x|z) must gain, to commute with every vertex."""
        paths = [graph.clashes(operators) @ graph.paths() for graph in self.graphs]
        return gf2.mod2(sparse.hstack(paths))

    def schedule(self, own: Schedule, *, searched: bool = True) -> Schedule:
        """It starts from the blocks' `own`, with the vertices before all else or after."""
        if (own, searched) not in self._schedules:
            self._schedules[own, searched] = self._fitted(own, searched)
        return self._schedules[own, searched]

    def _fitted(self, own: Schedule, searched: bool) -> Schedule:
        start = min((self._around(own, way) for way in (1, -1)), key=lambda s: (s.period, s.length))
        rows = (self.code.x + self.code.z).tocsr().sorted_indices().tocoo()
        is_old = (rows.row < self.old_checks) & (rows.col < self.old_qubits)
        return fitted(self.code, start, is_old, self.focus) if searched else start

    def _around(self, own: Schedule, way: int) -> Schedule:
        """It is valid because the vertices come first on every qubit, or with `way` -1 last."""
        steps, checks = way * own.steps, self.block.matrix.shape[0]
        gates = [
            (block * checks + check, block * self.block.n + qubit, step)
            for block in range(self.blocks)
            for check, qubit, step in np.column_stack([own.generators, own.qubits, steps]).tolist()
        ]
        taken = {(end, step) for check, qubit, step in gates for end in (~check, qubit)}
        firsts = {
            end: step
            for *ends, step in sorted(gates, key=lambda g: -g[2])
            for end in (~ends[0], ends[1])
        }
        lasts: dict[int, int] = {}  # for each edge, its last gate with a vertex

        def place(check: int, qubit: int, step: int, direction: int) -> int:
            while (~check, step) in taken or (qubit, step) in taken:
                step += direction
            taken.update([(~check, step), (qubit, step)])
            gates.append((check, qubit, step))
            return step

        rows = gf2.supports(self.code.x + self.code.z)
        begin = int(steps.min(initial=0))
        for check in (check for own_checks in self.vertices for check in own_checks):
            qubit, *edges = sorted(rows[check])
            step = place(check, qubit, firsts.get(qubit, begin) - 1, -1)
            for edge in edges:
                lasts[edge] = max(lasts.get(edge, step), place(check, edge, step + 1, 1))
        for check, edges in enumerate(gf2.supports(self.gains)):
            edges = sorted((self.old_qubits + edge for edge in edges), key=lasts.__getitem__)
            for edge in edges:
                place(check, edge, max(lasts[edge] + 1, firsts.get(~check, lasts[edge])), 1)
        generators, qubits, placed = np.array(gates).T
        return Schedule.from_gates(generators, qubits, way * placed, "fitted")

"""Ordered-statistics decoding: solve the checks exactly on the likeliest faults."""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import index_lists, mod2
from codes.support import Bits, prepared
from decoders.engine import Priors, Tanner

_PAIRS = 60


class OrderedStatistics:
    def __init__(self, graph: Tanner) -> None:
        self._graph = graph
        n, faults = graph.qubits, graph.matrix
        spans = [slice(None)]
        self._by_pauli = graph.used > graph.bits
        if self._by_pauli:  # Y is a fault of its own, beside X and Z
            faults = sparse.hstack([faults, mod2(faults[:, :n] + faults[:, n:])], "csr")
        elif n:  # the halves of a CSS code are separate systems, and four times cheaper apart
            spans = [slice(n), slice(n, None)]
        self._systems = []
        for span in spans:
            block = faults[:, span]
            rows = np.flatnonzero(block.getnnz(axis=1))
            by_column = block[rows].tocsc()
            indices = index_lists(by_column)
            self._systems.append((span, rows, indices))
        self._faults_by_check = faults
        self.largest = max(len(rows) for _, rows, _ in self._systems)

    @prepared
    def basis_size(self) -> int:
        """The rank of the larger system."""
        return max(gf2.rank(self._faults_by_check[:, span]) for span, _, _ in self._systems)

    def solve(
        self, syndromes: Bits, priors: Priors, shots: np.ndarray, beliefs: np.ndarray
    ) -> tuple[Bits, np.ndarray]:
        """An error for each of `shots`, from its row of `beliefs`, and whether it is a solution."""
        graph, rows = self._graph, priors.rows(shots)
        if self._by_pauli:
            # Each Pauli flips two of the bits x, z and x^z, which gives its probability.
            x, z, both = np.split(1 / (1 + np.exp2(beliefs.clip(-99, 99))), 3, axis=1)
            ranks = -np.hstack([x + both - z, z + both - x, x + z - both])
            cost_z, cost_x, cost_y = np.split(priors.costs[rows].clip(0), 3, axis=1)
            faults = self._faults(syndromes[shots], ranks, np.hstack([cost_x, cost_z, cost_y]))
            errors = faults[:, : graph.bits] ^ np.tile(faults[:, graph.bits :], 2)
        else:
            # Working relative to the prior's best guess keeps every cost positive.
            guess = priors.guess(shots, graph.bits)
            remaining = syndromes[shots] ^ graph.syndromes_of(guess)
            costs = np.abs(priors.odds[rows, : graph.bits])
            errors = guess ^ self._faults(remaining, np.where(guess, -beliefs, beliefs), costs)
        return errors, (graph.syndromes_of(errors) == syndromes[shots]).all(axis=1)

    def _faults(self, syndromes: Bits, ranks: np.ndarray, costs: np.ndarray) -> Bits:
        from decoders.stages._osd_kernel import solve

        faults = np.zeros(ranks.shape, np.uint8)
        for syndrome, rank, cost, out in zip(syndromes, ranks, np.ascontiguousarray(costs), faults):
            for span, rows, indices in self._systems:
                order = np.argsort(rank[span], kind="stable")
                solve(*indices, syndrome[rows], order, cost[span], _PAIRS, out[span])
        return faults

"""Ordered-statistics decoding: solve the checks exactly on the likeliest faults.

A large system is solved one cluster at a time, around what the beliefs leave unexplained.
"""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import index_lists, mod2
from codes.support import Bits, prepared
from decoders.engine import Priors, Tanner
from decoders.interface import stage
from decoders.solvers._clusters import Clusters

_PAIRS = 60  # of the likeliest columns outside the basis, that are tried two at a time
_WHOLE_CHECKS = 2500  # a system of this size takes a tenth of a second whole; time goes as the cube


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
            self._systems.append((span, rows, index_lists(block[rows].tocsc())))
        self._faults_by_check = faults
        self._height = max(len(rows) for _, rows, _ in self._systems)
        self.stage = stage.OSD if self._height <= _WHOLE_CHECKS else stage.CLUSTERS

    @prepared
    def basis_size(self) -> int:
        """The rank of the larger system; where that is dear to find, its height."""
        if self.stage == stage.CLUSTERS:
            return self._height
        return max(gf2.rank(self._faults_by_check[:, span]) for span, _, _ in self._systems)

    @prepared
    def _clusters(self) -> list[Clusters]:
        return [Clusters(self._faults_by_check[rows][:, span]) for span, rows, _ in self._systems]

    def solve(
        self, syndromes: Bits, priors: Priors, shots: np.ndarray, beliefs: np.ndarray, effort: int
    ) -> tuple[Bits, np.ndarray]:
        """An error for each of `shots`, from its row of `beliefs`, and whether it is a solution."""
        graph, rows = self._graph, priors.rows(shots)
        if self._by_pauli:
            # Each Pauli flips two of the bits x, z and x^z, which gives its probability.
            x, z, both = np.split(1 / (1 + np.exp2(beliefs.clip(-99, 99))), 3, axis=1)
            ranks = -np.hstack([x + both - z, z + both - x, x + z - both])
            likely = ranks < -1
            cost_z, cost_x, cost_y = np.split(priors.costs[rows].clip(0), 3, axis=1)
            costs = np.hstack([cost_x, cost_z, cost_y])
            faults = self._faults(syndromes[shots], ranks, costs, likely, effort)
            errors = faults[:, : graph.bits] ^ np.tile(faults[:, graph.bits :], 2)
        else:
            # Working relative to the prior's best guess keeps every cost positive.
            guess = priors.guess(shots, graph.bits)
            remaining = syndromes[shots] ^ graph.syndromes_of(guess)
            costs = np.abs(priors.odds[rows, : graph.bits])
            ranks = np.where(guess, -beliefs, beliefs)
            errors = guess ^ self._faults(remaining, ranks, costs, ranks < 0, effort)
        return errors, (graph.syndromes_of(errors) == syndromes[shots]).all(axis=1)

    def _faults(
        self, syndromes: Bits, ranks: np.ndarray, costs: np.ndarray, likely: np.ndarray, effort: int
    ) -> Bits:
        from decoders.solvers._osd_kernel import solve

        faults = np.zeros(ranks.shape, np.uint8)
        for shot, (rank, cost, out) in enumerate(zip(ranks, np.ascontiguousarray(costs), faults)):
            for system, (span, rows, indices) in enumerate(self._systems):
                syndrome = syndromes[shot, rows]
                if self.stage == stage.OSD:
                    order = np.argsort(rank[span], kind="stable")
                    solve(*indices, syndrome, order, cost[span], _PAIRS, out[span])
                else:
                    out[span] = likely[shot, span]
                    mend = self._clusters[system].mend
                    mend(syndrome, rank[span], cost[span], out[span], effort, polish=True)
        return faults

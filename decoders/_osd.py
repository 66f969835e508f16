"""Ordered-statistics decoding: solve the checks exactly on the likeliest bits."""

import numpy as np

from codes._validate import Bits
from decoders._priors import Priors
from decoders._tanner import Tanner

_PAIRS = 60


class OrderedStatistics:
    def __init__(self, graph: Tanner) -> None:
        self._graph = graph
        # The halves of a CSS code are separate systems, and four times cheaper apart.
        n, matrix = graph.qubits, graph.matrix
        spans = [slice(0, n), slice(n, 2 * n)] if n and graph.used == 2 * n else [slice(graph.bits)]
        self._systems = []
        for span in spans:
            block = matrix[:, span]
            rows = np.flatnonzero(block.getnnz(axis=1))
            by_column = block[rows].tocsc()
            indices = by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64)
            self._systems.append((span, rows, indices))
        self.largest = max(len(rows) for _, rows, _ in self._systems)

    def solve(
        self, syndromes: Bits, priors: Priors, shots: np.ndarray, beliefs: np.ndarray
    ) -> tuple[Bits, np.ndarray]:
        """An error for each of `shots`, from its row of `beliefs`, and whether it is a solution."""
        from decoders import _osd_kernel

        graph = self._graph
        odds = priors.odds[priors.rows(shots), : graph.bits]
        # Working relative to the prior's best guess keeps every cost positive.
        guess = priors.guess(shots, graph.bits)
        remaining = syndromes[shots] ^ graph.syndromes_of(guess)
        errors = np.zeros_like(guess)
        for job, belief in enumerate(np.where(guess, -1, 1) * beliefs[:, : graph.bits]):
            for span, rows, indices in self._systems:
                order = np.argsort(belief[span], kind="stable")
                costs = np.abs(odds[job, span])
                _osd_kernel.solve(
                    *indices, remaining[job, rows], order, costs, _PAIRS, errors[job, span]
                )
        errors ^= guess
        return errors, (graph.syndromes_of(errors) == syndromes[shots]).all(axis=1)

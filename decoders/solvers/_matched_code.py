"""Matching for a code whose bits are edges."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from decoders.engine import Priors, Tanner
from decoders.interface import Result, stage
from decoders.solvers._matching import Edges, Matching


class MatchedCode:
    """Correlated matching for Pauli noise, and plain matching for flips."""

    def __init__(self, graph: Tanner, priors: Priors, parts: list[Edges]) -> None:
        if graph.qubits:
            z, x, y = np.exp2(-priors.costs[0].astype(np.float64)).reshape(3, -1)
            chances = (np.array([x, y, z]) / (1 + x + y + z)).ravel()
        else:
            chances = 1 / (1 + np.exp2(priors.odds[0].astype(np.float64).clip(-999, 999)))
        self._matching = Matching(parts, np.where(chances < 1e-300, 0, chances))

    def settle(self, syndromes: np.ndarray) -> Result:
        """Packed syndromes to packed errors."""
        errors, possible = self._matching.decode(syndromes)
        sweeps = np.zeros(len(errors), np.int32)
        return Result(errors, possible, sweeps, possible * np.uint8(stage.MATCHING))


def matched_code(graph: Tanner, priors: Priors) -> MatchedCode | None:
    """None unless each bit is in two checks at most, and likelier right than wrong."""
    checks, n = graph.matrix, graph.qubits
    if (
        not checks.nnz
        or checks.getnnz(axis=0).max() > 2
        or (priors.odds[0, : graph.bits] <= 0).any()
    ):
        return None
    flips = [sparse.identity(graph.bits, np.uint8, "csr")]
    if n:  # a column for each X, Y and Z; one part has their x bits, and the other their z bits
        halves = [[1, 1, 0], [0, 0, 0]], [[0, 0, 0], [0, 1, 1]]
        flips = [mod2(sparse.kron(np.array(half), sparse.identity(n))) for half in halves]
    return MatchedCode(graph, priors, [Edges(mod2(checks @ flip), flip) for flip in flips])

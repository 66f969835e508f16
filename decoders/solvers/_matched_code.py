"""Matching for a code whose bits are edges, and the trial that decides whether to use it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack, unpack
from codes.support import Bits, stable_uniform
from decoders.engine import Priors, Tanner
from decoders.interface import Result, stage
from decoders.solvers._matching import Matching, Part

# Past these many entries there is no trial. Under flips, matching finds the lightest error, so
# message passing can only tie, as it does up to about d = 16. Under Pauli noise it fails half as
# often on small codes, and the two are level at about d = 44, where matching is ten times quicker.
_MOST_TRIAL_ENTRIES, _MOST_PAULI_TRIAL_ENTRIES = 1000, 16_000
_TRIAL_WORK, _MOST_SHOTS = 400_000, 256  # shots times entries: about a second
# The trial's noise fires this share of the checks, which is about two thirds of a toric code's
# threshold. At quieter noise both are always right, and differ only on shots too rare to try.
_FIRED = 0.2
_NARROW_WIN = 0.01  # of the trial's shots. A lighter error says nothing of degenerate ones.


class MatchedCode:
    """Correlated matching for Pauli noise, and plain matching for flips."""

    def __init__(self, graph: Tanner, priors: Priors, parts: list[Part]) -> None:
        self._graph, self._priors = graph, priors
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

    def beats(self, solve: Callable[[Bits, Priors], Result]) -> bool:
        """Whether its errors are the lighter ones, on clearly more shots than `solve`'s are."""
        graph = self._graph
        if graph.matrix.nnz > (_MOST_PAULI_TRIAL_ENTRIES if graph.qubits else _MOST_TRIAL_ENTRIES):
            return True
        count = min(_TRIAL_WORK // graph.matrix.nnz, _MOST_SHOTS)
        draws = stable_uniform(0, (count, graph.qubits or graph.bits))
        for factor in 1.2 ** np.arange(100):
            syndromes = graph.syndromes_of(self._priors.louder(factor).sample(draws))
            if syndromes.mean() >= _FIRED:
                break
        matched = unpack(self.settle(pack(syndromes)).errors, graph.bits)
        passed, shots = solve(syndromes, self._priors), np.arange(count)
        excess = self._priors.cost_of(passed.errors, shots) - self._priors.cost_of(matched, shots)
        wins = np.count_nonzero(~passed.converged | (excess > 1e-3))
        return bool(wins - np.count_nonzero(excess < -1e-3) > _NARROW_WIN * count)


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
    return MatchedCode(graph, priors, [Part(mod2(checks @ flip), flip) for flip in flips])

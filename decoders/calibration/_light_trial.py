"""A trial on light errors. Those decide the failure rate at low noise, and a trial at raised noise
cannot see what a stage does to them."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from codes.gf2 import RowSpace, mod2, pack, unpack
from codes.support import prepared, stable_uniform
from decoders.engine import Priors, Tanner
from decoders.interface import Result

# Besides each fault alone, every site starts a cluster of each of these sizes. Each takes about a
# thousand shots at most.
_CLUSTERS = (2, 2, 2, 3, 3)
# A shot has a cluster for each so many sites. Closer ones would make heavy errors together.
_SITES_A_CLUSTER = 600
_FEWEST_SOLVED = 0.5  # of the shots. A stage that gives up on more has been shown too little.
_CHUNK_BITS = 2**22
_NEVER = 2.0**-200  # odds


class LightTrial:
    """Every fault alone, and small clusters of faults that share checks, all over the graph."""

    def __init__(self, graph: Tanner, priors: Priors) -> None:
        self._graph, self._priors = graph, priors

    def is_passed_by(
        self, run: Callable[[np.ndarray], Result], harmless: sparse.csr_matrix | None = None
    ) -> bool:
        """Whether no answer that it accepts is less likely than the true error, unless they differ
        by a sum of `harmless` rows. `run` goes from packed syndromes to packed errors."""
        stabilizers = None if harmless is None else RowSpace(harmless)
        graph, cost_of, solved = self._graph, self._priors.cost_of, 0
        step = max(_CHUNK_BITS // graph.bits, 256)
        for start in range(0, self._errors.shape[0], step):
            errors = self._errors[start : start + step]
            found = run(pack(mod2(errors @ graph.matrix.T)))
            solved += found.converged.sum()
            differing = np.flatnonzero(found.converged & (found.errors != pack(errors)).any(axis=1))
            answers, truths = (
                unpack(found.errors[differing], graph.bits),
                errors[differing].toarray(),
            )
            is_worse = cost_of(answers, differing) > cost_of(truths, differing) + 1e-3
            residuals = (answers ^ truths)[is_worse]
            if len(residuals) and not (stabilizers and stabilizers.contains(residuals).all()):
                return False
        return solved >= _FEWEST_SOLVED * self._errors.shape[0]

    @property
    def heaviest(self) -> int:
        """The most flips in any of its shots."""
        return int(self._errors.getnnz(axis=1).max(initial=0))

    @prepared
    def _errors(self) -> sparse.csr_matrix:
        """A row for each shot."""
        graph, n = self._graph, self._graph.qubits
        flips = sparse.identity(graph.bits, np.uint8, "csr")
        if n:  # the faults are Z, X and Y, as the priors have them
            flips = mod2(sparse.kron(np.array([[0, 1], [1, 0], [1, 1]]), sparse.identity(n)))
        costs = self._priors.costs[0] if n else self._priors.odds[0]
        odds = np.exp2(-costs.astype(np.float64).clip(-99))
        possible, sites = np.flatnonzero(odds > _NEVER), n or graph.bits
        flips, odds = flips[possible], odds[possible]
        checks = mod2(graph.without_hubs @ flips.T)
        starts = np.flatnonzero(checks.getnnz(axis=0))

        clusters = [starts[None]]
        for turn, size in enumerate(_CLUSTERS):
            draws = stable_uniform(turn, (2 * size, len(starts)))
            chosen = np.argsort(draws[0])[:sites]
            clusters.append(_walks(checks, odds, starts[chosen], draws[2:, chosen]))
        shots: list[sparse.csr_matrix] = []
        for walks in clusters:
            count = -(-walks.shape[1] // max(sites // _SITES_A_CLUSTER, 1))
            rows = np.argsort(stable_uniform(len(shots), walks.shape[1:])) % max(count, 1)
            places = np.tile(rows, len(walks)), walks.ravel()
            faults = sparse.csr_matrix((np.ones(walks.size), places), (count, len(odds)))
            shots.append(mod2(faults @ flips))
        return sparse.vstack(shots, "csr")


def _walks(
    checks: sparse.csr_matrix, odds: np.ndarray, starts: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """Faults of shape (steps, starts). Each step takes two draws: for one of the last fault's
    checks, and for one of that check's faults, the likelier the more often."""
    by_fault, walks = checks.tocsc(), [starts]
    # The shares of each check's faults add up to 1.
    shares = odds[checks.indices] / np.repeat(checks @ odds, np.diff(checks.indptr))
    ends = np.cumsum(shares)
    for for_check, for_fault in zip(draws[::2], draws[1::2]):
        first, end = by_fault.indptr[walks[-1]], by_fault.indptr[walks[-1] + 1]
        check = by_fault.indices[first + ((end - first) * for_check).astype(int)]
        last = checks.indptr[check + 1] - 1
        entry = np.searchsorted(ends, ends[last] - for_fault).clip(checks.indptr[check], last)
        walks.append(checks.indices[entry])
    return np.array(walks)

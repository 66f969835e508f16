"""A code's trial on light errors. Those decide the failure rate at low noise, and a trial at raised
noise cannot see what a stage does to them."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack, packed_parities, unpack
from codes.support import stable_uniform
from decoders.fault_model import Shots
from decoders.interface import CHUNK_BITS
from decoders.plans import Batch, Plan, Problem

# Besides each fault alone, every site starts a cluster of each of these sizes. Each takes about a
# thousand shots at most.
_CLUSTERS = (2, 2, 2, 3, 3)
# A shot has a cluster for each so many sites. Closer ones would make heavy errors together.
_SITES_A_CLUSTER = 600


class LightTrial:
    """Every fault alone, and small clusters of faults that share checks, all over the graph.

    Attributes:
        heaviest: the most flips in any of its shots.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._errors = problem, _light_errors(problem)
        self.heaviest = int(self._errors.getnnz(axis=1).max(initial=0))

    def misleads(self, plan: Plan, *, up_to_stabilizers: bool = False) -> bool:
        """Whether a final answer is less likely than the true error; or most are not final, which
        shows too little."""
        problem, final = self._problem, 0
        step = max(CHUNK_BITS // (8 * problem.graph.bits), 256)
        for start in range(0, self._errors.shape[0], step):
            errors = self._errors[start : start + step]
            found = plan.run(problem, Shots(packed_parities(problem.graph.matrix, errors)))
            final += found.is_final.sum()
            residuals = needless_residuals(problem, found, pack(errors))
            if problem.is_harmful(residuals).any() if up_to_stabilizers else len(residuals):
                return True
        return bool(2 * final < self._errors.shape[0])


def needless_residuals(problem: Problem, found: Batch, truth: np.ndarray) -> np.ndarray:
    """Of the final answers that are less likely than the true error. All are packed."""
    differing = np.flatnonzero(found.is_final & (found.effects != truth).any(axis=1))
    answers, errors = (unpack(e[differing], problem.graph.bits) for e in (found.effects, truth))
    return (found.effects ^ truth)[
        differing[problem.priors.is_likelier(errors, answers, differing)]
    ]


def _light_errors(problem: Problem) -> sparse.csr_matrix:
    """A row for each shot."""
    possible, sites = np.flatnonzero(problem.model.priors > 1e-60), problem.sites
    flips, chances = problem.model.effects[:, possible], problem.model.priors[possible]
    checks = mod2(problem.graph.without_hubs @ flips)
    starts = np.flatnonzero(checks.getnnz(axis=0))

    clusters = [starts[None]]
    for turn, size in enumerate(_CLUSTERS):
        draws = stable_uniform(turn, (2 * size, len(starts)))
        chosen = np.argsort(draws[0])[:sites]
        clusters.append(_walks(checks, chances, starts[chosen], draws[2:, chosen]))
    shots: list[sparse.csr_matrix] = []
    for walks in clusters:
        count = -(-walks.shape[1] // max(sites // _SITES_A_CLUSTER, 1))
        rows = np.argsort(stable_uniform(len(shots), walks.shape[1:])) % max(count, 1)
        places = np.tile(rows, len(walks)), walks.ravel()
        faults = sparse.csr_matrix((np.ones(walks.size), places), (count, len(chances)))
        shots.append(mod2(faults @ flips.T))
    return sparse.vstack(shots, "csr")


def _walks(
    checks: sparse.csr_matrix, chances: np.ndarray, starts: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """Faults of shape (steps, starts). Each step takes two draws: for one of the last fault's
    checks, and for one of that check's faults, the likelier the more often."""
    by_fault, walks = checks.tocsc(), [starts]
    # The shares of each check's faults add up to 1.
    shares = chances[checks.indices] / np.repeat(checks @ chances, np.diff(checks.indptr))
    ends = np.cumsum(shares)
    for for_check, for_fault in zip(draws[::2], draws[1::2]):
        first, end = by_fault.indptr[walks[-1]], by_fault.indptr[walks[-1] + 1]
        check = by_fault.indices[first + ((end - first) * for_check).astype(int)]
        last = checks.indptr[check + 1] - 1
        entry = np.searchsorted(ends, ends[last] - for_fault).clip(checks.indptr[check], last)
        walks.append(checks.indices[entry])
    return np.array(walks)

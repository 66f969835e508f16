"""Ordered statistics on a code: its checks are solved exactly on the likeliest faults, one cluster
at a time, around what the beliefs leave unexplained."""

import numpy as np

from codes.support import Bits
from decoders.engine import Priors
from decoders.plans import Problem
from decoders.solvers._clusters import Clusters


class OrderedStatistics:
    def __init__(self, problem: Problem) -> None:
        self._graph = graph = problem.graph
        self._by_pauli = graph.used > graph.bits  # it is not CSS, so Y is a fault of its own
        self._clusters = Clusters(problem.model.checks if self._by_pauli else graph.matrix)
        is_halved = graph.qubits > 0 and not self._by_pauli
        self.height = graph.checks // (1 + is_halved)  # about the checks of one linear system

    def solve(
        self, syndromes: Bits, priors: Priors, beliefs: np.ndarray, effort: int
    ) -> tuple[Bits, np.ndarray]:
        """An error for each shot, from its row of `beliefs`, and whether it is a solution."""
        graph, shots = self._graph, np.arange(len(syndromes))
        if self._by_pauli:
            # Each Pauli flips two of the bits x, z and x^z, which gives its probability.
            x, z, both = np.split(1 / (1 + np.exp2(beliefs.clip(-99, 99))), 3, axis=1)
            ranks = 1 - np.hstack([z + both - x, x + both - z, x + z - both])
            costs = priors.costs[priors.rows(shots)].clip(0)
            z, x, y = np.split(self._faults(syndromes, ranks, costs, effort), 3, axis=1)
            errors = np.hstack([x ^ y, z ^ y])
        else:
            # Working relative to the prior's best guess keeps every cost positive.
            guess = priors.guess(shots, graph.bits)
            remaining = syndromes ^ graph.syndromes_of(guess)
            costs = np.abs(priors.odds[priors.rows(shots), : graph.bits])
            ranks = np.where(guess, -beliefs, beliefs)
            errors = guess ^ self._faults(remaining, ranks, costs, effort)
        return errors, (graph.syndromes_of(errors) == syndromes).all(axis=1)

    def _faults(self, syndromes: Bits, ranks: np.ndarray, costs: np.ndarray, effort: int) -> Bits:
        """A fault whose rank is negative is taken to be likelier than not."""
        faults = (ranks < 0).view(np.uint8)
        for shot in zip(syndromes, ranks, costs, faults):
            self._clusters.mend(*shot, effort, polish=True)
        return faults

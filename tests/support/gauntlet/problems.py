"""The two things that a decoder is built on: a code with Pauli noise, and a fault model.

Both offer the same methods, so every check serves both. Errors are sparse, a row for each shot.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import codes
import decoders
from gauntlet.explanations import has_explanation

NEEDLESS = np.log(20)  # nats by which a failing answer is less likely than what happened
# Faults. A heuristic may miss a heavier error now and then. The second is for a part of an error.
LIGHT, LIGHT_AMONG_OTHERS = 4, 2
LOUDEST = 0.3  # noise is never scaled past this chance


class Decoded(NamedTuple):
    failed: np.ndarray
    found: decoders.Result | decoders.Prediction


def binary(matrix):
    matrix = sparse.csr_matrix(matrix, dtype=np.int64)
    matrix.data %= 2
    matrix.eliminate_zeros()
    return matrix.astype(np.uint8)


def parities(errors, matrix):
    return binary(errors.astype(np.int64) @ matrix.T).toarray()


def scaled(chances, factor):
    """Chances that are loud already, such as a coin toss, stay as they are."""
    return np.where(chances > LOUDEST + 1e-9, chances, np.minimum(factor * chances, LOUDEST))


def strikes(random, chances, sites, shots):
    """Faults with these chances, of which those at one site exclude each other."""
    order = np.argsort(sites, kind="stable")
    ends, totals = np.cumsum(chances[order]), np.bincount(sites, chances)
    counts = random.binomial(shots, totals.clip(max=1))
    rows = [random.choice(shots, count, replace=False) for count in counts[counts > 0]]
    struck = np.repeat(np.arange(len(totals)), counts)
    draws = np.cumsum(totals)[struck] - totals[struck] * random.uniform(1e-6, 1, len(struck))
    places = np.concatenate([np.zeros(0, int), *rows]), order[np.searchsorted(ends, draws)]
    return binary(sparse.coo_matrix((np.ones(len(struck)), places), (shots, len(chances))))


@dataclass(frozen=True)
class CodeProblem:
    name: str
    code: codes.StabilizerCode
    paulis: np.ndarray  # (n, 3): the chances of X, Y and Z
    most_examined = 400  # failures, for whether they were needless

    @property
    def entries(self):
        return self.code.matrix.nnz

    @property
    def mean_faults(self):
        return self.paulis.sum()

    def louder(self, factor):
        totals = self.paulis.sum(axis=1, keepdims=True)
        return replace(self, paulis=self.paulis * scaled(totals, factor) / totals.clip(1e-300))

    def sample(self, random, shots):
        n = self.code.n
        faults = strikes(random, self.paulis.T.ravel(), np.tile(np.arange(n), 3), shots)
        return binary(faults @ sparse.kron([[1, 0], [1, 1], [0, 1]], sparse.identity(n)))

    def decoder(self):
        return decoders.for_code(self.code, self.paulis)

    def decode(self, decoder, errors):
        errors = errors.toarray()
        found = decoder.decode_batch(self.code.syndrome(errors))
        failed = (found.errors != errors).any(axis=1)
        failed[failed] = ~self.code.in_dual((found.errors ^ errors)[failed])
        return Decoded(failed, found)

    def needless_part(self, error, answer):
        """The light part of an error on which the answer fails needlessly, or None.

        Together the two fall into parts that share no check, and each is judged by itself.
        """
        n, error = self.code.n, error.toarray()[0]
        paulis, guessed = (bits[:n] + 2 * bits[n:] for bits in (error, answer.errors))
        if not answer.converged:
            return np.flatnonzero(error) if np.count_nonzero(paulis) <= LIGHT else None
        x, y, z = self.paulis.T
        costs = -np.log(np.array([1 - x - y - z, x, z, y]).clip(1e-300))
        struck = np.flatnonzero(paulis | guessed)
        checks = (self.code.x + self.code.z)[:, struck].astype(int)
        parts = csgraph.connected_components(checks.T @ checks)[1]
        most = LIGHT if np.count_nonzero(paulis) <= LIGHT else LIGHT_AMONG_OTHERS
        for qubits in (struck[parts == part] for part in np.unique(parts)):
            excess = costs[guessed[qubits], qubits].sum() - costs[paulis[qubits], qubits].sum()
            if excess > NEEDLESS and np.count_nonzero(paulis[qubits]) <= most:
                inside = np.tile(np.isin(np.arange(n), qubits), 2)
                if not self.code.in_dual([(error ^ answer.errors) * inside])[0]:
                    return np.flatnonzero(error * inside)
        return None

    def renumbered(self, random, errors):
        qubits = random.permutation(self.code.n)
        bits = np.append(qubits, qubits + self.code.n)
        matrix = self.code.matrix[random.permutation(self.code.matrix.shape[0])][:, bits]
        problem = replace(self, code=codes.from_symplectic(matrix), paulis=self.paulis[qubits])
        return problem, errors[:, bits]

    def beside(self, other, errors, other_errors):
        n, m = self.code.n, other.code.n
        halves = errors[:, :n], other_errors[:, :m], errors[:, n:], other_errors[:, m:]
        code, paulis = side_by_side([self.code, other.code]), np.vstack([self.paulis, other.paulis])
        return replace(self, code=code, paulis=paulis), sparse.hstack(halves, "csr")


def side_by_side(blocks):
    x, z = sparse.block_diag([b.x for b in blocks]), sparse.block_diag([b.z for b in blocks])
    return codes.from_symplectic(sparse.hstack([x, z], "csr"))


@dataclass(frozen=True)
class ModelProblem:
    name: str
    checks: sparse.csr_matrix
    observables: sparse.csr_matrix
    priors: np.ndarray
    heralds: np.ndarray  # marks the detectors whose faults exclude each other
    most_examined = 200  # as each takes a search

    @property
    def entries(self):
        return self.checks.nnz

    @property
    def mean_faults(self):
        return self.priors[self.priors <= LOUDEST].sum()

    def louder(self, factor):
        totals = np.bincount(self._sites(), self.priors)[self._sites()]
        return replace(self, priors=self.priors * (scaled(totals, factor) / totals.clip(1e-300)))

    def _sites(self):
        sites = self.heralds.sum() + np.arange(len(self.priors))
        herald, fault = self.checks[self.heralds].nonzero()
        sites[fault] = herald
        return sites

    def sample(self, random, shots):
        return strikes(random, self.priors, self._sites(), shots)

    def decoder(self, **options):
        heralds = np.flatnonzero(self.heralds)
        return decoders.FaultCascade(
            self.checks, self.observables, self.priors, heralds=heralds, **options
        )

    def decode(self, decoder, errors):
        found = decoder.decode_batch(parities(errors, self.checks))
        return Decoded((found.observables != parities(errors, self.observables)).any(axis=1), found)

    def needless_part(self, error, answer):
        """The whole error, if it is light and the answer fails needlessly; or else None.

        A prediction names no faults, so any that would justify it are looked for.
        """
        if error.nnz > LIGHT:
            return None
        usual = binary([self.priors > 0.5])  # counted from these, no cost is negative
        chances = np.minimum(self.priors, 1 - self.priors).clip(1e-300)
        costs, unusual = np.log((1 - chances) / chances), binary(error + usual)
        detectors = parities(unusual, self.checks)[0]
        flips = answer.observables ^ parities(usual, self.observables)[0]
        bound = costs[unusual.indices].sum() + NEEDLESS
        found = has_explanation(self.checks, self.observables, costs, detectors, flips, bound)
        return error.indices if found is False else None

    def renumbered(self, random, errors):
        """Detectors are shuffled in half the cases, as that hides the rounds."""
        faults, detectors = random.permutation(len(self.priors)), np.arange(len(self.heralds))
        if random.random() < 0.5:
            random.shuffle(detectors)
        problem = replace(
            self,
            checks=self.checks[detectors][:, faults],
            observables=mixed(random, self.observables)[:, faults],
            priors=self.priors[faults],
            heralds=self.heralds[detectors],
        )
        return problem, errors[:, faults]

    def beside(self, other, errors, other_errors):
        return joined([self, other]), sparse.hstack([errors, other_errors], "csr")


def mixed(random, observables):
    """Other observables, in another order, that say the same: some are sums of the old."""
    count = observables.shape[0]
    sums = np.triu(random.random((count, count)) < 2 / max(count, 4), 1) + np.eye(count, dtype=int)
    return binary(sparse.csr_matrix(random.permutation(sums)) @ observables)


def joined(problems):
    return ModelProblem(
        " beside ".join(problem.name for problem in problems),
        binary(sparse.block_diag([problem.checks for problem in problems])),
        binary(sparse.block_diag([problem.observables for problem in problems])),
        np.concatenate([problem.priors for problem in problems]),
        np.concatenate([problem.heralds for problem in problems]),
    )

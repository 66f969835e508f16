"""The distance of a code: a bound by random information sets, then a proof if one is cheap."""

import itertools
import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2, pack
from codes.stabilizer import CSSCode, StabilizerCode, known_words, twisted, twisted_logicals
from codes.support import Bits, integer, positive

_ALWAYS_EXACT = 23
_PROOF_QUBITS = 2000
_ENTRIES_PER_SECOND = 15_000_000  # a rough rate of elimination, to skip a trial that cannot fit
_CANDIDATES = 3000
_STEPS_PER_SECOND = 30_000_000


@dataclass(frozen=True)
class Distance:
    """`witness` is a logical operator (x|z) on `value` qubits. Unless `exact`, `value` is only an
    upper bound on the distance."""

    value: int
    exact: bool
    witness: Bits


class _Lightest:
    """The lightest logical operator seen so far."""

    def __init__(self, code: StabilizerCode) -> None:
        self._code = code
        self.weight, self.witness = code.n + 1, np.zeros(0, np.uint8)

    def consider(self, operators: sparse.csr_matrix) -> None:
        n = self._code.n
        weights = (operators[:, :n] + operators[:, n:]).getnnz(axis=1)
        order = np.argsort(weights, kind="stable")
        order = order[weights[order] < self.weight]
        for start in range(0, len(order), 256):
            rows = operators[order[start : start + 256]].toarray()
            logical = ~self._code.in_dual(rows) & ~self._code.syndrome(rows).any(axis=1)
            if logical.any():
                first = logical.argmax()
                self.weight, self.witness = int(weights[order[start + first]]), rows[first]
                return


def distance(code: StabilizerCode, *, seconds: float = 2, seed: int = 0) -> Distance | None:
    """The code's distance, or the best upper bound found in about `seconds`.

    It is always exact up to 23 qubits, and for larger codes when the proof fits in the time.
    None if there are no logical qubits, or if the code is too large for even one trial.

    >>> import codes
    >>> found = distance(codes.golay())
    >>> found.value, found.exact
    (7, True)
    """
    seconds, random = positive(seconds, "seconds"), np.random.default_rng(integer(seed, "seed"))
    if code.k == 0:
        return None
    started, best = time.monotonic(), _Lightest(code)
    if known_words(code) is not None:
        best.consider(known_words(code))
    systems = [(mod2(twisted(code) @ faults.T), faults) for faults in _fault_sets(code)]
    systems = [(checks[checks.getnnz(axis=1) > 0], faults) for checks, faults in systems]
    cost = max(checks.shape[0] * checks.shape[1] for checks, _ in systems) / _ENTRIES_PER_SECOND
    affordable = cost < seconds * (1 if len(best.witness) else 10) or code.n <= _PROOF_QUBITS

    def sample(until: float, most: float) -> None:
        for trial, (checks, faults) in enumerate(itertools.cycle(systems) if affordable else ()):
            if len(best.witness) and (trial >= most or time.monotonic() > started + until):
                return
            best.consider(mod2(_light_words(checks, best.weight, random) @ faults))

    exact = False
    if code.n <= _PROOF_QUBITS:
        sample(seconds / 4, 50)
        deadline = np.inf if code.n <= _ALWAYS_EXACT else time.monotonic() + seconds / 2
        exact = all(_prove(code, checks, faults, best, deadline) for checks, faults in systems)
    if not exact:
        sample(seconds, np.inf)
    return Distance(best.weight, exact, best.witness) if len(best.witness) else None


def _fault_sets(code: StabilizerCode) -> list[sparse.csr_matrix]:
    """One-qubit errors as (x|z) rows. A CSS code has a lightest logical in X or in Z alone."""
    units = sparse.identity(2 * code.n, np.uint8, "csr")
    x, z = units[: code.n], units[code.n :]
    return [x, z] if isinstance(code, CSSCode) else [sparse.vstack([x, z, x + z], "csr")]


def _light_words(
    checks: sparse.csr_matrix, below: int, random: np.random.Generator
) -> sparse.csr_matrix:
    """The lightest vectors of a null-space basis, taken on a random information set."""
    order = random.permutation(checks.shape[1])
    reduced, pivots = gf2.echelon_form(checks[:, order])
    weights = 1 + reduced.sum(axis=0, dtype=np.int32)
    weights[pivots] = np.iinfo(np.int32).max
    free = np.argsort(weights, kind="stable")[: min(_CANDIDATES, len(order) - len(pivots))]
    free = free[weights[free] < below] if below <= len(pivots) else free
    words = np.zeros((len(free), len(order)), np.uint8)
    words[:, order[pivots]] = reduced[:, free].T
    words[np.arange(len(free)), order[free]] = 1
    return sparse.csr_matrix(words)


def _prove(
    code: StabilizerCode,
    checks: sparse.csr_matrix,
    faults: sparse.csr_matrix,
    best: _Lightest,
    deadline: float,
) -> bool:
    """Search everything lighter than the best; False if time runs out."""
    from codes.properties._distance_kernel import GAVE_UP, NONE, grow

    syndromes = pack(checks.T)
    effects = np.hstack([syndromes, pack(faults @ twisted_logicals(code).T & 1)])
    lists = checks.indptr.astype(np.int64), checks.indices.astype(np.int64)
    root = 0
    while root < len(effects) and best.weight > 1:
        steps = int(min((deadline - time.monotonic()) * _STEPS_PER_SECOND, 2**62))
        chosen = np.zeros(best.weight - 1, np.int64)
        found = grow(effects, syndromes.shape[1], *lists, code.n, root, chosen, max(steps, 10_000))
        if found == GAVE_UP:
            return False
        if found == NONE:
            root += 1
        else:
            best.consider(mod2(faults[chosen[:found]].sum(axis=0)))
    return True

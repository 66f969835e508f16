"""The distance of a code: a bound by random search, then a proof if one is cheap."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import gf2
from codes.families import CodeOrSpec, given_code
from codes.gf2 import mod2, pack
from codes.properties._light_words import Bound, LightWords
from codes.stabilizer import (
    CSSCode,
    DualContainingCode,
    StabilizerCode,
    known_words,
    twisted,
)
from codes.support import Bits, integer, positive, working_seconds

_ALWAYS_EXACT = 23
_CLUSTER_QUBITS = 20_000
_ENTRIES_PER_SECOND = 30_000_000  # a rough rate of elimination, to skip a search that cannot fit
_WORDS_PER_SECOND = 200_000_000  # of syndromes, in growing clusters
_FIRST_TURNS = 12
_SHORT = 2000  # qubits, up to which information sets find light words sooner than clusters


@dataclass(frozen=True)
class Distance:
    """`witness` is a logical operator (x|z) on `value` qubits. Unless `exact`, `value` is only an
    upper bound on the distance. If `falling`, more time may well lower it."""

    value: int
    exact: bool
    witness: Bits = field(repr=False)
    falling: bool = False


class _Lightest:
    """The lightest logical operator seen so far."""

    def __init__(self, code: StabilizerCode) -> None:
        self._code, self.witness, self.bound = code, np.zeros(0, np.uint8), Bound(code.n + 1)

    @property
    def weight(self) -> int:
        return int(self.bound.weight)

    def start_from(self, operators: sparse.csr_matrix) -> None:
        """These need not be logical operators."""
        n = self._code.n
        weights = (operators[:, :n] + operators[:, n:]).getnnz(axis=1)
        order = np.argsort(weights, kind="stable")
        for start in range(0, len(order), 256):
            rows = operators[order[start : start + 256]].toarray()
            logical = ~self._code.in_dual(rows) & ~self._code.syndrome(rows).any(axis=1)
            if logical.any():
                first = logical.argmax()
                self.witness, self.bound = rows[first], Bound(weights[order[start + first]])
                return

    def take(self, faults: sparse.csr_matrix, chosen: np.ndarray, unbiased: bool = True) -> None:
        """These faults make a logical operator."""
        if len(chosen) <= 3 * self.weight:
            operator = (np.bincount(faults[chosen].indices, minlength=faults.shape[1]) & 1).astype(
                "u1"
            )
            weight = int(np.bitwise_or(*np.split(operator, 2)).sum())
            if self.bound.offer(weight, unbiased=unbiased):
                self.witness = operator


class _System(NamedTuple):
    """One-qubit errors as (x|z) rows, their syndromes, and labels that cancel on stabilizers."""

    faults: sparse.csr_matrix
    checks: sparse.csr_matrix
    labels: np.ndarray


def distance(code: CodeOrSpec, *, seconds: float = 2, seed: int = 0) -> Distance | None:
    """The code's distance, or the best upper bound found in about `seconds`.

    It is always exact up to 23 qubits, and for larger codes when the proof fits in the time.
    None if there are no logical qubits, or if the code is too large for even one trial.

    >>> import codes
    >>> found = distance(codes.golay())
    >>> found.value, found.exact
    (7, True)
    """
    code = given_code(code)
    limit = positive(seconds, "seconds")
    return distance_against(code, "XZ", limit, integer(seed, "seed"))


def distance_against(
    code: StabilizerCode, flips: str, seconds: float, seed: int = 0
) -> Distance | None:
    """`flips` is "XZ" for any logical operator; or of a CSS code, "X" or "Z" for those alone."""
    if code.k == 0:
        return None
    started, best, random = working_seconds(), _Lightest(code), np.random.default_rng(seed)
    if (words := known_words(code)) is not None:
        barred = words[:, code.n :] if flips == "X" else words[:, : code.n * (flips == "Z")]
        best.start_from(words[barred.getnnz(axis=1) == 0])
    cost = code.matrix.shape[0] * code.n / _ENTRIES_PER_SECOND
    exact = False
    if cost < seconds * (1 if len(best.witness) else 10) or code.n <= _SHORT:
        systems = _systems(code, random, flips)
        searches = [LightWords(system.checks, system.labels, random) for system in systems]

        def sample(until: float, most: float) -> None:
            for turn, (system, search) in enumerate(itertools.cycle(zip(systems, searches))):
                if len(best.witness) and (turn >= most or working_seconds() > started + until):
                    return
                if (found := search.turn()) is not None:
                    best.take(system.faults, found, search.whole_turn)

        sample(seconds / 4, _FIRST_TURNS)
        if code.n <= _CLUSTER_QUBITS:
            deadline = np.inf if code.n <= _ALWAYS_EXACT else working_seconds() + seconds / 2
            exact = _prove(code.n, systems, best, deadline)
        if not exact:
            sample(seconds, np.inf)
    if not len(best.witness):
        return None
    return Distance(best.weight, exact, best.witness, not exact and best.bound.falling)


def _systems(code: StabilizerCode, random: np.random.Generator, flips: str = "XZ") -> list[_System]:
    """A CSS code has a lightest logical operator in X or in Z alone."""
    units = sparse.identity(2 * code.n, np.uint8, "csr")
    x, z = units[: code.n], units[code.n :]
    if isinstance(code, CSSCode):
        halves = [(x, code.hx) if flip == "X" else (z, code.hz) for flip in flips]
        halves = halves[: 1 if isinstance(code, DualContainingCode) else 2]
        kinds = [(faults, gf2.null_labels(stabilizers, random)) for faults, stabilizers in halves]
    else:
        of_x, of_z = np.split(gf2.null_labels(code.matrix, random), 2)
        kinds = [(sparse.vstack([x, z, x + z], "csr"), np.concatenate([of_x, of_z, of_x ^ of_z]))]
    syndromes = (mod2(twisted(code) @ faults.T) for faults, _ in kinds)
    return [
        _System(faults, checks[checks.getnnz(axis=1) > 0], labels)
        for (faults, labels), checks in zip(kinds, syndromes)
    ]


def _prove(qubits: int, systems: list[_System], best: _Lightest, deadline: float) -> bool:
    """Search everything lighter than the best, from the lightest up; False if time runs out."""
    from codes.properties._clusters import GAVE_UP, NONE, grow

    graphs = list(map(_graph, systems))
    limit, took = 0, 0.0
    while limit < best.weight - 1:
        # Each fault more multiplies the work, so what cannot finish is not begun.
        depths = min(best.weight - 1 - limit, 20) if qubits <= _SHORT else 1
        if (begun := working_seconds()) + took * 2**depths > deadline and took > 0.03:
            return False
        limit += 1
        for system, graph in zip(systems, graphs):
            for root in range(len(system.labels)):
                left = (deadline - working_seconds()) * _WORDS_PER_SECOND / (graph[0].shape[1] + 4)
                chosen = np.zeros(limit, np.int64)
                # The first root has no barred faults, and is at most a tenth of a long search.
                steps = int(min(max(left / (10 if root == 0 else 1), 10_000), 2**62))
                found = grow(*graph, qubits, root, chosen, steps)
                if found == GAVE_UP or left < 0:
                    return False
                if found != NONE:
                    best.take(system.faults, chosen[:found])
                    return True
        took = working_seconds() - begun
    return True


def _graph(system: _System) -> tuple:
    lists = gf2.index_lists(system.checks)
    return pack(system.checks.T), system.labels, int(system.checks.getnnz(axis=0).max()), *lists


def light_logical(code: StabilizerCode, steps: int) -> int | None:
    """The distance, if clusters of up to `steps` steps from each qubit reach it. No clock is read,
    so the answer is the same on any machine."""
    from codes.properties._clusters import GAVE_UP, NONE, grow

    graphs = list(map(_graph, _systems(code, np.random.default_rng(0))))
    for limit in range(1, code.n + 1):
        finished = True
        for graph in graphs:
            for root in range(len(graph[0])):
                found = grow(*graph, code.n, root, np.zeros(limit, np.int64), steps)
                if found not in (GAVE_UP, NONE):
                    return found
                finished &= found == NONE
        if not finished:
            break
    return None

"""Searching a null space for a light word that does something: an upper bound on a distance."""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2
from codes.properties._symmetry import Symmetries, orbits
from codes.support import working_seconds

_WORK_A_CALL = 4_000_000  # in rows times words: some milliseconds
_LOOKS, _SMALL, _KEPT_ENTRIES = 100, 2000, 2 * 10**9


class _Subcode:
    """The null vectors that are sums of these sets of columns."""

    def __init__(
        self,
        checks: sparse.csr_matrix,
        labels: np.ndarray,
        sets: sparse.csr_matrix,
        random: np.random.Generator,
    ) -> None:
        self._sets = sets = sets[random.permutation(sets.shape[0])]
        self._words, self._pivots, self._free = gf2.systematic(mod2(checks @ sets.T))
        own = np.bitwise_xor.reduceat(labels[sets.indices], sets.indptr[:-1])
        self._labels = np.append(
            own[self._free] ^ gf2.xor_by(self._words, own[self._pivots]), np.uint64(0)
        )
        self._words = np.vstack([self._words, np.zeros((1, self._words.shape[1]), np.uint64)])
        self.barren = not self._labels.any()
        self.weight = np.inf

    def search(self, random: np.random.Generator) -> np.ndarray | None:
        """The columns of a word that has no more sets than any before."""
        from codes.properties._information_sets import search

        rounds = int(np.clip(_WORK_A_CALL / max(self._words.size, 1) / 200, 1, 16))
        state = self._words, self._labels, self._free, self._pivots
        found = search(
            *state, int(min(self.weight + 1, 2**30)), rounds, int(random.integers(2**32))
        )
        if not len(found):
            return None
        self.weight = len(found)
        return self._sets[found].indices


class LightWords:
    """Takes turns between the whole null space and parts of it that a symmetry picks out: the
    words that a subgroup fixes, and those within some of its orbits. These parts are far smaller,
    and often hold a lightest word. If the rows are a `history`, the parts are stretches of time.

    A word counts only if the `labels` of its columns do not XOR to zero.
    """

    def __init__(
        self,
        checks: sparse.csr_matrix,
        labels: np.ndarray,
        random: np.random.Generator,
        *,
        history: bool = False,
    ) -> None:
        self._checks, self._labels, self._random = checks, labels, random
        self._units = sparse.identity(checks.shape[1], np.uint8, "csr")
        self._whole: _Subcode | None = None
        self._symmetries, self._looks = None if history else Symmetries(checks), 0
        self._parts: dict[bytes, _Subcode] = {}
        # On a long code only the parts stand a chance.
        self._share = 0.3 if checks.shape[1] < _SMALL else 3
        self._lead = 0.0  # of the parts over the whole, in seconds
        self.whole_turn = False

    def turn(self) -> np.ndarray | None:
        """Search for a moment. Returns a word's columns, if none of its part was lighter."""
        known = self._symmetries
        hopeful = self._looks < _LOOKS or known is None or known.found or known.foldings
        self.whole_turn, started = self._lead >= 0 or not hopeful, working_seconds()
        if self.whole_turn:
            self._whole = self._whole or self._subcode(self._units)
        part = self._whole if self.whole_turn else self._part()
        found = None if part is None or part.barren else part.search(self._random)
        self._lead += (working_seconds() - started) * (-self._share if self.whole_turn else 1)
        return found

    def _subcode(self, sets: sparse.csr_matrix) -> _Subcode:
        return _Subcode(self._checks, self._labels, sets, self._random)

    def _part(self) -> _Subcode | None:
        if (sets := self._some_sets()) is None or not sets.nnz:
            return None
        key = sets.indptr.tobytes() + sets.indices.tobytes()
        if key not in self._parts:
            if len(self._parts) * self._checks.shape[0] * self._checks.shape[1] > _KEPT_ENTRIES:
                self._parts.clear()
            self._parts[key] = self._subcode(sets)
        return self._parts[key]

    def _some_sets(self) -> sparse.csr_matrix | None:
        random, symmetries = self._random, self._symmetries
        if symmetries is None:
            return self._units[self._in_a_window()]
        if symmetries.foldings and random.random() < 0.8:
            return _sets_of(symmetries.foldings[random.integers(len(symmetries.foldings))])
        if self._looks < _LOOKS and (not symmetries.found or random.random() < 0.5):
            self._looks += 1
            symmetries.look(random)
        elif symmetries.found and random.random() < 0.25:
            blocks = orbits(symmetries.found[-random.integers(1, 4) :])
            chosen = random.permutation(blocks.max() + 1) <= random.integers(max(blocks.max(), 1))
            return self._units[chosen[blocks]]
        elif symmetries.found:
            group = [symmetries.element(random) for _ in range(random.choice([1, 1, 2]))]
            return _sets_of(orbits(group))
        return None

    def _in_a_window(self) -> np.ndarray:
        """The columns that touch only the rows of one stretch."""
        rows, halves = self._checks.shape[0], 2 << self._random.integers(1, 5)
        first = (0, halves - 2, int(self._random.integers(halves - 1)))[self._random.integers(3)]
        inside = self._checks[rows * first // halves : -(-rows * (first + 2) // halves)]
        return inside.getnnz(axis=0) == self._checks.getnnz(axis=0)


def _sets_of(numbers: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(numbers), np.uint8), (numbers, np.arange(len(numbers)))))


class Bound:
    """The lightest weight so far. It is still falling if it is recent, or has rarely been met."""

    def __init__(self, weight: float = np.inf, *, met: float = np.inf) -> None:
        self.weight, self._met = weight, met
        self._started = self._lowered = working_seconds()

    def offer(self, weight: int, *, unbiased: bool) -> bool:
        """Whether this lowers it. Meeting it again counts only in a search of all words."""
        self._met += unbiased and weight == self.weight
        if lower := weight < self.weight:
            self.weight, self._met, self._lowered = weight, 1, working_seconds()
        return lower

    @property
    def falling(self) -> bool:
        return bool(self._met < 3 or self._lowered > (self._started + working_seconds()) / 2)

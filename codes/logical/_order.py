"""How many different logical gates a group of symmetries makes: the Schreier-Sims algorithm.

The order is the size of one logical class's orbit, times the order of the subgroup that fixes that
class; and so on, down a chain of subgroups. Random elements fill in the chain.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from codes.gf2 import pack
from codes.logical._basis import LogicalBasis
from codes.logical._halves import from_halves, in_halves, random_sums
from codes.logical._symmetries import paulis_of
from codes.support import StableRandom

# A chain that is too short fails to sift a random element at least half the time.
_SIFTS = 60
_MIXING = 20  # products for each element of the pool, before the first is taken as random
# Paulis of the elements that the orbits may visit, which takes about ten seconds; and
# entries that they may hold. Each step also counts for this many, for its calls.
_MOST_WORK, _MOST_ENTRIES, _WORK_A_STEP = 3e9, 1e8, 1500


class LogicalAction:
    """Tells what a symmetry does to the logical qubits, from what it does to a few `probes`.

    A class is known by its label: whether it anticommutes with each of 64 random logical operators.
    """

    def __init__(self, basis: LogicalBasis) -> None:
        rows = np.vstack([basis.x, basis.z])
        sums = from_halves(random_sums(in_halves(rows)), rows.shape[1] // 2)
        x, z = np.split(pack(sums.T).ravel(), 2)
        self.labels = np.column_stack([z, x, x ^ z]).ravel()  # of each of the 3n Paulis
        self.operators, self.probes = paulis_of(rows), paulis_of(sums[sums.any(axis=1)])

    def first_moved(self, element: np.ndarray) -> np.ndarray | None:
        """The Paulis of an operator of the basis whose class it changes, if there is one."""
        changes = self.labels[element] ^ self.labels
        if not summed(changes, self.probes).any():
            return None
        return self.operators[np.flatnonzero(summed(changes, self.operators))[0]].indices


def summed(words: np.ndarray, operators: sparse.csr_matrix) -> np.ndarray:
    """For each operator, the XOR of a word for each of its Paulis."""
    return np.bitwise_xor.reduceat(words[operators.indices], operators.indptr[:-1])


def random_elements(generators: list[np.ndarray]) -> Iterator[np.ndarray]:
    """By product replacement, with an accumulator (Leedham-Green)."""
    pool, random = generators * -(-10 // len(generators)), StableRandom(0)
    element, waiting = np.arange(len(pool[0])), _MIXING * len(pool)
    while True:
        for _ in range(waiting):
            first = random.below(len(pool))
            second = (first + 1 + random.below(len(pool) - 1)) % len(pool)
            pool[first] = pool[first][pool[second]]
            element = element[pool[first]]
        waiting = len(pool)
        yield element


class _Link:
    """A subgroup of the chain, with an element for each class that it takes one operator to."""

    def __init__(self, operator: np.ndarray, labels: np.ndarray) -> None:
        self._operator, self._labels = operator, labels
        self.generators: list[np.ndarray] = []
        identity = np.arange(len(labels), dtype=np.int32)
        self.orbit = {self.class_under(identity): identity}

    def class_under(self, element: np.ndarray) -> int:
        return int(np.bitwise_xor.reduce(self._labels[element[self._operator]]))

    def grow(self, generator: np.ndarray) -> Iterator[None]:
        """Yields at each step, so that the caller can count them."""
        self.generators.append(generator.astype(np.int32))
        pending = [(element, self.generators[-1:]) for element in self.orbit.values()]
        while pending:
            element, untried = pending.pop()
            for own in untried:
                product = own[element]
                if self.orbit.setdefault(self.class_under(product), product) is product:
                    pending.append((product, self.generators))
                yield


def logical_order(
    generators: list[np.ndarray], basis: LogicalBasis
) -> tuple[int | None, list[int]]:
    """The order, Paulis aside, or None if an orbit is too large to list; and the numbers of enough
    generators to make the logical group."""
    if not (generators and len(basis.x)):
        return 1, []
    chain, needed = _Chain(LogicalAction(basis)), []
    try:
        for number, generator in enumerate(generators):
            if chain.extend(generator):
                needed.append(number)
                chain.complete([generators[own] for own in needed])
    except _TooLarge:
        return None, sorted({*needed, *range(number, len(generators))})
    return math.prod(len(link.orbit) for link in chain.links), needed


class _TooLarge(Exception):
    pass


class _Chain:
    def __init__(self, action: LogicalAction) -> None:
        self._action, self._work = action, 0
        self.links: list[_Link] = []

    def complete(self, generators: list[np.ndarray]) -> None:
        sifted = 0
        for element in random_elements(generators):
            sifted = 0 if self.extend(element) else sifted + 1
            if sifted == _SIFTS:
                return

    def extend(self, element: np.ndarray) -> bool:
        """Add an element, unless the chain has its logical gate already. True if it is new."""
        depth = 0
        for link in self.links:
            self._spend(len(element))
            if (known := link.orbit.get(link.class_under(element))) is None:
                break
            element, depth = _inverse(known)[element], depth + 1
        else:
            if (moved := self._action.first_moved(element)) is None:
                return False
            self.links.append(_Link(moved, self._action.labels))
        for link in self.links[: depth + 1]:
            others = sum(len(own.orbit) for own in self.links if own is not link)
            for _ in link.grow(element):
                self._spend(len(element), others + len(link.orbit))
        return True

    def _spend(self, size: int, held: int = 0) -> None:
        self._work += size + _WORK_A_STEP
        if self._work > _MOST_WORK or held * size > _MOST_ENTRIES:
            raise _TooLarge


def _inverse(element: np.ndarray) -> np.ndarray:
    inverse = np.empty_like(element)
    inverse[element] = np.arange(len(element))
    return inverse

"""The logical gates that a group of symmetries makes, by the Schreier-Sims algorithm.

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
from codes.support import Bits, StableRandom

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

    def first_moved(self, element: np.ndarray) -> int | None:
        """The number of an operator of the basis whose class it changes, if there is one."""
        changes = self.labels[element] ^ self.labels
        if not summed(changes, self.probes).any():
            return None
        return int(np.flatnonzero(summed(changes, self.operators))[0])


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

    def __init__(self, number: int, action: LogicalAction) -> None:
        self.number, self._labels = number, action.labels
        self._operator = action.operators[number].indices
        self.generators: list[np.ndarray] = []
        identity = np.arange(len(self._labels), dtype=np.int32)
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


class LogicalGroup:
    """The logical gates that some symmetries make, Paulis aside.

    Attributes:
        order: None if an orbit is too large to list. `element` may then miss some.
        generators: enough of the symmetries to make them all.
    """

    def __init__(self, symmetries: list[np.ndarray], basis: LogicalBasis) -> None:
        self.order: int | None = 1
        self.generators: list[np.ndarray] = []
        if not (symmetries and len(basis.x)):
            return
        self._rows, self._action = np.vstack([basis.x, basis.z]), LogicalAction(basis)
        self._chain = chain = _Chain(self._action)
        for number, symmetry in enumerate(symmetries):
            known = len(self.generators)
            try:
                if chain.extend(symmetry):
                    self.generators.append(symmetry)
                    chain.complete(self.generators)
            except _TooLarge:
                self.order, self.generators[known:] = None, symmetries[number:]
                return
        self.order = math.prod(len(link.orbit) for link in chain.links)

    def element(self, images: Bits) -> np.ndarray | None:
        """A symmetry that takes each logical X, and then each Z, to the product in its row."""
        if not self.generators:
            return None
        labels, operators = self._action.labels, self._action.operators
        element = np.arange(len(labels))
        for link in self._chain.links:
            image = np.bitwise_xor.reduce(self._rows[images[link.number] == 1])
            x, z = np.split(image, 2)
            qubits = np.flatnonzero(x | z)
            paulis = _inverse(element)[3 * qubits + (x + 2 * z)[qubits] - 1]
            if (known := link.orbit.get(int(np.bitwise_xor.reduce(labels[paulis])))) is None:
                return None
            element = element[known]
        wanted = np.bitwise_xor.reduce(images * summed(labels, operators), axis=1)
        return element if (summed(labels[element], operators) == wanted).all() else None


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
            self.links.append(_Link(moved, self._action))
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

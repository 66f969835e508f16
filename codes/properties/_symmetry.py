"""Permutations of a matrix's columns that only reorder its rows, found from the matrix alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_MOST_CHOICES, _MOST_FOLDED = 6, 32


class Symmetries:
    """Colour refinement. Mark a column in one copy of the Tanner graph and another in a second,
    and recolour each vertex by its neighbours. Once all colours differ, they pair the columns."""

    def __init__(self, checks: sparse.csr_matrix) -> None:
        self._rows = checks.astype(np.uint64)
        self._columns = self._rows.T.tocsr()
        self._plain = self._refined(np.ones(checks.shape[1], np.uint64))
        self._tags = mixed(np.arange(checks.shape[1], dtype=np.uint64))
        self._row_tags = np.sort(self._rows @ self._tags)
        self.found: list[np.ndarray] = []
        self.foldings: list[np.ndarray] = []
        self._try_rotations()

    def _try_rotations(self) -> None:
        """Most matrices that have a symmetry show it: blocks of columns turn together. Even if a
        turn is no symmetry, merging its orbits may merge the rows too: that is a folding."""
        columns = np.arange(count := len(self._tags))
        for size in _divisors(count)[1:]:
            starts, turned = columns - columns % size, False
            for step in _divisors(size)[:-1]:
                turned = turned or self._keep(starts + (columns + step) % size)
                if not turned and size <= _MOST_FOLDED * step:
                    merged = starts // size * step + columns % step
                    distinct = len(np.unique(self._rows @ self._tags[merged]))
                    if distinct * size <= self._rows.shape[0] * step:
                        self.foldings.append(merged)

    def _keep(self, image: np.ndarray) -> bool:
        holds = np.array_equal(self._row_tags, np.sort(self._rows @ self._tags[image]))
        if holds and (image != np.arange(len(image))).any():
            self.found.append(image)
        return holds

    def _refined(self, colours: np.ndarray) -> np.ndarray:
        before, count = 0, len(np.unique(colours))
        while before < count < len(colours):
            colours = mixed(colours + self._columns @ mixed(self._rows @ mixed(colours)))
            before, count = count, len(np.unique(colours))
        return colours

    def look(self, random: np.random.Generator) -> None:
        """Try once for another, without backtracking."""
        one, two = self._plain.copy(), self._plain.copy()
        for _ in range(_MOST_CHOICES):
            values, counts = np.unique(one, return_counts=True)
            if counts.max() == 1:
                break
            colour = random.choice(values, p=(counts - 1) / (counts - 1).sum())
            for colours in (one, two):
                colours[random.choice(np.flatnonzero(colours == colour))] += np.uint64(1)
            one, two = self._refined(one), self._refined(two)
            if not np.array_equal(np.sort(one), np.sort(two)):
                return
        self._keep(paired_by_colour(one, two))

    def element(self, random: np.random.Generator) -> np.ndarray:
        """A random power of a random product of those found, and so often of a small order."""
        image = np.arange(len(self._plain))
        for index in random.integers(len(self.found), size=random.integers(1, 6)):
            image = self.found[index][image]
        order = int(np.bincount(orbits([image])).max())
        return power_of(image, int(random.choice(_divisors(order)[:-1] or [1])))


def paired_by_colour(colours: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The permutation that takes the vertices of each colour to the others of it, in order."""
    image = np.empty(len(colours), np.int64)
    image[np.argsort(colours, kind="stable")] = np.argsort(others, kind="stable")
    return image


def power_of(permutation: np.ndarray, exponent: int) -> np.ndarray:
    result = np.arange(len(permutation))
    for bit in f"{exponent:b}":
        result = permutation[result[result]] if bit == "1" else result[result]
    return result


def orbits(permutations: list[np.ndarray]) -> np.ndarray:
    """The number of each column's orbit under the group that these generate."""
    size = len(permutations[0])
    ends = np.tile(np.arange(size), len(permutations)), np.concatenate(permutations)
    return connected_components(sparse.coo_matrix((np.ones(len(ends[0])), ends), (size, size)))[1]


def _divisors(number: int) -> list[int]:
    every = np.arange(1, number + 1)
    return every[number % every == 0].tolist()


def mixed(values: np.ndarray) -> np.ndarray:
    """A hash of each 64-bit word."""
    values = (values ^ values >> np.uint64(31) ^ np.uint64(0x5851F42D)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    return (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)

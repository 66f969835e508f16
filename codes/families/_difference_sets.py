"""Sets of residues in which no difference occurs twice."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from codes.families import _fields
from codes.support import InputError, StableRandom, integer

_GREEDY_ATTEMPTS, _MOVES = 30, 1500


def singer_set(q: int) -> list[int]:
    """The perfect difference set of q + 1 residues mod q^2 + q + 1, for a prime power q.

    It is a line of the projective plane over GF(q): the exponents i at which the trace of
    alpha^i, from GF(q^3) down to GF(q), vanishes.

    >>> singer_set(2)
    [1, 2, 4]
    """
    q = integer(q, "q", 2, 500)
    factored = _fields.prime_power(q)
    if factored is None:
        raise InputError(f"q={q} is not a prime power. Use 2, 3, 4, 5, 7, 8, 9, 11, ...")
    traces = _fields.cubic_traces(*factored, q * q + q + 1)
    return np.flatnonzero(~traces.any(axis=1)).tolist()


def singer_order(size: int) -> int | None:
    """The prime power q with size = q^2 + q + 1, if there is one."""
    q = math.isqrt(size)
    return q if q * q + q + 1 == size and _fields.prime_power(q) else None


def difference_counts(size: int, sets: Sequence[Sequence[int]]) -> np.ndarray:
    """How often each non-zero residue is a difference within one of the sets."""
    counts = np.zeros(size, np.int64)
    for members in sets:
        counts += np.bincount(np.subtract.outer(members, members).ravel() % size, minlength=size)
    counts[0] = 0
    return counts


def difference_set(size: int, weight: int, seed: int) -> list[int]:
    """`weight` residues mod `size`, with distinct differences if any method here finds such.

    In order: greedy random search; part of a Singer set of this size; part of a smaller
    Singer set, short enough not to wrap around. Failing those, the greedy set with the fewest
    repeated differences.
    """
    random = StableRandom(seed, size, weight)
    if weight * (weight - 1) >= size:
        return _greedy(size, weight, random)[1]
    attempts = []
    for _ in range(_GREEDY_ATTEMPTS if weight * size < 2_000_000 else 2):
        attempts.append(_greedy(size, weight, random))
        if attempts[-1][0] == 0:
            return attempts[-1][1]
    if q := singer_order(size):
        return sorted(random.shuffled(_scaled(singer_set(q), size, random))[:weight])
    return _ruler(size, weight, random) or min(attempts)[1]


def _greedy(size: int, weight: int, random: StableRandom) -> tuple[int, list[int]]:
    """Add one residue at a time, each repeating as few differences as it can."""
    members = [0]
    used = np.zeros(size, np.int64)
    for _ in range(weight - 1):
        clashes = np.zeros(size, np.int64)
        for member in members:
            clashes += np.roll(used, member)
        # A candidate midway between two members would repeat a difference by itself.
        sums = np.bincount(np.add.outer(members, members).ravel() % size, minlength=size)
        clashes = 2 * clashes + sums[2 * np.arange(size) % size]
        clashes[members] = np.iinfo(np.int64).max
        best = np.flatnonzero(clashes == clashes.min())
        members.append(int(best[random.below(len(best))]))
        used = np.minimum(difference_counts(size, [members]), 1)
    repeats = np.maximum(difference_counts(size, [members]) - 1, 0).sum()
    return int(repeats), sorted(members)


def _scaled(members: list[int], size: int, random: StableRandom) -> list[int]:
    """Multiplying by a unit permutes the differences, so it gives another difference set."""
    while math.gcd(unit := 1 + random.below(size - 1), size) != 1:
        pass
    return sorted(member * unit % size for member in members)


def _ruler(size: int, weight: int, random: StableRandom) -> list[int] | None:
    """Consecutive marks of a Singer set that span under size / 2: a Golomb ruler."""
    q = next(q for q in itertools.count(max(2, weight - 1)) if _fields.prime_power(q))
    modulus, line = q * q + q + 1, singer_set(q)
    for _ in range(200):
        marks = _scaled(line, modulus, random)
        marks += [mark + modulus for mark in marks]
        for start in range(q + 1):
            if 2 * (marks[start + weight - 1] - marks[start]) < size:
                return [mark - marks[start] for mark in marks[start : start + weight]]
    return None


def with_few_cycles(
    size: int, sets: Sequence[Sequence[int]], random: StableRandom
) -> list[list[int]]:
    """Move one residue at a time, toward fewer repeated differences, and then fewer triples of
    differences that sum to zero. Those are a circulant's four-cycles and six-cycles."""

    def cycles(own: list[list[int]]) -> tuple[int, int]:
        counts = difference_counts(size, own)
        triples = np.rint((np.fft.fft(counts).real ** 3).sum() / size)
        return int(counts @ counts), int(triples)

    best = [list(members) for members in sets]
    fewest = cycles(best)
    for _ in range(_MOVES):
        trial = [list(members) for members in best]
        members, new = trial[random.below(len(trial))], random.below(size)
        if new not in members:
            members[random.below(len(members))] = new
            if (count := cycles(trial)) <= fewest:
                best, fewest = trial, count
    return [sorted((member - min(members)) % size for member in members) for members in best]

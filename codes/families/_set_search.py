"""The search for construction N's sets.

Pair up the edges of `blocks` complete graphs on `weight` vertices, and ask that paired edges
have equal differences. That is a linear system in the sets' elements, with more equations than
unknowns, so a blind search nearly always ends in the trivial solution. A design in which every
two points share no block or two makes the equations dependent: any values for the points then
work. Symmetric sets give a second source, since {a, -a, b, -b} repeats most differences itself.
"""

from codes._random import StableRandom

_ATTEMPTS = 20_000


def search_matched_sets(m: int, blocks: int, weight: int, random: StableRandom) -> list[list[int]]:
    raise NotImplementedError

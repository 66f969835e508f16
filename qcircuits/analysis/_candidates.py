"""The codes that enter a search: improved, and screened by their lightest logical operators."""

import math
from collections.abc import Iterator, Sequence

import codes
from codes import CSSCode, InputError
from codes.families import difference_set, with_few_cycles
from codes.properties import light_logical
from codes.support import StableRandom, integer
from qcircuits.running import listed

_TRIES = 4
_STEPS = 20_000  # of the screening, from each qubit


class Bicycles:
    def __init__(self, n: int, rate: float) -> None:
        m = math.floor(n * (1 - rate) / 2 + 0.5)
        self._n, self._m = n, m - (n - 2 * m < rate * n - 1)
        if not 0 < self._m < n // 2:
            raise InputError(
                f"rate={rate} gives m={self._m} checks at n={n}. Use a rate between 0 and 1."
            )
        halves = {round(checks * n / self._m / 2) for checks in (4, 4.5, 5, 6, 7)}
        self.weights = sorted({2 * max(min(half, n // 4), 2) for half in halves})

    def draw(self, weight: int, random: StableRandom, apart: bool) -> CSSCode:
        n, m, deletion = self._n, self._m, random.below(1000)
        # An impossible weight is left for `bicycle` to explain.
        start = difference_set(n // 2, min(weight, n, 1000) // 2, random.below(10**6))
        [offsets] = with_few_cycles(n // 2, [start], random)
        rows = {"deletion": deletion, "z_deletion": deletion + 1 if apart else None}
        return codes.bicycle(n, m, weight, offsets=offsets, guarded=True, **rows)  # type: ignore[arg-type]


class MirroredSets:
    """Construction N with each set beside its mirror image, so that its differences occur twice.
    Sets that match in subtler ways decode no better, and often have lighter logical operators."""

    def __init__(self, n: int, rate: float) -> None:
        self._blocks = blocks = 2 * max(math.ceil(1 / max(1 - rate, 1 / 32) - 1e-9), 2)
        if n % blocks or 1 - 2 / blocks < rate - 1e-9:
            raise InputError(
                f"construction N needs {blocks} equal blocks for rate={rate}, up to 0.96. Use an n "
                f"that {blocks} divides, such as {n + -n % blocks}."
            )
        self._m, self.weights = n // blocks, [blocks * checks for checks in (5, 6, 7)]

    def draw(self, weight: int, random: StableRandom, apart: bool) -> CSSCode:
        m, blocks = self._m, self._blocks
        if weight % blocks or not 2 <= weight // blocks <= m:
            raise InputError(
                f"weight={weight} is not {blocks} equal parts of 2 to {m}. Use {5 * blocks}."
            )
        starts = [
            difference_set(m, weight // blocks, random.below(10**6)) for _ in range(blocks // 2)
        ]
        sets = with_few_cycles(m, starts, random)
        return codes.construction_n(m, sets=[*sets, *([-x % m for x in own] for own in sets)])


CONSTRUCTIONS: dict[str, type[Bicycles | MirroredSets]] = {"B": Bicycles, "N": MirroredSets}


def screened(
    family: Bicycles | MirroredSets,
    weights: Sequence[int] | None,
    count: int,
    random: StableRandom,
    *,
    apart: bool,
) -> Iterator[CSSCode]:
    """Each is the first of a few draws with no light logical operator, or else the least bad."""
    chosen = family.weights if weights is None else listed(weights, "weights")
    for index in range(count):
        weight, tries = integer(chosen[index % len(chosen)], "weight", 2), []
        for _ in range(_TRIES):
            code = family.draw(weight, random, apart and index // len(chosen) % 2 == 1)
            tries.append((light_logical(code, _STEPS) or code.n, code))
            if tries[-1][0] >= weight:
                break
        yield max(tries, key=lambda pair: pair[0])[1]

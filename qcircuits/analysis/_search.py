"""Searching for a good bicycle code by racing candidates in simulation."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import codes
from codes import CSSCode, InputError
from codes.support import StableRandom, integer, probability
from qcircuits.running import Limits, listed, open_runner
from qcircuits.sampling import Point, Task, as_decoder, make_task

_HOPELESS = 40  # errors after which a candidate's rate is known well enough to rank it


@dataclass(frozen=True)
class SearchResult:
    """The winner, its rate on fresh shots, and every candidate's last point, best first.

    Quote `confirmation`: the winner's rate in the race is biased low by having won.
    """

    code: CSSCode
    confirmation: Point
    race: list[Point] = dataclasses.field(repr=False)


def search(
    n: int,
    rate: float,
    p: float,
    *,
    noise: str = "depolarizing",
    decoder: Any = "cascade",
    weights: Sequence[int] | None = None,
    candidates: int = 24,
    shots: int = 1000,
    seed: int = 0,
    **running: Any,
) -> SearchResult:
    """Find a good bicycle code of length n and at least this rate, for noise of level p.

    Candidates differ in row weight, difference set and row deletion, and every other one keeps
    different rows for X and Z. Each round doubles the shots and drops the worse half. Choose p
    so that good codes fail now and then; if none fails, the race cannot tell them apart.

    Args:
        weights: row weights to try; by default a range around the usual optimum for n.
        candidates: how many codes start.
        shots: for each candidate in the first round.
        seed: chooses the candidates and the shots.
        running: workers, scheduler, out and progress, as in `simulate`.
    """
    m = math.floor(integer(n, "n", 8) * (1 - probability(rate, "rate")) / 2 + 0.5)
    m -= n - 2 * m < rate * n - 1
    if not 0 < m < n // 2:
        raise InputError(f"rate={rate} gives m={m} checks at n={n}. Use a rate between 0 and 1.")
    shots, seed = integer(shots, "shots", 1), integer(seed, "seed", 0, 2**63)
    if weights is None:
        # The paper's optimum is 24 at n = 3786 and 32 at 19014; high rates need heavier rows.
        centre = 2 * round(12 * (n / 3786) ** 0.18 * (0.375 * n / m) ** 0.4)
        weights = [w for w in range(centre - 4, centre + 6, 2) if 4 <= w <= n // 2] or [4]
    random, decoder = StableRandom(seed), as_decoder(decoder)
    field: dict[Task, CSSCode] = {}
    plans = zip(
        range(integer(candidates, "candidates", 2, 1000)),
        itertools.cycle(listed(weights, "weights")),
    )
    for index, weight in plans:
        deletion = random.below(1000)
        apart = deletion + 1 if index // len(weights) % 2 else None
        code = codes.bicycle(
            n, m, weight, seed=random.below(10**6), deletion=deletion, z_deletion=apart
        )
        field[make_task(code, noise=noise, p=p, decoder=decoder)] = code

    alive, dropped, errors = list(field), list[Point](), _HOPELESS
    with open_runner(list(field.values()), seed=seed, **running) as runner:
        while True:
            points = runner.run([(task, Limits(shots, errors)) for task in alive])
            ranked = sorted(zip(points, alive), key=lambda pair: pair[0].rate)
            kept = (len(ranked) + 1) // 2
            alive = [task for _, task in ranked[:kept]]
            dropped[:0] = [point for point, _ in ranked[kept:]]
            if kept == 1:
                break
            shots, errors = 2 * shots, errors + errors // 2
        [confirmation] = runner.run([(alive[0], Limits(2 * shots, errors))], seed=seed + 1)
    return SearchResult(field[alive[0]], confirmation, [ranked[0][0], *dropped])

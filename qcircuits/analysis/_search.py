"""Searching for a good code by racing candidates in simulation."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

from codes import CSSCode
from codes.support import FilePath, StableRandom, integer, one_of, probability
from decoders.peers import DecoderChoice, as_decoder
from qcircuits.analysis._candidates import CONSTRUCTIONS, screened
from qcircuits.noise import channel
from qcircuits.points import Point, make_task
from qcircuits.running import Limits, Workers, open_runner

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
    decoder: DecoderChoice = "cascade",
    weights: Sequence[int] | None = None,
    candidates: int = 24,
    shots: int = 1000,
    seed: int = 0,
    construction: str = "B",
    dual_containing: bool = False,
    out: FilePath | None = None,
    **running: Unpack[Workers],
) -> SearchResult:
    """Find a good code of length n and at least this rate, for noise of level p.

    Each candidate has its offsets and deleted rows improved, and is the best of a few by its
    lightest logical operator. Each round of the race doubles the shots and drops the worse half.
    Choose p so that good codes fail now and then; if none fails, the race cannot tell them apart.

    Args:
        weights: row weights to try; by default those that put 4 to 7 checks on a qubit.
        candidates: how many codes start.
        shots: for each candidate in the first round.
        seed: chooses the candidates and the shots.
        construction: "B" for bicycles, or "N".
        dual_containing: otherwise every other bicycle keeps different rows for X and Z.
        running: workers, scheduler, out and progress, as in `simulate`.
    """
    kind = CONSTRUCTIONS[one_of(str(construction).upper(), CONSTRUCTIONS, "construction")]
    family = kind(integer(n, "n", 8), probability(rate, "rate"))
    shots, seed = integer(shots, "shots", 1), integer(seed, "seed", 0, 2**63)
    count, decoder = integer(candidates, "candidates", 2, 1000), as_decoder(decoder)
    channel(noise, p)  # a mistake should not wait for the screening
    entrants = screened(family, weights, count, StableRandom(seed), apart=not dual_containing)
    field = {make_task(code, noise=noise, p=p, decoder=decoder): code for code in entrants}

    alive, dropped, errors = list(field), list[Point](), _HOPELESS
    with open_runner(list(field.values()), seed=seed, out=out, **running) as runner:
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

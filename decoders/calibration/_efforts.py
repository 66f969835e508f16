"""What each effort buys."""

from typing import NamedTuple

from decoders.plans import Problem
from decoders.solvers import cluster_checks
from decoders.split_graph import Wave

DEFAULT_EFFORT = 2
_TRUST = {6: 0.8, 7: 0.6, 8: 0.4}  # by effort: what is left of the first pass's share
_SEARCH_ALL_FROM = 4
# On light graphs the search does more than further rivals would. On heavy ones, such as gb126's,
# long runs find what it misses: without them, half as many shots again fail.
_RIVALS, _HEAVY_RIVALS = 8, 64
# The same at an effort of 1. With 8, constructions U, M and N fail 1.5 to 2.4 times as often, to
# save a tenth to a quarter of the time.
_FEW_HEAVY_RIVALS = 12
# Each wave is for the shots that the last left in doubt. These gaps, in nats, hold nearly all the
# failures on bb72, bb90 and a colour code; each nat more adds about a sixth to a wave's shots.
_OPENING = [Wave(1, 0), Wave(1, 2, 17), Wave(2, 6, 12)]
_FURTHER, _NATS_AN_EFFORT = Wave(2, 6, 8), 0.5
# On a light graph of this few columns, a pool holds most of them, so scouts find nothing more. By
# default the search then has two waves: the rest would double the time, for 3% fewer failures.
SMALL_GRAPH, _IF_SMALL = 800, [Wave(0, 1), Wave(0, 3, 17)]


class Effort(NamedTuple):
    trust: float  # a factor on the share of shots that the first pass may settle
    rivals: int  # legs, at most
    heavy_rivals: int  # the same, on a heavy graph
    waves: list[Wave]
    small_waves: list[Wave]  # in their place, on a small, light graph
    searches_all: bool  # every shot that is not trusted, and not only those that rivals leave open


def effort_of(effort: int) -> Effort:
    if effort < DEFAULT_EFFORT:
        return Effort(1, _RIVALS * effort, _FEW_HEAVY_RIVALS * effort, [], [], False)
    extra = effort - DEFAULT_EFFORT
    waves = _OPENING + [_FURTHER] * (1 + 2**extra // 2)
    waves = [wave._replace(gap=wave.gap + _NATS_AN_EFFORT * extra) for wave in waves]
    return Effort(
        trust=_TRUST.get(effort, 1),
        rivals=_RIVALS,
        heavy_rivals=_HEAVY_RIVALS * 2**extra,
        waves=waves,
        small_waves=waves if extra else _IF_SMALL,
        searches_all=effort >= _SEARCH_ALL_FROM,
    )


def last_resort(problem: Problem, effort: int) -> str:
    """The reason for linear algebra, with its limit if the problem is large enough to meet it."""
    most = cluster_checks(effort)
    limit = f", on up to {most:,} checks at once" if problem.model.detectors > most else ""
    return f"the last resort{limit}"

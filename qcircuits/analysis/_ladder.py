"""The curve that a descent has found, whether just now or in a stored run."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from codes.support import FilePath, digest
from qcircuits.analysis._chain_rates import RareRate, extrapolated, rates_of, with_floor
from qcircuits.points import Point
from qcircuits.splitting import State, rounded
from qcircuits.storage import SavedChains, read_chains

DEFAULT_TARGET = 1e-12
_MOST_GUESSES = 12
_FEWEST_ERRORS = 4  # for a direct sample to be shown where no chains are


@dataclass(frozen=True)
class Ladder:
    """`rates` has every level from the highest down, and `points` every direct sample."""

    rates: list[RareRate]
    points: list[Point] = field(repr=False)


def rates_by_level(
    state: State, direct: Mapping[float, Point], levels: Sequence[float], target: float
) -> dict[float, RareRate]:
    """The rungs, the levels asked for, and the direct samples above the chains' start."""
    start, last = state.rungs[0].level, state.rungs[-1]
    shown = {*levels, *(rung.level for rung in state.rungs)}
    sampled = {
        level: point
        for level, point in direct.items()
        if (level in shown and level >= last.level)
        or ((level in shown or level > start) and point.errors >= _FEWEST_ERRORS)
    }
    ladder = rates_of(state.rungs, sampled)
    known, level = ladder[last.level], last.level
    for own in set(levels) - set(ladder):
        ladder[own] = extrapolated(last, known, state.sites, own)
    for _ in range(0 if levels else _MOST_GUESSES):
        if ladder[level].rate <= 2 * target:
            break
        level = rounded(level * (1 - min(0.75, 3 / max(last.mean_weight, 1) ** 0.7)))
        ladder[level] = extrapolated(last, known, state.sites, level)
    return {level: ladder[level] for level in sorted(ladder, reverse=True)}


def level_of(point: Point) -> float:
    """p, or for a circuit with its own noise the factor on that."""
    return (point.p or 0) if point.noise else point.scale or 1


def curve_key(point: Point) -> str:
    """What the direct samples of one run have in common."""
    varying = ("p", "scale", "sampler_revision")
    return digest({name: value for name, value in point.settings().items() if name not in varying})


def stored_ladders(results: Iterable[FilePath], points: Iterable[Point]) -> list[Ladder]:
    """The estimates of the runs of `rare` that wrote these files, whose `points` have been read."""
    curves: dict[str, dict[float, Point]] = defaultdict(dict)
    for point in points:
        curves[curve_key(point)][level_of(point)] = point
    found = (_restored(saved, curves, path) for path in results for saved in read_chains(path))
    return [ladder for ladder in found if ladder]


def _restored(
    saved: SavedChains, curves: Mapping[str, Mapping[float, Point]], path: FilePath
) -> Ladder | None:
    """Chains that do not name their curve are known by the shots that they sampled directly."""
    state, request = State.restored(saved.state), saved.request
    shots = dict(state.direct)
    fitting = [
        curve
        for key, curve in curves.items()
        if request.get("curve", key) == key
        and all(level in curve and curve[level].shots >= count for level, count in shots.items())
    ]
    if fitting[1:]:
        fitting = [c for c in fitting if all(c[at].shots == count for at, count in shots.items())]
    if len(fitting) != 1:
        warnings.warn(
            f"some chains beside {path} match no one curve in it, so their estimates are left out.",
            stacklevel=2,
        )
        return None
    levels = request.get("levels", [state.rungs[-1].level])
    direct = {level: fitting[0][level] for level in shots}
    rates = rates_by_level(state, direct, levels, request.get("target", DEFAULT_TARGET))
    floors = dict(request.get("floors", ()))
    floored = [with_floor(rate, floors.get(level, 0)) for level, rate in rates.items()]
    return Ladder(floored, list(fitting[0].values()))

"""The curve that a descent has found, whether just now or in a stored run."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from codes import StabilizerCode
from codes.support import FilePath, digest
from qcircuits.analysis._chain_rates import (
    SPLITTING,
    THINNING,
    RareRate,
    extrapolated,
    rates_of,
    with_floors,
)
from qcircuits.fits import FailureCounts, FittedCurve, fewest_faults
from qcircuits.floors import LogicalFloor, floor_between
from qcircuits.points import Point, code_of, curve_identity
from qcircuits.splitting import State, rounded, slope_at
from qcircuits.storage import SavedChains, read_chains

DEFAULT_TARGET = 1e-12
_LEVELS = "p", "scale"
_MOST_GUESSES, _GUESSED_FALL, _LONGEST_GUESS = 12, 300, 0.25  # rows; in the rate, and in the level
_SUREST_CHAINS = 10  # errors. Chains may have missed a kind of failure, whatever their spread.
_FEWEST_ERRORS = 4  # for a direct sample to be shown where no chains are


@dataclass(frozen=True)
class Ladder:
    """`rates` has every level from the highest down, and `points` every direct sample.
    `lightest` is the weight of the lightest failing error."""

    rates: list[RareRate]
    points: list[Point] = field(repr=False)
    lightest: int | None = None

    @property
    def curve(self) -> str:
        """The `curve_key` of its points, once they are `on_their_curves`."""
        return curve_key(max(self.points, key=lambda point: point.sampler_revision))


def rates_by_level(
    state: State,
    direct: Mapping[float, Point],
    levels: Sequence[float],
    target: float,
    code: StabilizerCode | None = None,
) -> dict[float, RareRate]:
    """The rungs, the levels asked for, and the direct samples that are not rungs."""
    start, last = state.rungs[0].level, state.rungs[-1]
    shown = {*levels, *(rung.level for rung in state.rungs)}
    sampled = {
        level: point
        for level, point in direct.items()
        if (level in shown and level >= last.level)
        or ((level in shown or not last.level <= level <= start) and point.errors >= _FEWEST_ERRORS)
    }
    ladder = rates_of(state.rungs if state.rungs[1:] else [], sampled)  # chains that never moved
    sound = Ladder([ladder[level] for level in sorted(ladder, reverse=True)], [*direct.values()])
    point, level, unreached = direct[start], min(ladder), set(levels) - set(ladder)

    @cache
    def curve() -> FittedCurve:
        bound = fewest_faults(point, len(state.lightest or ()), code)
        return FittedCurve(counts_of(sound.points, [sound]), bound and bound.most)

    rate = ladder[level].rate
    for _ in range(0 if levels else _MOST_GUESSES):
        if rate <= 2 * target:
            break
        level = rounded(level * max(_GUESSED_FALL ** (-1 / slope_at(last)), _LONGEST_GUESS))
        rate = curve().at(fitted_level(point, level))[0]
        unreached.add(level)
    if unreached:
        ladder |= extrapolated(curve(), {own: fitted_level(point, own) for own in unreached})
    return {level: ladder[level] for level in sorted(ladder, reverse=True)}


def level_of(point: Point) -> float:
    """p, or for a circuit with its own noise the factor on that."""
    return (point.p or 0) if point.noise else point.scale or 1


def counts_of(points: Iterable[Point], ladders: Iterable[Ladder] = ()) -> FailureCounts:
    """For a fit. A ladder's lowest sound rate from chains stands for a sample as precise. Its
    others share their chains with that one, and would count them twice."""
    rows: list[tuple[float, float, float]] = []
    rows += [(place_of(q), q.accepted, q.errors) for q in points if q.accepted]
    for ladder in ladders:
        sound = [q for q in ladder.rates if q.method in (SPLITTING, THINNING) and not q.doubts]
        for rate in sound[-1:]:
            errors = min((4 / math.log(rate.bounds[1] / rate.bounds[0])) ** 2, _SUREST_CHAINS)
            rows.append((fitted_level(ladder.points[0], rate.p), errors / rate.rate, errors))
    return FailureCounts(*np.array(sorted(rows), float).reshape(-1, 3).T)


def fitted_level(point: Point, level: float) -> float:
    """A factor on a circuit's own noise is a p, if the circuit's name states one."""
    return level if point.noise else level * (point.p or 1)


def place_of(point: Point) -> float:
    """Its level as fits and pictures have it."""
    return fitted_level(point, level_of(point))


def curve_key(point: Point) -> str:
    """What the points of one curve have in common."""
    return digest({name: own for name, own in point.settings().items() if name not in _LEVELS})


def decoding_key(point: Point) -> str:
    """What the curves of one decoder on one experiment have in common, however they were drawn."""
    return curve_key(replace(point, weight=None, sampler_revision=1))


def experiment_key(point: Point) -> str:
    """The same, whatever their decoders."""
    undecoded = replace(point, decoder="", decoder_revision=1, decoder_source=None, confidence=None)
    return decoding_key(undecoded)


def on_their_curves(points: Sequence[Point]) -> list[Point]:
    """A circuit's unscaled shots lie on the curve of each way in which its noise was scaled."""
    revisions: dict[str, set[int]] = defaultdict(set)
    for point in (point for point in points if point.scale):
        revisions[_family_key(point)].add(point.sampler_revision)
    if not revisions:
        return list(points)
    placed = []
    for point in points:
        scaled = () if point.scale or point.weight is not None else revisions[_family_key(point)]
        since = sorted(own for own in scaled if own >= point.sampler_revision)
        placed += [replace(point, sampler_revision=own) for own in since] or [point]
    # Points that were placed before must not count twice.
    return list({(curve_key(q), q.p, q.scale, q.seed, q.shots): q for q in placed}.values())


def _family_key(point: Point) -> str:
    """Circuits whose names differ only in p share it."""
    return decoding_key(replace(point, fingerprint=curve_identity(point)))


class KnownFloor:
    """Under the curve of this point. For a circuit, or a code that cannot be rebuilt, it is from
    those that `rare` stored for any decoder."""

    def __init__(self, point: Point, ladders: Iterable[Ladder]) -> None:
        self._point, key = point, experiment_key(point)
        # Each run's are kept apart, as two may know different errors and so make no one curve.
        self._stored = [
            {fitted_level(point, rate.p): rate.floor for rate in ladder.rates if rate.floor}
            for ladder in ladders
            if experiment_key(ladder.points[0]) == key
        ]

    @cached_property
    def _of_code(self) -> LogicalFloor | None:
        code = code_of(self._point) if LogicalFloor.holds(self._point) else None
        return LogicalFloor(code, str(self._point.noise)) if code else None

    def at(self, p: float) -> float:
        return self._of_code.at(p) if self._of_code else self.stored_at(p)

    def stored_at(self, p: float) -> float:
        floors = (floor_between(own, p) if len(own) > 1 else own.get(p, 0) for own in self._stored)
        return max(floors, default=0.0)


def stored_ladders(results: Iterable[FilePath], points: Sequence[Point]) -> list[Ladder]:
    """The estimates of the runs of `rare` that wrote these files, whose `points` have been read."""
    curves: dict[str, dict[float, Point]] = defaultdict(dict)
    for point in [*points, *on_their_curves(points)]:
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
    floored = with_floors(rates, dict(request.get("floors", ())), dict(request.get("unmet", ())))
    lightest = request.get("lighter", len(state.lightest or ()) or None)
    return Ladder(list(floored.values()), list(direct.values()), lightest)

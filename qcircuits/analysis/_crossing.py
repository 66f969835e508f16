"""The threshold of a family: where the curves of its codes cross."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np

from codes.support import InputError, Record, integer, positive
from decoders.peers import DecoderChoice, as_decoder
from qcircuits.analysis._bracket import SHOTS_AN_ERROR, AgainstTarget, Bracket, Bracketing
from qcircuits.analysis._scaling import fit_scaling, log_odds
from qcircuits.circuits import Rounds
from qcircuits.noise import is_circuit_noise
from qcircuits.points import (
    Point,
    Subject,
    Task,
    make_task,
    position,
    setup_of,
    stated,
    without_level,
)
from qcircuits.running import Limits, Runner, Running, listed, open_runner
from qcircuits.sampling import Source, as_subject
from qcircuits.schedules import ScheduleChoice
from qcircuits.splitting import NoiseSweep, rounded

_WIDTH = 0.6  # of half the window, in the longest code's log odds; a parabola fits no wider one
# Levels across each window. Each costs a decoder's set-up, so the fine one has just enough to show
# a bad fit of four parameters.
_COARSE_LEVELS, _FINE_LEVELS = 4, 6
_POOR = 1e-3  # a fit whose chi-squared is this unlikely. Finite sizes often fail a stricter test.
# Shares of the time: for the first look at a level, and of what is left for each window of the fit.
# The coarse window only places the fine one, whose shots alone make the interval.
_FIRST_LOOK, _COARSE, _FINE = 1 / 150, 0.2, 0.9

Curves = list[list[Point]]


@dataclass(frozen=True)
class Crossing:
    """Where a family's curves cross, per shot. If none is found, `p` and `interval` are None.

    Attributes:
        interval: 95%, for these sizes. Longer codes may cross elsewhere: see `pairs`.
        nu, sizes: the curves collapse against (p - threshold) * size^(1/nu). A size is the
            code's distance, or the root of n if the distances do not grow.
        chi_squared: of the fit, per degree of freedom.
        pairs: where each code's curve crosses the next one's.
        doubts: why there is no crossing, or why the fit is poor.
        resolved: false if time ran out before the order of the curves was known. With no `p`,
            true means that they do not cross.
        curves: the points that were fitted, or else all, for each code from the shortest.
    """

    p: float | None
    interval: tuple[float, float] | None
    sizes: list[float]
    curves: Curves = field(repr=False)
    nu: float | None = None
    chi_squared: float | None = None
    pairs: tuple[float, ...] = ()
    doubts: tuple[str, ...] = ()
    resolved: bool = True


def crossing(
    family: Iterable[Source],
    *,
    noise: str | None = None,
    decoder: DecoderChoice = "cascade",
    rounds: Rounds | None = None,
    basis: str | None = None,
    schedule: ScheduleChoice | None = None,
    max_seconds: float = 60,
    errors: int = 20_000,
    **running: Unpack[Running],
) -> Crossing:
    """Find the threshold of two or more codes of one family, by finite-size scaling.

    The shortest and longest codes locate the region, and all are then sampled across it.
    `doubts` are also given as warnings.

    Args:
        family: codes; or noiseless circuits; or noisy ones, named as in d=5,r=5,p=0.001.stim.
        noise, decoder, basis, schedule: one each, as for `simulate`.
        rounds: of a memory experiment; by default each code's distance.
        max_seconds: about how long to take, apart from compiling and building decoders.
        errors: the most that a point needs. If time allows them all, a seed gives one answer.
        running: seed, workers, scheduler, out and progress, as in `simulate`.
    """
    members = list(dict.fromkeys(map(as_subject, listed(family, "family"))))
    seconds, errors = positive(max_seconds, "max_seconds"), integer(errors, "errors", 100)
    setups = list(map(setup_of, members))
    if len({(type(setup), setup.own_noise is None) for setup in setups}) > 1:
        raise InputError("a family is all codes, all noiseless circuits or all noisy ones.")
    if setups[0].own_noise is not None:
        given: Record = {"noise": noise, "rounds": rounds, "basis": basis, "schedule": schedule}
        tasks = [make_task(circuit, decoder=as_decoder(decoder), **given) for circuit in members]
        return _warned(_at_stated_levels(members, tasks, seconds, errors, running))
    members.sort(key=_length)
    if len(set(map(_length, members))) < max(len(members), 2):
        raise InputError(
            "a crossing needs two or more codes, each of another length: toric:d=8 toric:d=12."
        )
    distances = list(map(_distance, members))
    grow = all(a < b for a, b in zip(distances, distances[1:]))
    sizes = [float(d) if grow else _length(code) ** 0.5 for code, d in zip(members, distances)]
    is_memory = setups[0].bare_code and is_circuit_noise(noise or setups[0].usual_noise)
    follow = rounds is None and is_memory
    settings = {
        "noise": noise,
        "decoder": as_decoder(decoder),
        "basis": basis,
        "schedule": schedule,
    }
    sweeps = [
        NoiseSweep(code, rounds=d if follow else rounds, **settings)
        for code, d in zip(members, distances)
    ]
    with open_runner(members, **running) as runner:
        return _warned(find_crossing(runner, sweeps, sizes, seconds * runner.workers, errors))


def _warned(found: Crossing) -> Crossing:
    stages = [{name for point in curve for name in point.stages} for curve in found.curves if curve]
    is_matched = [names == {"matching"} for names in stages]
    if found.interval and is_matched[-1] and not all(is_matched):
        doubt = (
            "cascade uses more than matching only for the shorter of these codes, which may move "
            "their crossing. For a threshold, use the decoder pymatching on all of them."
        )
        found = _widened(found, doubt)
    for doubt in found.doubts:
        warnings.warn(doubt, stacklevel=3)
    return found


def _length(member: Subject) -> int:
    return setup_of(member).length


def _distance(member: Subject) -> int:
    return setup_of(member).distance()


def _at_stated_levels(
    circuits: list[Subject], tasks: list[Task], seconds: float, errors: int, running: Running
) -> Crossing:
    """Noisy circuits have only their own levels, so the crossing is placed between two of those."""
    families: dict[str, list[Subject]] = defaultdict(list)
    for circuit in sorted(circuits, key=lambda own: (_distance(own), _length(own))):
        if stated(circuit.name).p is None:
            raise InputError(
                f"{circuit.name} has its own noise, and its name does not say how much. Name it "
                "as in d=5,r=5,p=0.001.stim, or give it without noise."
            )
        families[without_level(circuit.name)].append(circuit)
    if len(families) < 2:
        raise InputError("a crossing needs circuits of two or more sizes, such as d=3 and d=5.")
    with open_runner(circuits, **running) as runner:
        limits = Limits(SHOTS_AN_ERROR * errors, errors, seconds * runner.workers / len(tasks))
        points = sorted(runner.run([(task, limits) for task in tasks]), key=position)
    curves = [[point for point in points if point.family == name] for name in families]
    sizes = [float(_distance(own[0]) or _length(own[0]) ** 0.5) for own in families.values()]
    pairs = [(short, long) for short in curves[0] for long in curves[-1] if short.p == long.p]
    better = [pair for pair in pairs if pair[1].interval[1] < pair[0].interval[0]]
    above = [pair for pair in pairs if better and position(pair[0]) > position(better[-1][0])]
    worse = [pair for pair in above if pair[1].interval[0] > pair[0].interval[1]]
    if not worse:
        doubt = "at these circuits' noise levels, the curves were not seen to change order."
        return Crossing(None, None, sizes, curves, doubts=(doubt,), resolved=False)
    ends = better[-1], worse[0]
    levels = [position(short) for short, _ in ends]
    ratios = [np.log((b.errors + 0.5) / b.shots / ((a.errors + 0.5) / a.shots)) for a, b in ends]
    p = float(np.exp(np.interp(0, ratios, np.log(levels))))
    return Crossing(p, (levels[0], levels[1]), sizes, curves)


def find_crossing(
    runner: Runner, sweeps: Sequence[NoiseSweep], sizes: list[float], seconds: float, errors: int
) -> Crossing:
    seen: dict[int, dict[float, Point]] = {index: {} for index in range(len(sweeps))}

    def measure(which: Sequence[int], levels: Sequence[float], time: float, most: int) -> Curves:
        places = [(index, level) for index in which for level in levels]
        limits = Limits(SHOTS_AN_ERROR * most, most, time / len(places))
        jobs = [(sweeps[index].task(level), limits) for index, level in places]
        found = dict(zip(places, runner.run_as_if_fresh(jobs)))
        for (index, level), point in found.items():
            seen[index][level] = max(point, seen[index].get(level, point), key=lambda q: q.shots)
        return [[found[index, level] for level in levels] for index in which]

    def compare(level: float, most: int, effort: float) -> AgainstTarget:
        time = _FIRST_LOOK * effort * seconds
        [[short], [long]] = measure((0, len(sweeps) - 1), [level], time, most)
        return AgainstTarget(level, short, long, most)

    def time_used() -> float:
        return sum(point.seconds for curve in seen.values() for point in curve.values()) / seconds

    def unfitted() -> Crossing:
        curves = [[points[level] for level in sorted(points)] for points in seen.values()]
        return _from_bracket(bracket, Crossing(None, None, sizes, curves))

    bracket = Bracketing(compare, time_used, errors).run(sweeps[0].guess, sweeps[0].highest)
    if bracket.better is None or bracket.worse is None:
        return unfitted()
    window = bracket.better.level, bracket.worse.level
    windows = (_COARSE, _COARSE_LEVELS, errors // 8, 20), (_FINE, _FINE_LEVELS, errors, 300)
    for share, count, most, resamples in windows:
        if time_used() > 1:
            return unfitted()
        levels = [float(f"{level:.4g}") for level in np.linspace(*window, count)]
        curves = measure(range(len(sweeps)), levels, share * (1 - time_used()) * seconds, most)
        fitted = fit_scaling(curves, sizes, runner.seed, resamples)
        centre = min(max(fitted.p, window[0]), window[1])
        odds, noise = log_odds(*np.array([(q.errors, q.shots) for q in curves[-1]]).T)
        slope = max(np.polyfit(levels, odds, 1, w=1 / noise)[0], 1e-9)
        half = min(max(_WIDTH / slope, np.ptp(fitted.interval) / 2), centre / 4)
        window = rounded(centre - half), min(rounded(centre + half), sweeps[0].highest)
    if not levels[0] < fitted.p < levels[-1]:
        return unfitted()
    found = Crossing(fitted.p, fitted.interval, sizes, curves, fitted.nu, fitted.chi_squared)
    return _checked(found, fitted.goodness, runner.seed)


def _from_bracket(bracket: Bracket, blank: Crossing) -> Crossing:
    """What the shortest and longest codes alone have shown."""
    if bracket.better and bracket.worse:
        low, high = bracket.better.level, bracket.worse.level
        doubt = (
            f"the curves change order between p={low:g} and {high:g}, and no closer crossing was "
            "fitted. Allow more time, or use codes that differ more in length."
        )
        return replace(blank, p=(low * high) ** 0.5, interval=(low, high), doubts=(doubt,))
    way = "more" if bracket.better else "less"
    seen = f"from p={bracket.lowest:g} to {bracket.highest:g}, the longest code"
    if bracket.settled:
        doubt = f"the curves do not cross: {seen} never fails measurably {way} than the shortest."
    else:
        doubt = (
            f"the crossing is not resolved in this time: {seen} has not yet been seen to fail "
            f"{way} than the shortest. Allow more time."
        )
    return replace(blank, doubts=(doubt,), resolved=bracket.settled)


def _checked(found: Crossing, goodness: float, seed: int) -> Crossing:
    """With the crossings of neighbours, which a poor fit's interval is widened to hold."""
    pairs = tuple(
        fit_scaling(found.curves[at : at + 2], found.sizes[at : at + 2], seed, resamples=1).p
        for at in range(len(found.sizes) - 1)
    )
    found = replace(found, pairs=pairs)
    if goodness >= _POOR:
        return found
    doubt = (
        f"the scaling fit is poor (chi-squared {found.chi_squared:.1f} per degree of freedom), so "
        "the interval is widened. The codes may be too short, or not of one family."
    )
    return _widened(found, doubt)


def _widened(found: Crossing, doubt: str) -> Crossing:
    """With one more doubt, and an interval that holds the crossings of neighbours."""
    assert found.interval is not None
    ends = [*found.interval, *found.pairs]
    return replace(found, interval=(min(ends), max(ends)), doubts=(*found.doubts, doubt))

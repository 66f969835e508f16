"""The threshold of a family: where the curves of its codes cross."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import codes
from codes import StabilizerCode
from codes.support import InputError, integer, positive
from qcircuits.analysis._scaling import fit_scaling, log_odds
from qcircuits.circuits import CircuitNoise, channel
from qcircuits.running import Limits, Runner, listed, open_runner
from qcircuits.sampling import Point, as_code, as_decoder
from qcircuits.splitting import Dial, rounded

_SURE = 3  # standard errors
_STRIDE, _MOST_STRIDES = 1.3, 40
_WIDTH = 0.6  # of half the window, in the longest code's log odds
_LEVELS = 7
_POOR = 1e-3
# Shares of the time: for one point of the search, for the first window, and for the second.
_SCOUT, _COARSE, _FINE = 1 / 150, 0.15, 0.6

Curves = list[list[Point]]


@dataclass(frozen=True)
class Crossing:
    """Where a family's curves cross, per shot. If they do not, `p` and `interval` are None.

    Attributes:
        interval: 95%, for these sizes. Longer codes may cross elsewhere: see `pairs`.
        nu, sizes: the curves collapse against (p - threshold) * size^(1/nu). A size is the
            code's distance, or the root of n if the distances do not grow.
        chi_squared: of the fit, per degree of freedom.
        pairs: where each code's curve crosses the next one's.
        doubts: why there is no crossing, or why the fit is poor.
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


def crossing(
    family: Iterable[Any],
    *,
    noise: str = "depolarizing",
    decoder: Any = "cascade",
    rounds: int | None = None,
    basis: str | None = None,
    max_seconds: float = 60,
    errors: int = 20_000,
    **running: Any,
) -> Crossing:
    """Find the threshold of two or more codes of one family, by finite-size scaling.

    The shortest and longest codes locate the region, and all are then sampled across it.
    `doubts` are also given as warnings.

    Args:
        noise, decoder, basis: one each, as for `simulate`.
        rounds: of a memory experiment; by default each code's distance.
        max_seconds: about how long to take, apart from compiling and building decoders.
        errors: the most that a point needs. If time allows them all, a seed gives one answer.
        running: seed, workers, scheduler, out and progress, as in `simulate`.
    """
    members = sorted(dict.fromkeys(map(as_code, listed(family, "family"))), key=lambda c: c.n)
    if len({code.n for code in members}) < max(len(members), 2):
        raise InputError(
            "a crossing needs two or more codes, each of another length: toric:d=8 toric:d=12."
        )
    seconds, errors = positive(max_seconds, "max_seconds"), integer(errors, "errors", 100)
    distances = list(map(_distance, members))
    grow = all(a < b for a, b in zip(distances, distances[1:]))
    sizes = [float(d) if grow else code.n**0.5 for code, d in zip(members, distances)]
    follow = rounds is None and isinstance(channel(noise, 0.01), CircuitNoise)
    settings = {"noise": noise, "decoder": as_decoder(decoder), "basis": basis}
    dials = [
        Dial(code, rounds=d if follow else rounds, **settings)
        for code, d in zip(members, distances)
    ]
    with open_runner(members, **running) as runner:
        found = find_crossing(runner, dials, sizes, seconds * runner.workers, errors)
    for doubt in found.doubts:
        warnings.warn(doubt, stacklevel=2)
    return found


def _distance(code: StabilizerCode) -> int:
    if (found := codes.distance(code, seconds=0.5)) is None:
        raise InputError(f"{code.name} has no logical qubit, or is too long to find its distance.")
    return found.value


def find_crossing(
    runner: Runner, dials: Sequence[Dial], sizes: list[float], seconds: float, errors: int
) -> Crossing:
    seen: dict[int, dict[float, Point]] = {index: {} for index in range(len(dials))}

    def measure(which: Sequence[int], levels: Sequence[float], share: float, most: int) -> Curves:
        places = [(index, level) for index in which for level in levels]
        limits = Limits(500 * most, most, share * seconds / len(places))
        for (index, level), point in zip(
            places, runner.run([(dials[index].task(level), limits) for index, level in places])
        ):
            seen[index][level] = point
        return [[seen[index][level] for level in levels] for index in which]

    def compare(level: float) -> tuple[float, Point]:
        """By how many standard errors the longest code fails more than the shortest."""
        for share, most in ((_SCOUT, 40), (3 * _SCOUT, 400), (9 * _SCOUT, 4000)):
            [[short], [long]] = measure((0, len(dials) - 1), [level], share, min(most, errors))
            odds, noise = _odds([short, long])
            excess = float((odds[1] - odds[0]) / np.hypot(*noise))
            if long.errors == 0:  # its odds are only a bound, and no sign that it is worse
                excess = -_SURE if long.interval[1] < short.interval[0] else min(excess, 0)
            if abs(excess) >= _SURE or min(short.rate, long.rate) > 0.95 or long.errors < 3:
                break
        return excess, long

    window = _bracket(compare, dials[0].guess, dials[0].highest)
    for share, most, resamples in ((_COARSE, errors // 8, 20), (_FINE, errors, 300)):
        if isinstance(window, str):
            break
        levels = [float(f"{level:.4g}") for level in np.linspace(*window, _LEVELS)]
        curves = measure(range(len(dials)), levels, share, most)
        fitted = fit_scaling(curves, sizes, runner.seed, resamples)
        centre = min(max(fitted.p, window[0]), window[1])
        odds, noise = _odds(curves[-1])
        slope = max(np.polyfit(levels, odds, 1, w=1 / noise)[0], 1e-9)
        half = min(max(_WIDTH / slope, np.ptp(fitted.interval) / 2), centre / 4)
        window = rounded(centre - half), min(rounded(centre + half), dials[0].highest)
    else:
        if levels[0] < fitted.p < levels[-1]:
            found = Crossing(
                fitted.p, fitted.interval, sizes, curves, fitted.nu, fitted.chi_squared
            )
            return _checked(found, fitted.goodness, runner.seed)
        window = (
            f"the curves change order near p={levels[0]:g} to {levels[-1]:g}, but no crossing "
            "fits there. Allow more time, or use codes that differ more in length."
        )
    curves = [[points[level] for level in sorted(points)] for points in seen.values()]
    return Crossing(None, None, sizes, curves, doubts=(window,))


def _odds(points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
    return log_odds(*np.array([(point.errors, point.shots) for point in points]).T)


def _bracket(
    compare: Callable[[float], tuple[float, Point]], guess: float, highest: float
) -> tuple[float, float] | str:
    """Levels where the longest code is surely better, and surely worse; or why there are none."""
    level, better, worse = rounded(guess), None, None
    for _ in range(_MOST_STRIDES):
        excess, long = compare(level)
        better, worse = level if excess <= -_SURE else better, level if excess >= _SURE else worse
        if worse or level == highest or long.rate > 0.99:
            break
        level = min(rounded(level * _STRIDE ** (1 if long.errors >= 3 else 2)), highest)
    top, level = level, rounded(guess)
    for _ in range(0 if better else _MOST_STRIDES):
        excess, long = compare(level := rounded(level / _STRIDE**2))
        better, worse = level if excess <= -_SURE else better, level if excess >= _SURE else worse
        if better or long.errors < 3:
            break
    if better is None:
        return (
            f"the curves do not cross: from p={level:g} to {top:g}, the longest code never fails "
            "measurably less than the shortest."
        )
    # Steep curves may cross and saturate within one stride.
    high = worse or top
    for _ in range(5):
        excess, long = compare(level := rounded((better * high) ** 0.5))
        if excess <= -_SURE:
            better = level
        elif excess >= _SURE or long.rate > 0.99:
            high, worse = level, level if excess >= _SURE else worse
        else:
            break
    if worse is None:
        return (
            f"the curves do not cross: up to p={top:g}, the longest code never fails measurably "
            "more than the shortest."
        )
    return better, high


def _checked(found: Crossing, goodness: float, seed: int) -> Crossing:
    """With the crossings of neighbours, which a poor fit's interval is widened to hold."""
    assert found.interval is not None
    pairs = tuple(
        fit_scaling(found.curves[at : at + 2], found.sizes[at : at + 2], seed, resamples=1).p
        for at in range(len(found.sizes) - 1)
    )
    if goodness >= _POOR:
        return replace(found, pairs=pairs)
    doubt = (
        f"the scaling fit is poor (chi-squared {found.chi_squared:.1f} per degree of freedom), so "
        "the interval is widened. The codes may be too short, or not of one family."
    )
    ends = [*found.interval, *pairs]
    return replace(found, interval=(min(ends), max(ends)), pairs=pairs, doubts=(doubt,))

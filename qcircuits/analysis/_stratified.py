"""Whole error curves from fixed-weight measurements. One set of them serves every p."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codes.support import InputError, digest, positive, probability
from decoders.fault_model import chances_of, rates_of
from qcircuits.analysis._fit import stored_results
from qcircuits.analysis._ladder import KnownFloor, Ladder
from qcircuits.fits import (
    WIDEST,
    Estimate,
    FailureCounts,
    Results,
    Spectrum,
    estimate,
    fewest_faults,
    warn_of_factors,
)
from qcircuits.floors import floored
from qcircuits.noise import data_channel
from qcircuits.points import MOST_CIRCUIT_WEIGHT, Point, curves
from qcircuits.running import listed

_LIKELIEST = 0.99  # chance of a fault. A certain one would have endless strikes.
# A fault of this rate grows a few percent otherwise than a faint one. Louder ones so change the mix
# of faults, except within this share of the level that was measured.
_LOUD, _NEAR = 0.05, 0.2
_OTHER_MIX = "its likelier faults grow more slowly than the rest. Measure weights at this level"
_LOUDER = 2  # times. A prior that is nearer than that hardly changes a decoder's answers.
_OTHER_PRIOR = "its lightest failures may be due to a louder prior. Measure those weights at this p"
_UNDER_THE_FLOOR = "the weights miss known logical errors, so the rate is a lower bound"


class StratifiedCurve(NamedTuple):
    """`name` is whole. `label` has only what sets it apart, and `shared` the rest. `point` is one
    of its own, and `priors` are the levels that its decoders were built for."""

    name: str
    label: str
    shared: str
    point: Point
    priors: list[float]
    estimates: list[Estimate]


def stratified(points: Results, p: float | Iterable[float]) -> list[Estimate]:
    """The rate at each `p`, from `simulate(weight=...)` of one code, channel and decoder.

    `points` may also be results files. Where a weight was measured under several priors, each `p`
    takes the nearest. For a circuit whose noise has no p, these are factors on that noise.
    No rate is put below what known logical errors cost any decoder. A circuit's are those that
    `rare` stored, so give the file.
    """
    return _stratified(*stored_results(points), p)


def _stratified(
    points: Sequence[Point], ladders: Sequence[Ladder], p: float | Iterable[float]
) -> list[Estimate]:
    points = [point for point in points if point.weight is not None]
    kinds = {digest(q.settings() | dict.fromkeys(("p", "weight", "confidence"))) for q in points}
    if len(kinds) != 1:
        raise InputError(
            "a stratified estimate needs one point a weight or more, all of one code, noise and "
            "decoder."
        )
    pooled = _pooled(points)
    checked = positive if points[0].has_circuit_noise else probability
    levels = [checked(level, "p") for level in listed(p, "p")]
    warn_of_factors(points[0])
    found = [_estimate(_nearest(pooled, level), level) for level in levels]
    floor = KnownFloor(points[0], ladders)
    return [_doubted_if_wide(_with_floor(own, floor.at(own.p))) for own in found]


def _with_floor(found: Estimate, floor: float) -> Estimate:
    """A light failure may be too rare for any weight to show, and yet decide the rate."""
    least, most = (max(end, floor) for end in found.bounds)
    extrapolated = max(found.extrapolated, floor - found.measured)
    raised = replace(found, bounds=(least, most), extrapolated=extrapolated, floor=floor)
    likely = found.fitted or (found.rate, found.rate)
    _, (low, high), has_missed = floored(found.rate, likely, floor)
    if has_missed:
        return replace(raised, fitted=None, doubts=(*found.doubts, _UNDER_THE_FLOOR))
    return replace(raised, fitted=(low, min(high, most))) if found.fitted else raised


def _doubted_if_wide(found: Estimate) -> Estimate:
    low, high = found.fitted or found.bounds
    if found.doubts or high <= WIDEST * low:
        return found
    return replace(found, doubts=(f"its interval spans over a factor of {WIDEST}",))


def _pooled(points: Sequence[Point]) -> list[Point]:
    """Runs of one weight and prior added up. The longest run of a seed holds its shorter ones."""
    runs: dict[tuple, dict[int | None, Point]] = defaultdict(dict)
    for point in sorted(points, key=lambda point: point.shots):
        runs[point.weight, point.p][point.seed] = point
    # A point of no one seed is already a sum, which may hold any of the others.
    groups = [[run[None]] if None in run else list(run.values()) for run in runs.values()]
    return [
        replace(group[0], shots=sum(q.shots for q in group), errors=sum(q.errors for q in group))
        for group in groups
    ]


def _nearest(points: Sequence[Point], level: float) -> list[Point]:
    """For each weight in order, the point whose decoder is most like the one for this level."""
    fitting = [q for q in points if q.shots and (level >= 0.5 or (q.p or 0) < 0.5)]
    if left := sorted({q.weight or 0 for q in points if q.shots} - {q.weight for q in fitting}):
        warnings.warn(
            f"weights {left} are left out: their decoder had a prior of 1/2 or more, and so "
            "expected errors. Measure them again with a lower --p.",
            stacklevel=2,
        )
    if not fitting:
        raise InputError(f"no fixed-weight point here says anything of p={level:g}.")
    by_distance = sorted(fitting, key=lambda point: _remoteness(point, level), reverse=True)
    by_weight = {point.weight: point for point in by_distance}
    return sorted(by_weight.values(), key=lambda point: point.weight or 0)


def _remoteness(point: Point, level: float) -> float:
    return abs(math.log(max(point.p or 0, 1e-300) / max(level, 1e-300)))


def _masses(point: Point, level: float, heaviest: int) -> np.ndarray:
    """The chance of each weight, in the first row. Any others are the limits of that."""
    from scipy.stats import binom, poisson

    if point.has_circuit_noise:
        means = _mean_strikes(point, level / (point.p or 1))
        if (most := means.max()) > MOST_CIRCUIT_WEIGHT:
            raise InputError(f"at {level:g}, a shot has {most:.2g} faults. Give a lower level.")
        return poisson.pmf(np.arange(max(heaviest, most + 40 * most**0.5) + 200), means[:, None])
    sites = (point.n or 0) * data_channel(str(point.noise), 0.01).fixed_weight()[0]
    if heaviest > sites:
        raise InputError(f"weight={heaviest} is more than this code's {sites} places for a fault.")
    return binom.pmf(np.arange(sites + 1), sites, level)[None]


def _mean_strikes(point: Point, factor: float) -> np.ndarray:
    """A fault that is one event grows in proportion to p. One that sums many grows as under a
    `scale`, as two of them cancel. A circuit at another p lies between the two. Under a scale,
    the faults that matter may be far fainter than the typical one, and their strikes then grow in
    proportion."""
    if point.mean_faults is None:
        raise InputError("these rows have lost their custom_counts. Use the original file.")
    if not point.fault_rate:  # its faults are too faint for that to matter
        return np.array([point.mean_faults * factor])
    chance = np.array(-math.expm1(-point.fault_rate))
    summed, single = chances_of(factor * rates_of(chance)), min(factor * chance, _LIKELIEST)
    faint = min(-math.expm1(-factor * point.fault_rate), _LIKELIEST)
    chances = [summed, faint] if point.p is None else [(summed + single) / 2, summed, single]
    return point.mean_faults * -np.log1p(-np.array(chances)) / point.fault_rate


def _estimate(points: Sequence[Point], level: float) -> Estimate:
    counts = FailureCounts(*np.array([(q.weight, q.shots, q.errors) for q in points]).T)
    first = min(points, key=lambda point: _remoteness(point, level))
    bits = first.observables if first.has_circuit_noise else 2 * first.k
    bound = fewest_faults(first)
    spectrum = Spectrum(counts, 1 - 0.5 ** max(bits, 1), bound and bound.most)
    masses = _masses(first, level, counts.places[-1])
    found = estimate(spectrum, level, masses)
    if not first.has_circuit_noise:
        return found
    doubts = []
    if (first.fault_rate or 0) > _LOUD and not math.isclose(level, first.p or 1, rel_tol=_NEAR):
        doubts.append(_OTHER_MIX)
    if bound and _mendable_rate(points, level, bound.most, masses[0]) > found.rate / 2:
        doubts.append(_OTHER_PRIOR)
    return replace(found, doubts=tuple(doubts))


def _mendable_rate(points: Sequence[Point], level: float, fewest: int, masses: np.ndarray) -> float:
    """Under a louder prior, a decoder may take a few rare faults for more common ones. This is the
    rate from such priors and from under the `fewest` faults that must fail."""
    louder = (q for q in points if (q.p or 1) > _LOUDER * level and (q.weight or 0) < fewest)
    return sum(point.rate * masses[point.weight] for point in louder)


def stratified_curves(
    points: Sequence[Point], ladders: Sequence[Ladder], p: Sequence[float]
) -> list[StratifiedCurve]:
    """One for each code, channel and decoder that has fixed-weight points."""
    fixed = [point for point in points if point.weight is not None]
    if not fixed:
        raise InputError(
            "there are no fixed-weight results here. Run `qcircuits simulate --weight ...`."
        )
    named = curves(fixed, always=("code", "noise", "decoder"), by_prior=False)[1]
    shared, labels = curves(fixed, always=["code"] * (len(named) == 1), by_prior=False)
    found = []
    for (name, group), label in zip(named.items(), labels):
        priors = sorted({1 if point.p is None else point.p for point in group})
        estimates = _stratified(group, ladders, sorted(p))
        found.append(StratifiedCurve(name, label, shared, group[0], priors, estimates))
    return found

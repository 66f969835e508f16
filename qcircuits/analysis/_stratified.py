"""Whole error curves from fixed-weight measurements. One set of them serves every p."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from codes.support import InputError, probability
from qcircuits.analysis._spectrum import Estimate, Spectrum, estimate
from qcircuits.noise import data_channel
from qcircuits.points import Point, confidence_interval, curves

_CONFIDENCE = 0.95


def stratified(points: Sequence[Point], p: Iterable[float]) -> list[Estimate]:
    """The rate at each `p`, from `simulate(weight=...)` of one code, channel and decoder.

    Where a weight was measured under several priors, each `p` takes the nearest.
    """
    kinds = {(q.fingerprint, q.noise, q.decoder, q.version) for q in points}
    if len(kinds) != 1 or any(point.weight is None for point in points):
        raise InputError(
            "a stratified estimate needs one point a weight or more, all of one code, noise and "
            "decoder."
        )
    sites = (points[0].n or 0) * data_channel(str(points[0].noise), 0.01).fixed_weight()[0]
    if (heaviest := max(point.weight or 0 for point in points)) > sites:
        raise InputError(f"weight={heaviest} is more than this code's {sites} places for a fault.")
    pooled = _pooled(points)
    return [
        estimate(_spectrum(_nearest(pooled, level)), sites, level) for level in map(probability, p)
    ]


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

    def remoteness(point: Point) -> float:
        return abs(math.log(max(point.p or 0, 1e-300) / max(level, 1e-300)))

    by_weight = {point.weight: point for point in sorted(fitting, key=remoteness, reverse=True)}
    return sorted(by_weight.values(), key=lambda point: point.weight or 0)


def _spectrum(points: Sequence[Point]) -> Spectrum:
    # Each weight's interval is widened so that all of them hold together (Bonferroni).
    confidence = 1 - (1 - _CONFIDENCE) / len(points)
    rows = [
        (q.weight, q.rate, *confidence_interval(q.errors, q.shots, confidence), q.errors)
        for q in points
    ]
    return Spectrum(*map(np.array, zip(*rows)))


def stratified_curves(points: Sequence[Point], p: Sequence[float]) -> dict[str, list[Estimate]]:
    """Estimates for each code, channel and decoder that has fixed-weight points, by label."""
    fixed = [point for point in points if point.weight is not None]
    if not fixed:
        raise InputError(
            "there are no fixed-weight results here. Run `qcircuits simulate --weight ...`."
        )
    labelled = curves(fixed, always=("code", "noise", "decoder"), by_prior=False)[1]
    return {label: stratified(group, sorted(p)) for label, group in labelled.items()}

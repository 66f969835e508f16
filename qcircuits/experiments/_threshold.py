"""The noise level at which the block error rate reaches a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from codes import StabilizerCode
from codes._validate import InputError, integer, probability
from qcircuits import theory
from qcircuits.circuits.noise import CircuitNoise, channel, data_channel
from qcircuits.experiments._plot import curves
from qcircuits.experiments._point import Point
from qcircuits.experiments._runner import Limits, Runner, open_runner
from qcircuits.experiments._subjects import as_code
from qcircuits.experiments._task import make_task

_MOST_STEPS = 60
_SCOUT = Limits(256, 12)
_SLOPES = np.geomspace(0.7, 150, 120)
_HALF_CHI_SQUARED_95 = 1.92


@dataclass(frozen=True)
class Threshold:
    """`p` is where the rate per shot is `target`; `interval` is its 95% interval."""

    target: float
    p: float
    interval: tuple[float, float]
    points: list[Point]

    @property
    def f_m(self) -> float | None:
        """`p` as the paper's marginal flip probability; None for memory experiments."""
        first = self.points[0]
        return None if first.rounds else marginal(str(first.noise), self.p)

    @property
    def shots(self) -> int:
        return sum(point.shots for point in self.points)


def threshold(
    code: Any,
    *,
    target: float = 1e-4,
    errors: int = 30,
    noise: str = "depolarizing",
    decoder: str = "cascade",
    rounds: int | None = None,
    basis: str | None = None,
    **running: Any,
) -> Threshold:
    """Find the noise level at which this one code's block error rate is `target`.

    It walks down the curve from where errors are cheap, then samples at its current estimate
    until about `errors` errors are expected there: roughly errors / target shots. The estimate
    and its interval come from a power law fitted to the points nearest the target.

    `running` takes seed, workers, scheduler, out and progress, as in `simulate`.
    """
    code = as_code(code)
    settings = {"noise": noise, "decoder": decoder, "rounds": rounds, "basis": basis}
    if not 1e-9 <= probability(target, "target") <= 0.5:
        raise InputError(f"target={target} cannot be sampled. Use a rate from 1e-9 to 0.5.")
    integer(errors, "errors", 5)
    make_task(code, p=0.001, **settings)  # type: ignore[arg-type]
    with open_runner([code], **running) as runner:
        return find_threshold(runner, code, target, errors, **settings)


def find_threshold(
    runner: Runner, code: StabilizerCode, target: float, errors: int, **settings: Any
) -> Threshold:
    points: dict[float, Point] = {}

    def measure(p: float, limits: Limits) -> Point:
        p = float(f"{p:.3g}")  # round values are found again when a run resumes
        if earlier := points.get(p):
            limits = Limits(earlier.shots + limits.shots, earlier.errors + limits.errors)
        [points[p]] = runner.run([(make_task(code, p=p, **settings), limits)])
        return points[p]

    p, highest = _first_guess(code, settings["noise"])
    while (point := measure(p, _SCOUT)).errors < 4 or point.rate < target:
        if p == highest:
            raise InputError(f"{code.name} fails less often than {target:g} even at p={p:g}.")
        p = min(highest, p * 1.15)

    for _ in range(_MOST_STEPS):
        known = list(points.values())
        goal = max(target, min(point.rate for point in known if point.errors >= 4) / 6)
        p, interval, slope = fit_crossing(known, goal)
        if goal > target:
            measure(p, Limits(math.ceil(8 / goal), 8))
            continue
        near = [point for point in known if abs(slope * math.log(_level(point) / p)) < math.log(3)]
        if sum(point.shots for point in near) * target >= errors:
            return Threshold(target, p, interval, sorted(known, key=_level))
        measure(min(p, highest), Limits(math.ceil(errors / target / 3), math.ceil(errors / 2)))
    raise InputError(f"{code.name} did not reach a block error rate of {target:g} by p={p:.2g}.")


def _level(point: Point) -> float:
    return point.p or 0.0


def _first_guess(code: StabilizerCode, noise: str) -> tuple[float, float]:
    """Where to start, and the highest level that makes sense."""
    if isinstance(channel(noise, 0.01), CircuitNoise):
        return 0.001, 0.1
    limit = theory.noise_at_rate(theory.binary_shannon_rate, min(code.k / code.n, 0.999))
    return min(0.45 * limit * 0.01 / marginal(noise, 0.01), 0.3), 0.49


def fit_crossing(points: Sequence[Point], goal: float) -> tuple[float, tuple[float, float], float]:
    """Where the rate is `goal`, its profile-likelihood interval, and the log-log slope there.

    The model is odds of failure proportional to p^slope. Curves bend, so it is fitted only to
    points within a factor of 30 of the goal, or else to the two nearest.
    """

    def distance(point: Point) -> float:
        return abs(math.log((point.errors + 0.5) / (point.shots + 1) / goal))

    seen = sorted((point for point in points if point.errors), key=distance)
    chosen = [
        point for rank, point in enumerate(seen) if rank < 2 or distance(point) < math.log(30)
    ]
    chosen += [point for point in points if not point.errors]
    levels = np.log([_level(point) for point in chosen])
    shots, errors = np.array([(point.shots, point.errors) for point in chosen]).T
    crossings = np.linspace(levels.min() - 1, levels.max() + 0.5, 3000)
    odds = math.log(goal / (1 - goal)) + _SLOPES[:, None, None] * (levels - crossings[:, None])
    likelihood = (errors * odds - shots * np.logaddexp(0, odds)).sum(axis=2)
    # A faint pull toward a middling slope decides only when the points cannot.
    likelihood -= 0.1 * np.log(_SLOPES / 10)[:, None] ** 2
    slope, best = np.unravel_index(likelihood.argmax(), likelihood.shape)
    inside = np.exp(crossings[likelihood.max(axis=0) >= likelihood.max() - _HALF_CHI_SQUARED_95])
    return math.exp(crossings[best]), (float(inside[0]), float(inside[-1])), float(_SLOPES[slope])


def summary_series(points: Sequence[Point], target: float) -> dict[str, list[tuple[float, float]]]:
    """(f_m, rate) for each stored curve that comes within a factor of three of `target`."""
    usable = [q for q in points if q.level == "code capacity" and q.weight is None and q.p]
    series = {}
    for label, curve in curves(usable)[1].items() if usable else ():
        reaches = any(q.rate < 3 * target and q.shots * target >= 1 for q in curve)
        if reaches and any(q.rate > target / 3 for q in curve) and len(curve) > 1:
            f_m = marginal(str(curve[0].noise), fit_crossing(curve, target)[0])
            name = label if curve[0].code in label else f"{curve[0].code}, {label}"
            series[name] = [(f_m, curve[0].k / (curve[0].n or 1))]
    if not series:
        raise InputError(
            f"no code-capacity curve here comes near the block error rate {target:g}. Run "
            "`qcircuits threshold --out FILE` first, or raise --target."
        )
    return series


def marginal(noise: str, p: float) -> float:
    """The paper's f_m: the chance that the noisier of a qubit's two bits flips."""
    x, y, z = data_channel(noise, p).paulis
    return max(x, z) + y

"""The noise level at which the block error rate reaches a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from codes.logical import Logicals
from codes.support import InputError, Record, integer, probability
from decoders.peers import DecoderChoice, as_decoder
from qcircuits.circuits import Rounds
from qcircuits.fits import fit_crossing
from qcircuits.noise import marginal
from qcircuits.points import Point, Subject, curves, make_task, setup_of
from qcircuits.programs import ProgramSource
from qcircuits.running import Limits, Runner, Running, open_runner
from qcircuits.sampling import Source, as_subject, with_program
from qcircuits.schedules import ScheduleChoice
from qcircuits.splitting import first_guess, rounded

BREAK_EVEN = "break-even"
_MOST_TARGETS = 10
_MOST_STEPS = 60
_MOST_PROBES = 6  # of an interval's open end; each may cost a third of the shots at the answer
_OPEN = 2  # an end is open if it lies this many times farther out than the counts warrant
_SCOUT = Limits(256, 12)


@dataclass(frozen=True)
class Threshold:
    """`p` is where the rate per shot is `target`; `interval` is its 95% interval."""

    target: float
    p: float
    interval: tuple[float, float]
    points: list[Point] = field(repr=False)

    @property
    def f_m(self) -> float | None:
        """`p` as the paper's marginal flip probability; None for circuits."""
        first = self.points[0]
        return None if first.has_circuit_noise else marginal(str(first.noise), self.p)

    @property
    def shots(self) -> int:
        return sum(point.shots for point in self.points)


def threshold(
    code: Source,
    *,
    target: float | str = 1e-4,
    errors: int = 30,
    noise: str | None = None,
    decoder: DecoderChoice = "cascade",
    rounds: Rounds | None = None,
    basis: str | None = None,
    schedule: ScheduleChoice | None = None,
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    **running: Unpack[Running],
) -> Threshold:
    """Find the noise level at which this one code's block error rate is `target`.

    It walks down the curve from where errors are cheap, then samples at its current estimate
    until about `errors` errors are expected there: roughly errors / target shots. The estimate
    and its interval come from a slightly bent power law, fitted to the points nearest the target.

    With `target="break-even"` it finds the pseudo-threshold, where the rate is that of k bare
    qubits: see `Point.break_even`. `code` may be a noiseless circuit.

    `running` takes seed, workers, scheduler, out and progress, as in `simulate`.
    """
    subject = with_program(as_subject(code), program, logicals)
    if setup_of(subject).own_noise is not None:
        raise InputError(
            f"{subject.name} has its own noise, so it has no level to vary. Strip that."
        )
    settings: Record = {
        "noise": noise,
        "decoder": as_decoder(decoder),
        "rounds": rounds,
        "basis": basis,
        "schedule": schedule,
    }
    if target != BREAK_EVEN and not 1e-9 <= probability(target, "target") <= 0.5:
        raise InputError(f"target={target} cannot be sampled. Use a rate from 1e-9 to 0.5.")
    integer(errors, "errors", 5)
    make_task(subject, p=0.001, **settings)
    with open_runner([subject], **running) as runner:
        if isinstance(target, str):
            return _pseudo_threshold(runner, subject, errors, settings)
        return find_threshold(runner, subject, target, errors, **settings)


def _pseudo_threshold(runner: Runner, subject: Subject, errors: int, settings: Record) -> Threshold:
    """Aim at the bare qubits' rate at the last answer. The code's curve is the steeper, so that
    closes in on where the two meet."""
    target = 0.1
    for _ in range(_MOST_TARGETS):
        found = find_threshold(runner, subject, target, errors, **settings)
        bare = replace(found.points[0], p=found.p).break_even or 0
        slope = fit_crossing(found.points, target)[2]
        # The bare qubits' rate has a log-log slope too, which is 1 until it nears certainty.
        lead = slope + (1 - bare) * math.log1p(-min(bare, 0.999)) / max(bare, 1e-300)
        if lead < 0.2 or bare < 1e-7 or (target == 0.5 < bare):
            break
        step = math.log(bare / target) / lead
        if abs(step) < math.log(found.interval[1] / found.interval[0]) / 2:
            p = found.p * math.exp(step)
            low, high = (p * (end / found.p) ** (slope / lead) for end in found.interval)
            return Threshold(bare * math.exp(step * (slope - lead)), p, (low, high), found.points)
        target = min(max(target * math.exp(slope * step), target / 30), 0.5)
    raise InputError(
        f"{subject.name} was not seen to cross the rate of bare qubits, between rates of 1e-7 and "
        "0.5. `plot --break-even` shows both."
    )


def find_threshold(
    runner: Runner, code: Subject, target: float, errors: int, **settings: Any
) -> Threshold:
    p, highest = first_guess(code, settings["noise"])
    stored = runner.stored_curve(make_task(code, p=p, **settings))
    points = {point.p: point for point in stored if point.p and point.p <= highest}

    def measure(p: float, limits: Limits) -> Point:
        p = rounded(p)
        if earlier := points.get(p):
            limits = Limits(earlier.shots + limits.shots, earlier.errors + limits.errors)
        [points[p]] = runner.run([(make_task(code, p=p, **settings), limits)])
        return points[p]

    # Start clearly above the target, where errors are cheap and show the curve's slope.
    while True:
        point = points.get(rounded(p)) or measure(p, _SCOUT)
        if point.errors >= 4 and point.interval[0] >= target:
            break
        if p == highest and point.errors >= 4 and point.rate >= target:
            break
        if p == highest:
            raise InputError(f"{code.name} fails less often than {target:g} even at p={p:g}.")
        p = min(highest, p * 1.15)

    probes = 0
    for _ in range(_MOST_STEPS):
        known = list(points.values())
        goal = max(target, min(point.rate for point in known if point.errors >= 4) / 6)
        p, interval, slope = fit_crossing(known, goal)
        if goal > target:
            measure(min(p, highest), Limits(math.ceil(8 / goal), 8))
            continue
        near = [point for point in known if abs(slope * math.log(_level(point) / p)) < math.log(3)]
        telling = [point for point in near if _could_be_near(point, target)]
        if sum(q.shots for q in telling) * target >= errors:
            end = _open_end(p, interval, slope, errors)
            if end is None or probes == _MOST_PROBES:
                return Threshold(target, p, interval, sorted(known, key=_level))
            p, probes = end, probes + 1
        measure(min(p, highest), Limits(math.ceil(errors / target / 3), math.ceil(errors / 2)))
    raise InputError(f"{code.name} did not reach a block error rate of {target:g} by p={p:.2g}.")


def _open_end(p: float, interval: tuple[float, float], slope: float, errors: int) -> float | None:
    """A level toward an end of the interval that no nearby point holds in, if there is one.

    Shots at the answer pin the rate there, but not the slope, on which the ends depend too.
    """
    warranted = 2 / math.sqrt(errors) / slope
    reach = max((math.log(end / p) for end in interval), key=abs)
    lopsided = abs(reach) > _OPEN * min(abs(math.log(end / p)) for end in interval)
    if abs(reach) < _OPEN * warranted and not lopsided:
        return None
    return p * math.exp(math.copysign(min(abs(reach), 1.2 / slope), reach))


def _level(point: Point) -> float:
    return point.p or 0.0


def _could_be_near(point: Point, target: float) -> bool:
    low, high = point.interval
    return _odds(low) < 3 * _odds(target) and _odds(high) > _odds(target) / 3


def _odds(rate: float) -> float:
    return rate / max(1 - rate, 1e-12)


def summary_series(points: Sequence[Point], target: float) -> dict[str, list[tuple[float, float]]]:
    """(f_m, rate) for each stored curve that comes within a factor of three of `target`."""
    usable = [q for q in points if q.level == "code capacity" and q.weight is None and q.p]
    series = {}
    for label, curve in curves(usable)[1].items() if usable else ():
        reaches = any(q.rate < 3 * target and q.accepted * target >= 1 for q in curve)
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

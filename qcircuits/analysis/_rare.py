"""Error rates too low to sample."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import NamedTuple, Unpack

from codes.logical import Logicals
from codes.support import FilePath, InputError, Record, integer, one_of, positive, probability
from decoders.peers import DecoderChoice, as_decoder
from qcircuits.analysis._chain_rates import RareRate, with_floors
from qcircuits.analysis._ladder import DEFAULT_TARGET, Ladder, rates_by_level
from qcircuits.circuits import Rounds
from qcircuits.floors import FindFloor, LogicalFloor
from qcircuits.noise import channel
from qcircuits.points import SCALED_SAMPLER, FailedShot, Point, Postselection, Subject, setup_of
from qcircuits.programs import ProgramSource
from qcircuits.running import Runner, Workers, listed, open_runner
from qcircuits.sampling import Source, as_subject, with_program
from qcircuits.schedules import ScheduleChoice
from qcircuits.splitting import METHODS, Budget, Course, Descent, NoiseSweep, Show, has_failed
from qcircuits.storage import Checkpoints, FailuresFile, metadata_of

_CHAINS_REVISION = 2  # raise it when stored chains must not be resumed


@dataclass(frozen=True)
class FailingError:
    """An error of `weight` faults that the decoder built for level `p` fails on.

    `truth` and `syndrome` list set bits, of the error (x|z) or of a circuit's observables.
    `verdict` is "detected" or "undetected".
    """

    weight: int
    p: float
    verdict: str
    truth: list[int]
    syndrome: list[int]


@dataclass(frozen=True)
class RareCurve:
    """`rates` answers the levels that were asked for, in their order. `ladder` has every level
    on the way as well, from the highest down, and `points` every direct sample. `method` is
    what the time was spent on: "splitting", "thinning", or direct samples for a "fit"."""

    rates: list[RareRate]
    lightest: FailingError
    ladder: list[RareRate] = field(repr=False)
    points: list[Point] = field(repr=False)
    method: str = "splitting"


def rare(
    code: Source,
    p: float | Iterable[float] | None = None,
    *,
    scale: float | Iterable[float] | None = None,
    target: float = DEFAULT_TARGET,
    noise: str | None = None,
    decoder: DecoderChoice = "cascade",
    rounds: Rounds | None = None,
    basis: str | None = None,
    schedule: ScheduleChoice | None = None,
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    postselect: Postselection | None = None,
    method: str = "auto",
    max_seconds: float = 60,
    shots: int | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    save_failures: FilePath | None = None,
    **running: Unpack[Workers],
) -> RareCurve:
    """Estimate block error rates far below the reach of direct sampling.

    Failing errors are collected where they are plentiful, and followed or thinned as the noise
    falls. A kind of failure that is never met is missed, so an estimate tends to be low.
    Each rate's `doubts` say which checks it failed, and those are also given as warnings.

    Args:
        code, noise, decoder, rounds, basis, schedule, program, logicals: as for `simulate`.
        postselect: as for `simulate`. Rates are then among the shots that are kept.
        p: noise levels. Without them, the curve goes down to a rate of `target`.
        scale: in place of `p` for a circuit with its own noise: factors on that noise.
        method: "splitting", which changes each failure in a chain of small steps; "thinning",
            which drops faults from the first failures, and takes far fewer; or "fit" for direct
            samples alone, extrapolated as by `fit`. "auto" chooses by the problem and the time.
        max_seconds: about how long to take, apart from compiling.
        shots: decode about this many errors instead. A seed then gives one answer.
        out: a CSV for the direct samples. The chains go beside it, and the same call resumes.
        save_failures: a file for the lightest failing error, which `replay` reads.
        seed, running: and workers, scheduler and progress, as in `simulate`. While chains run, the
            point that `progress` gets counts their trials, under the stage "chains".
    """
    subject = with_program(as_subject(code), program, logicals)
    setup, levels = setup_of(subject), _levels(subject, p, scale)
    sweep = NoiseSweep(
        subject,
        noise=noise,
        decoder=as_decoder(decoder),
        rounds=rounds,
        basis=basis,
        schedule=schedule,
        postselect=None if postselect is None else listed(postselect, "postselect"),
    )
    for level in levels:
        if level > sweep.highest:
            raise InputError(
                f"a level of {level:g} is too high for errors to be rare. Use simulate."
            )
    if noise and getattr(channel(noise, 0.01), "per_shot", False):
        raise InputError(f"{noise} noise has new priors in every shot, which chains cannot follow.")
    if not 0 < probability(target, "target") < 1:
        raise InputError(f"target={target} is not a rate between 0 and 1.")
    one_of(method, METHODS, "method")
    limits = (
        positive(max_seconds, "max_seconds"),
        None if shots is None else integer(shots, "shots", 1),
    )
    with ExitStack() as stack:
        runner = stack.enter_context(open_runner([subject], seed=seed, out=out, **running))
        failures = (
            stack.enter_context(closing(FailuresFile(save_failures))) if save_failures else None
        )
        run = metadata_of(subject, sweep.task(sweep.guess), runner.seed) | {"code": None}
        settings = [run, sorted(levels), target, limits, _CHAINS_REVISION]
        settings += [method] * (method != "auto")
        if setup.own_noise and setup.own_noise.has_exclusions:
            settings.append(SCALED_SAMPLER)  # which the run's own, at a scale of 1, does not show
        stored = stack.enter_context(closing(Checkpoints(out, settings))) if out else None
        budget = Budget(*limits, runner.workers)
        latest = stored.latest if stored else None
        course = Course(sorted(levels), target)
        descent = Descent(runner, sweep, budget, course, method, latest.state if latest else None)
        request: Record = {"levels": levels, "target": target}
        descent.run(lambda state: stored.save(state, request) if stored else None)
        state, direct = descent.state, descent.direct.points()
        level, faults = state.lightest_level, state.lightest or []
        met = _Failure(level, faults, *runner.perform([Show(sweep.task(level), faults)]))
        ladder = rates_by_level(state, direct, levels, target, setup.bare_code)
        floors = _floors(runner, sweep, list(ladder), len(faults))
        ladder, failure = with_floors(ladder, floors.whole, floors.unmet), floors.lighter or met
        if failures:
            metadata = metadata_of(subject, sweep.task(failure.level), runner.seed)
            failures.append(metadata, [failure.shot])
        request["curve"] = Ladder([], [*direct.values()]).curve
        request["floors"] = [[level, rate.floor] for level, rate in ladder.items()]
        if floors.lighter:
            request["lighter"] = len(floors.lighter.faults)
            request["unmet"] = [list(pair) for pair in floors.unmet.items()]
        if stored and (latest is None or latest.request != request):
            stored.save(state.stored(), request)
    level, faults, shot = failure
    lightest = FailingError(len(faults), level, shot["verdict"], shot["truth"], shot["syndrome"])
    steps = list(ladder.values())
    for doubt in dict.fromkeys(doubt for rate in steps for doubt in rate.doubts):
        warnings.warn(f"{doubt}. Do not quote the rates from there down.", stacklevel=2)
    asked = [ladder[own] for own in levels] or steps
    return RareCurve(asked, lightest, steps, [*direct.values()], state.method)


class _Failure(NamedTuple):
    """Faults that the decoder built for this level fails on."""

    level: float
    faults: list[int]
    shot: FailedShot


class _Floors(NamedTuple):
    """By level. A circuit's logical errors may show a failure that is `lighter` than any met, and
    `unmet` is then the floor from such errors alone."""

    whole: Mapping[float, float]
    unmet: Mapping[float, float]
    lighter: _Failure | None = None


def _floors(runner: Runner, sweep: NoiseSweep, levels: list[float], met: int) -> _Floors:
    """`met` is the weight of the lightest failure so far."""
    lowest = min(levels)
    task, setup = sweep.task(lowest), setup_of(sweep.subject)
    if (code := setup.bare_code) and LogicalFloor.holds(task):
        of_code = LogicalFloor(code, str(task.noise))
        return _Floors({level: of_code.at(level) for level in levels}, {})
    if not task.has_circuit_noise or setup.has_hidden_exclusions:
        return _Floors({}, {})
    [floor] = runner.perform([FindFloor(task, lowest, met)])
    whole = {level: floor.at(level) for level in levels}
    most_unmet, error = 2 * (met - 1), floor.lightest  # half of a longer error is no lighter
    parts = error.parts() if error and len(error.faults) <= most_unmet else []
    for faults in (part for part in parts if len(part) < met):
        [shot] = runner.perform([Show(task, faults)])
        if has_failed(shot):
            unmet = {level: floor.at(level, most_unmet) for level in levels}
            return _Floors(whole, unmet, _Failure(lowest, faults, shot))
    return _Floors(whole, {})


def _levels(
    subject: Subject, p: float | Iterable[float] | None, scale: float | Iterable[float] | None
) -> list[float]:
    own = setup_of(subject).own_noise is not None
    if own and p is not None:
        raise InputError(
            f"{subject.name} is a circuit with its own noise. Leave out p, and give factors on "
            "that noise as scale: 1 is the circuit as it stands."
        )
    if scale is not None and not own:
        raise InputError(f"scale is for a circuit with its own noise. Give {subject.name} a p.")
    given, name = (scale, "scale") if own else (p, "p")
    return [] if given is None else [positive(level, name) for level in listed(given, name)]

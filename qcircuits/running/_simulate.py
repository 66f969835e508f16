"""Sweeps, from Python or from a TOML file."""

import inspect
import itertools
import os
import re
import tomllib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from codes import StabilizerCode
from codes.logical import Logicals
from codes.support import (
    FilePath,
    InputError,
    Json,
    Record,
    decode_text,
    one_of,
    printable,
    read_bytes,
)
from decoders import more_effort
from decoders.peers import DecoderChoice, as_decoders
from qcircuits.circuits import Rounds
from qcircuits.devices import is_device
from qcircuits.from_stim import NoisyCircuit
from qcircuits.importing import is_quantum_circuit
from qcircuits.noise import NoiseChoice, is_circuit_noise
from qcircuits.points import (
    BY_USER,
    Point,
    Points,
    Postselection,
    Subject,
    Task,
    describe,
    discard_share,
    make_task,
    setup_of,
)
from qcircuits.programs import ProgramSource
from qcircuits.running._compiling_ahead import compiling_ahead
from qcircuits.running._runner import Limits, Progress, open_runner
from qcircuits.sampling import Source, as_subject, is_spec, with_program
from qcircuits.schedules import SCHEDULES, ScheduleChoice

_FEW_UNSOLVED = 5


def simulate(
    code: Source | Iterable[Source],
    p: float | Iterable[float] | None = None,
    *,
    noise: "NoiseChoice | Iterable[NoiseChoice] | None" = None,
    decoder: DecoderChoice = "cascade",
    weight: int | Iterable[int] | None = None,
    rounds: Rounds | Iterable[Rounds] | None = None,
    basis: str | Iterable[str] | None = None,
    schedule: ScheduleChoice | Iterable[ScheduleChoice] | None = None,
    program: "ProgramSource | list[ProgramSource] | None" = None,
    logicals: Logicals | None = None,
    shots: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    save_failures: FilePath | None = None,
    progress: Progress | None = None,
    per_observable: bool = False,
    discard: float | Iterable[float] | None = None,
    postselect: Postselection | None = None,
    **further: Any,
) -> list[Point]:
    """Measure block error rates at every combination of the arguments that are lists.

    Args:
        code: a code, a Stim or Qiskit circuit, a spec or a path, or a list of those. Inside a
            list, a pair of paths is X checks and Z checks.
        p: noise levels.
        noise: a channel; by default "depolarizing", or for a noiseless circuit "circuit". A
            device, as for `add_noise`, needs no `p`.
        decoder: a name with any options, or {name: your own}, or a list of those. Your own is a
            function of (checks, priors) that returns an object with `decode_batch` or `decode`,
            or such an object, or a `sinter.Decoder`. All see the same shots: see `Point.paired`.
        weight: give every error exactly this many faults. `p` is then only the decoder's prior,
            and in a circuit says how likely each fault is beside the others.
        rounds, basis: for "circuit" and "phenomenological" noise; by default 3 and "Z". As
            rounds, "d" is each code's distance.
        schedule: of such a memory; by default "auto". See `schedule_for`.
        program, logicals: run this logical circuit, or each of a list, in place of a memory. See
            `compile_program`. `noise` is then "circuit" by default.
        shots, max_errors, max_seconds: each point stops at the first that it reaches. `shots` is
            exact; the others are checked after each batch. With none, 10,000 shots or 100 errors.
        seed: by default the one already in `out`, or else a random one. It is always reported.
        workers: local processes; by default one a core. The counts do not depend on it.
        scheduler: the address of a dask.distributed scheduler to use instead.
        out: a CSV to append each batch to, and to resume from.
        save_failures: a file to append failing shots to, for `replay`.
        progress: called after each batch with the point so far and the fraction done.
        per_observable: for noisy circuits, also count each observable's failures.
        discard: shares of the least confident shots, such as [0.01, 0.03]. `Point.kept` has what
            is left without each.
        postselect: discard a shot if any of these detectors fires; under code capacity, these
            generators. They are numbered as in the circuit that you gave, or that `memory_circuit`
            would. "4th-coordinate" means those whose fourth is not 0, and "L0" discards the shots
            in which that observable is mispredicted, both as in sinter.
        further: `ancillas` and `native`, as for `memory_circuit`, each one value or a list.

    >>> [point] = simulate("steane", 0.01, shots=1000, seed=1)
    >>> point.shots, point.rate < 0.02
    (1000, True)
    """
    limits = Limits.checked(shots, max_errors, max_seconds)
    programs = listed(program, "program") if isinstance(program, list | tuple) else [program]
    sources = itertools.product(map(as_subject, listed(code, "code")), programs)
    subjects = [with_program(subject, own, logicals) for subject, own in sources]
    axes: Record = {"noise": noise, "decoder": as_decoders(decoder), "rounds": rounds}
    axes |= {"basis": basis, "schedule": _schedules(schedule), **further, "p": p, "weight": weight}
    shares = [] if discard is None else list(map(discard_share, listed(discard, "discard")))
    for subject in subjects if shares else ():
        setup_of(subject).warn_of_confidence()
    selection = None if postselect is None else listed(postselect, "postselect")
    axes = {name: listed(values, name) for name, values in axes.items()}
    has_cascade = any(isinstance(own, str) and own.startswith("cascade") for own in axes["decoder"])
    cores = workers if has_cascade and scheduler is None else 1
    with compiling_ahead(cores, circuits=_has_circuits(subjects, axes["noise"])):
        tasks = [
            replace(
                make_task(subject, postselect=selection, **dict(zip(axes, values))),
                confidence=bool(shares) or None,
            )
            for subject in subjects
            for values in itertools.product(*axes.values())
        ]
        if per_observable and not all(task.has_circuit_noise for task in tasks):
            raise InputError(
                "per_observable is for noisy circuits; code capacity has no observables."
            )
        files = {"out": out, "save_failures": save_failures}
        with open_runner(
            subjects, seed=seed, workers=workers, scheduler=scheduler, progress=progress, **files
        ) as runner:
            jobs = [(task, limits) for task in _distinct(tasks)]
            points = runner.run(jobs, per_observable=bool(per_observable))
    _remark_on_unsolved(points)
    return Points(replace(q, kept=tuple(map(q.after_discarding, shares))) for q in points)


def _has_circuits(subjects: list[Subject], noises: "list[NoiseChoice | None]") -> bool:
    are_codes = all(isinstance(subject, StabilizerCode) for subject in subjects)
    return not are_codes or any(is_circuit_noise(noise) for noise in noises if noise)


def _schedules(given: Json) -> Json:
    """One schedule may itself be a list of lists, or a mapping."""
    is_order = isinstance(given, list | tuple | np.ndarray) and any(map(np.ndim, given[:1]))
    return [given] if is_order or isinstance(given, Mapping) else given


def _remark_on_unsolved(points: list[Point]) -> None:
    """Where a decoder often gives up, its budget sets the rate as much as the code does."""
    unsolved = [
        point
        for point in points
        if point.decoder_source is None
        and point.detected > max(_FEW_UNSOLVED, point.errors / 10)
        and more_effort(point.decoder)
    ]
    if unsolved:
        first, others = min(unsolved, key=lambda point: point.rate), len(unsolved) - 1
        warnings.warn(
            f"{describe(first)}: in {first.detected:,} of {first.errors:,} failures the decoder's "
            "budget of work ran out before it explained the syndrome"
            + f", as it did at {others} more point{'s' * (others > 1)}"
            * (others > 0)
            + f". --decoder {more_effort(first.decoder)} has a larger one; past the code's "
            "threshold, none is enough.",
            stacklevel=3,
        )


def _distinct(tasks: list[Task]) -> list[Task]:
    """The tasks without repeats, and a remark on each input that gives no point of its own."""
    firsts: dict[Task, Task] = {}
    remarks = []
    for task in tasks:
        if (first := firsts.setdefault(task, task)) is task:
            continue
        if first.name == task.name:
            remarks.append(f"a setting of {task.name} is given twice, and is one point.")
        else:
            remarks.append(
                f"{task.name} is the same experiment as {first.name}, so they are one point."
            )
    for remark in dict.fromkeys(remarks):
        warnings.warn(printable(remark), stacklevel=3)
    return list(firsts)


def listed(value: Any, name: str) -> list[Any]:
    is_one = isinstance(value, str) or is_device(value) or is_quantum_circuit(value)
    if is_one or not isinstance(value, Iterable):
        return [value]
    if not (values := list(value)):
        raise InputError(f"{name} is an empty list. Give at least one value.")
    return values


def read_sweep(path: FilePath) -> Record:
    """The arguments of `simulate` that a TOML file gives. Its paths are relative to the file."""
    try:
        sweep = tomllib.loads(decode_text(read_bytes(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    except (RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} has brackets nested too deeply, or too long a number.") from None
    arguments = inspect.signature(simulate).parameters
    known = dict.fromkeys(k for k in [*arguments, *BY_USER] if k not in ("progress", "further"))
    for key in sweep:
        one_of(key, known, f"key in {path}:")
    if "code" not in sweep:
        raise InputError(f'{path} names no code. Add a line such as code = ["steane", "bb72"].')

    def beside(name: object) -> Path:
        if not isinstance(name, str) or "\0" in name:
            raise InputError(f"{path}: {name!r} is not a spec or a file's name.")
        return Path(path).parent / name

    def located(source: Json) -> Source:
        if isinstance(source, dict):  # a circuit, with what its name does not say
            subject = as_subject(beside(source.get("file")))
            if not isinstance(subject, NoisyCircuit):
                raise InputError(
                    f"{path}: only a circuit is given as a table. Give {subject.name} as text."
                )
            subject.name = (
                ",".join(f"{k}={v}" for k, v in source.items() if k != "file") or subject.name
            )
            return subject
        if isinstance(source, list):
            return [beside(name) for name in source]
        return source if is_spec(source) and not os.path.isfile(beside(source)) else beside(source)

    sweep["code"] = [
        located(source)
        for source in listed(
            [sweep["code"]] if isinstance(sweep["code"], dict) else sweep["code"], "code"
        )
    ]
    if "schedule" in sweep:
        given = listed(_schedules(sweep["schedule"]), "schedule")
        sweep["schedule"] = [
            beside(s) if isinstance(s, str) and s not in SCHEDULES else s for s in given
        ]
    if "noise" in sweep:
        sweep["noise"] = [
            re.sub(r"(?<=\bfile=)[^,]+", lambda name: str(beside(name[0].strip())), own)
            if isinstance(own, str)
            else own
            for own in listed(sweep["noise"], "noise")
        ]
    if "program" in sweep:
        sweep["program"] = list(map(beside, listed(sweep["program"], "program")))
    if sweep.get("logicals") not in (None, "light", "standard"):
        sweep["logicals"] = beside(sweep["logicals"])
    return sweep | {key: beside(sweep[key]) for key in ("out", "save_failures") if key in sweep}

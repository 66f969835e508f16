"""Failing shots, saved as JSON lines and decoded again."""

import json
import operator
import warnings
from dataclasses import dataclass, replace

import numpy as np

from codes.logical import Logicals
from codes.support import (
    Bits,
    FilePath,
    InputError,
    Record,
    decode_text,
    integer,
    parse_json,
    printable,
    read_bytes,
)
from decoders.peers import DecoderChoice, as_decoder, is_own
from qcircuits.devices import Device
from qcircuits.noise import NoiseChoice, is_device_noise, stored_name, usual_model
from qcircuits.points import BY_USER, VERDICTS, FailedShot, Task, make_task
from qcircuits.programs import ProgramSource
from qcircuits.sampling import Source, as_subject, experiment_for, with_program
from qcircuits.schedules import SCHEDULES, ScheduleChoice, kind_of_label
from qcircuits.storage._journal import Journal
from qcircuits.storage._metadata import migrated, task_of

FORMAT_VERSION = 1
_START = '{"qcircuits_failure"'


@dataclass(frozen=True)
class Replay:
    """One saved shot, decoded again.

    Attributes:
        saved_verdict, verdict: "success", "degenerate", "detected" or "undetected".
        truth: the error (x|z), or for a noisy circuit the observables that flipped.
        correction: the decoder's answer now: an error, a noisy circuit's faults or, from a
            sinter decoder or on one basis, the observables.
        scale: the factor on a circuit's own noise, if `rare` scaled it.
    """

    p: float | None
    seed: int
    shot: int
    saved_verdict: str
    verdict: str
    truth: Bits
    syndrome: Bits
    correction: Bits
    scale: float | None = None


class FailuresFile:
    def __init__(self, path: FilePath) -> None:
        self._journal = Journal(path)
        content = self._journal.content
        if not _START.encode().startswith(content[: len(_START)]):
            self.close()
            raise InputError(f"{path} is not a file of failing shots. It was left as it is.")
        self._journal.cut(content.rfind(b"\n") + 1)
        self._saved = set(content.splitlines(keepends=True))  # a resumed run may meet them again

    def append(self, metadata: Record, failures: list[FailedShot]) -> None:
        records = (
            {"qcircuits_failure": FORMAT_VERSION, "run": metadata, **shot} for shot in failures
        )
        lines = (f"{json.dumps(record)}\n".encode() for record in records)
        self._journal.append(b"".join(line for line in lines if line not in self._saved))

    def close(self) -> None:
        self._journal.close()


def replay(
    code: Source,
    path: FilePath,
    *,
    decoder: DecoderChoice = None,
    schedule: ScheduleChoice | None = None,
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    noise: "NoiseChoice | None" = None,
    faults: bool = True,
) -> list[Replay]:
    """Decode the shots that `simulate(save_failures=path)` saved for this code or circuit.

    By default each gets the decoder that it failed with. A file never names code to run, so
    a decoder of your own must be given again, as to `simulate`. So must a schedule of your own,
    a program with its logicals, and a device as `noise`. Without `faults`, a noisy circuit's
    correction is just its observables, which is far quicker on a long code.
    """
    subject = with_program(as_subject(code), program, logicals)
    saved = _read(path)
    runs = (record["run"] for shots in saved.values() for _, record in shots.values())
    programs = {run["program"] for run in runs if run["n"] and "program" in run}
    own = {task: shots for task, shots in saved.items() if task.fingerprint == subject.fingerprint}
    if saved and not own:
        raise InputError(
            f"{path} holds no shots of {subject.name}. Give the code that they came from"
            + (f", and the program {printable(min(programs))}." if programs else ".")
        )
    replays, chosen = [], None if decoder is None else as_decoder(decoder)
    for task, shots in own.items():
        if chosen is None and is_own(task.decoder_source):
            raise InputError(
                f"{path} has shots that your own decoder {task.decoder!r} failed. Give it again, "
                "or another, as the decoder."
            )
        settings = {name: getattr(task, name) for name in BY_USER if name != "decoder"}
        kind = task.schedule and kind_of_label(task.schedule)
        settings["schedule"] = schedule or (kind if kind in SCHEDULES else None)
        if is_device_noise(task.noise):
            settings["noise"] = _same_device(noise, str(task.noise), path)
        today = make_task(subject, decoder=chosen or task.decoder, **settings)
        if task.schedule not in (None, today.schedule):
            raise InputError(
                f"{path} has shots of the {task.schedule} schedule, and {subject.name} gets the "
                f"{today.schedule} one. Give the schedule as it was given to simulate."
            )
        if decoder is None and task.decoder_revision != today.decoder_revision:
            warnings.warn(
                f"these shots failed under revision {task.decoder_revision} of {task.decoder}, "
                f"and revision {today.decoder_revision} decodes them now.",
                stacklevel=2,
            )
        if task.model and not today.model:
            warnings.warn(
                "these shots were saved with the detectors of one basis only, so no decoder sees "
                "more. To compare one that reads both, give the two decoders to simulate.",
                stacklevel=2,
            )
        experiment = experiment_for(subject, replace(today, model=task.model, scale=task.scale))
        for (seed, shot), (number, record) in shots.items():
            try:
                truth, syndrome = map(_row, (record["truth"], record["syndrome"]), experiment.shape)
                priors = None if record["priors"] is None else np.array([record["priors"]], "f4")
                before = VERDICTS[VERDICTS.index(record["verdict"])]
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"{path}, line {number}: this shot does not fit the code."
                ) from None
            packed = [np.packbits(row, axis=1, bitorder="little") for row in (truth, syndrome)]
            result = experiment.decode(packed[1], priors)
            verdict = VERDICTS[experiment.judge(packed[0], result)[0]]
            answer = experiment.correction(syndrome, result, faults)
            arrays = truth[0], syndrome[0], answer
            replays.append(Replay(task.p, seed, shot, before, verdict, *arrays, task.scale))
    return replays


def _same_device(given: "NoiseChoice | None", stored: str, path: FilePath) -> Device:
    device = usual_model(given).device if given is not None else None
    if device is None or stored_name(device) != stored:
        raise InputError(
            f"{path} has shots under {printable(stored)} noise. Give that calibration again, as "
            "--noise device:file=FILE."
        )
    return device


def _row(set_bits: list[int], width: int) -> Bits:
    row = np.zeros((1, width), np.uint8)
    row[0, [integer(bit, "a bit", 0, width - 1) for bit in set_bits]] = 1
    return row


def _read(path: FilePath) -> dict[Task, dict[tuple[int, int], tuple[int, Record]]]:
    """Line numbers and records, by task and then by seed and shot, which drops any repeats."""
    saved: dict[Task, dict] = {}
    lines = decode_text(read_bytes(path)).split("\n")
    for number, line in enumerate(lines, 1):
        try:
            record = parse_json(line)
            version = record["qcircuits_failure"]
            if version == FORMAT_VERSION:
                run = migrated(record["run"])
                key = run["seed"], operator.index(record["shot"])
                saved.setdefault(task_of(run), {})[key] = number, record
                continue
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            torn = number == len(lines) and _START.startswith(line[: len(_START)])
            if torn or not line.strip():
                continue
            raise InputError(f"{path}, line {number}: this is not a saved failing shot.") from None
        raise InputError(
            f"{path} has format {version}, newer than this release. Upgrade qcircuits."
        )
    return saved

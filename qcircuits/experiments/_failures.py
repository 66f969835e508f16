"""Failing shots, saved as JSON lines and decoded again."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codes._files import FilePath, decode_text, read_bytes
from codes._validate import Bits, InputError
from decoders._table import DECODERS
from qcircuits.experiments._experiment import VERDICTS, experiment_for
from qcircuits.experiments._journal import Journal
from qcircuits.experiments._results import task_of
from qcircuits.experiments._subjects import as_subject
from qcircuits.experiments._task import Task, full_spec

FORMAT_VERSION = 1
_START = '{"qcircuits_failure"'


@dataclass(frozen=True)
class Replay:
    """One saved shot, decoded again.

    Attributes:
        saved_verdict, verdict: "success", "degenerate", "detected" or "undetected".
        truth: the error (x|z), or for a noisy circuit the observables that flipped.
        correction: the decoder's answer now.
    """

    p: float | None
    seed: int
    shot: int
    saved_verdict: str
    verdict: str
    truth: Bits
    syndrome: Bits
    correction: Bits


class FailuresFile:
    def __init__(self, path: FilePath) -> None:
        self._journal = Journal(path)
        content = self._journal.content
        if not _START.encode().startswith(content[: len(_START)]):
            self.close()
            raise InputError(f"{path} is not a file of failing shots. It was left as it is.")
        self._journal.cut(content.rfind(b"\n") + 1)

    def append(self, metadata: dict[str, Any], failures: list[dict[str, Any]]) -> None:
        records = (
            {"qcircuits_failure": FORMAT_VERSION, "run": metadata, **shot} for shot in failures
        )
        self._journal.append("".join(json.dumps(record) + "\n" for record in records).encode())

    def close(self) -> None:
        self._journal.close()


def replay(code: Any, path: FilePath, *, decoder: str | None = None) -> list[Replay]:
    """Decode the shots that `simulate(save_failures=path)` saved for this code or circuit.

    By default each gets the decoder that it failed with.
    """
    subject = as_subject(code)
    saved = _read(path)
    own = {task: shots for task, shots in saved.items() if task.fingerprint == subject.fingerprint}
    if saved and not own:
        raise InputError(
            f"{path} holds no shots of {subject.name}. Give the code that they came from."
        )
    replays = []
    for task, shots in own.items():
        spec = full_spec(decoder or task.decoder, DECODERS, "decoder")
        experiment = experiment_for(subject, replace(task, decoder=spec))
        for (seed, shot), (number, record) in shots.items():
            truth, syndrome = (np.zeros((1, size), np.uint8) for size in experiment.shape)
            try:
                truth[0, record["truth"]] = syndrome[0, record["syndrome"]] = 1
                priors = record["priors"] and np.array([record["priors"]], np.float32)
                before = record["verdict"]
            except (IndexError, KeyError, TypeError, ValueError):
                raise InputError(
                    f"{path}, line {number}: this shot does not fit the code."
                ) from None
            result = experiment.decoder.decode_batch(syndrome, priors)
            verdict = VERDICTS[experiment.judge(truth, result)[0]]
            replays.append(
                Replay(task.p, seed, shot, before, verdict, truth[0], syndrome[0], result.errors[0])
            )
    return replays


def _read(path: FilePath) -> dict[Task, dict[tuple[int, int], tuple[int, dict[str, Any]]]]:
    """Line numbers and records, by task and then by seed and shot, which drops any repeats."""
    saved: dict[Task, dict] = {}
    lines = decode_text(read_bytes(path)).split("\n")
    for number, line in enumerate(lines, 1):
        try:
            record = json.loads(line)
            version = record["qcircuits_failure"]
            if version == FORMAT_VERSION:
                key = record["run"]["seed"], record["shot"]
                saved.setdefault(task_of(record["run"]), {})[key] = number, record
                continue
        except (ValueError, KeyError, TypeError):
            torn = number == len(lines) and _START.startswith(line[: len(_START)])
            if torn or not line.strip():
                continue
            raise InputError(f"{path}, line {number}: this is not a saved failing shot.") from None
        raise InputError(
            f"{path} has format {version}, newer than this release. Upgrade qcircuits."
        )
    return saved

"""Drawing faults whose kinds are known, and counting them in the shots that fail."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes.gf2 import packed_parities
from codes.support import InputError, setting_up, working_seconds
from decoders.fault_model import FaultModel, grouping, rates_of
from qcircuits.from_stim import error_model, tagged_faults
from qcircuits.noise import with_labels
from qcircuits.points import (
    DETECTED,
    VERDICTS,
    Subject,
    Tally,
    Task,
    setup_of,
)
from qcircuits.running import Limits, Runner, cached_experiment

_UNITS_A_WAVE = 8  # it is the same for any number of workers, so that a seed gives one answer
_FIRST_UNIT, _LARGEST_UNIT = 128, 8192  # shots. Larger ones keep the decoder's lanes fuller.
_MOST_STRIKES = 10**7  # in a unit, which take about 300 MB
_MOST_OBSERVABLES = 200  # more, and dense, would swamp Stim's error model


class LabelledFaults(NamedTuple):
    """`members` has a row for each fault, with a one at its label."""

    model: FaultModel
    rates: np.ndarray
    labels: list[str]
    members: sparse.csr_matrix


@lru_cache(maxsize=1)
def labelled_faults(subject: Subject, task: Task) -> LabelledFaults:
    with setting_up:
        circuit = setup_of(subject).circuit(replace(task, has_labels=True)).circuit
        if circuit.num_observables > _MOST_OBSERVABLES:
            raise InputError(
                f"{subject.name} has {circuit.num_observables:,} observables, and a budget takes "
                f"up to {_MOST_OBSERVABLES}. Use a shorter code of its family."
            )
        if task.noise is None and isinstance(circuit, stim.Circuit):
            circuit = with_labels(circuit)
        model, tags = tagged_faults(error_model(circuit))
    is_tagged = np.array(list(map(bool, tags)), np.bool_)
    is_toss = model.priors == 0.5  # a detector that is random by itself
    if not is_tagged.any() or not (is_tagged | is_toss).all():
        raise InputError(
            f"{subject.name} has no noise, or does not say of what kind each fault is. Give the "
            "circuit, or tag each error of the model, as in error[idle](0.001)."
        )
    if model.priors.max() > 0.5:
        raise InputError(f"a fault of {subject.name} is likelier than not, so it has no share.")
    labels = sorted(set(tags) - {""})
    numbers = {label: number for number, label in enumerate(labels)}
    members = grouping(np.array([numbers.get(tag, -1) for tag in tags]), len(labels))
    return LabelledFaults(model, rates_of(model.priors), labels, members)


class _Counted(NamedTuple):
    """`counts` has a row for each failing shot, of how often each label struck."""

    tally: Tally
    counts: sparse.csr_matrix


class _Strikes(NamedTuple):
    """A unit of work. A fault strikes a Poisson number of times, and two strikes cancel."""

    task: Task
    seed: int
    number: int
    shots: int

    def run(self, subject: Subject) -> _Counted:
        started, random = working_seconds(), self.task.random(self.seed, self.number)
        experiment = cached_experiment(subject, self.task)
        model, rates, _, members = labelled_faults(subject, self.task)
        running = np.cumsum(rates)
        starts = np.append(0, random.poisson(running[-1], self.shots).cumsum())
        struck = np.searchsorted(running, random.random(starts[-1]) * running[-1])
        ones = np.ones(len(struck), np.int32)
        strikes = sparse.csr_matrix((ones, struck, starts), (self.shots, len(rates)))
        truth, events = (_flipped(rows, strikes) for rows in (model.effects, model.checks))
        verdicts = experiment.verdicts(truth, events)
        failed = verdicts >= DETECTED
        counts = Counter(VERDICTS[verdict] for verdict in verdicts[failed].tolist())
        tally = Tally(self.shots, working_seconds() - started, counts, plan=experiment.plan)
        return _Counted(tally, strikes[failed] @ members)


def _flipped(rows: sparse.csr_matrix, strikes: sparse.csr_matrix) -> np.ndarray:
    """Bit-packed in bytes, as Stim's shots are."""
    words = packed_parities(rows, strikes)
    return np.ascontiguousarray(words.view(np.uint8)[:, : (rows.shape[0] + 7) // 8])


def count_strikes(runner: Runner, task: Task, limits: Limits, faults: LabelledFaults) -> _Counted:
    tally, counts, number = Tally(), [], 0
    largest = int(np.clip(_MOST_STRIKES / max(faults.rates.sum(), 1), 1, _LARGEST_UNIT))
    while limits.fraction(tally) < 1:
        sizes = _wave(tally, limits, largest)
        planned = replace(task, decoder_plan=tally.plan)
        units = [_Strikes(planned, runner.seed, *own) for own in enumerate(sizes, number)]
        for unit in runner.perform(units):
            tally.add(unit.tally)
            counts.append(unit.counts)
        number += len(units)
        runner.report(task, tally, limits.fraction(tally))
    return _Counted(tally, sparse.vstack(counts, "csr"))


def _wave(tally: Tally, limits: Limits, largest: int) -> list[int]:
    """The shots of the next units. The first goes alone, so that only one worker calibrates."""
    left = limits.shots - tally.shots
    if not tally.shots:
        return [min(_FIRST_UNIT, largest, left)]
    to_errors = (limits.errors - tally.errors) / max(tally.errors, 1)
    to_seconds = (limits.seconds - tally.seconds) / max(tally.seconds, 1e-9)
    wanted = min(tally.shots * min(to_errors, to_seconds, 4), largest * _UNITS_A_WAVE)
    shots = int(min(max(wanted, _FIRST_UNIT), left))
    units = int(np.clip(shots // _FIRST_UNIT, 1, _UNITS_A_WAVE))
    return [len(own) for own in np.array_split(np.empty(shots), units)]

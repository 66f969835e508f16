"""Drawing faults whose kinds are known, and counting them in the shots that fail."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes.support import InputError, setting_up, working_seconds
from decoders.fault_model import FaultModel, grouping
from qcircuits.from_stim import (
    MOST_OBSERVABLES,
    error_model,
    exclusive_faults,
    herald_detectors,
    tagged_faults,
)
from qcircuits.noise import with_labels
from qcircuits.points import DETECTED, VERDICTS, Subject, Tally, Task, setup_of
from qcircuits.running import Limits, Runner, cached_experiment
from qcircuits.sampling import Strikes

_UNITS_A_WAVE = 8  # it is the same for any number of workers, so that a seed gives one answer
_FIRST_UNIT, _LARGEST_UNIT = 128, 8192  # shots. Larger ones keep the decoder's lanes fuller.
_MOST_STRIKES = 10**7  # in a unit, which take about 300 MB


class LabelledFaults(NamedTuple):
    """`scores` has a row for each fault, and a column for each label. A shot's sum of those, less
    `means`, is d ln(its probability) / d ln(that label's probabilities)."""

    strikes: Strikes
    labels: list[str]
    scores: sparse.csr_matrix
    means: np.ndarray


@lru_cache(maxsize=1)
def labelled_faults(subject: Subject, task: Task) -> LabelledFaults:
    with setting_up:
        model, tags = _tagged_faults(subject, task)
    at_site = model.site_chances()
    _check_faults(subject.name, model, tags, at_site)
    labels = sorted(set(tags) - {""})
    numbers = {label: number for number, label in enumerate(labels)}
    members = grouping(np.array([numbers.get(tag, -1) for tag in tags]), len(labels))
    # A likelier fault makes a quiet site less likely, by its odds. A site that is struck is spared.
    odds = model.priors / (1 - at_site)
    sites = grouping(model.site_numbers(), len(tags))
    spared = sites @ (sites.T @ sparse.diags(odds) @ members)
    scores = sparse.csr_matrix(members + spared)
    return LabelledFaults(Strikes(model), labels, scores, odds @ members)


def _tagged_faults(subject: Subject, task: Task) -> tuple[FaultModel, list[str]]:
    setup = setup_of(subject)
    circuit = setup.circuit(replace(task, has_labels=True)).circuit
    if circuit.num_observables > MOST_OBSERVABLES:
        raise InputError(
            f"{subject.name} has {circuit.num_observables:,} observables, and a budget takes "
            f"up to {MOST_OBSERVABLES}. Use a shorter code of its family."
        )
    if task.noise is None and isinstance(circuit, stim.Circuit):
        circuit = with_labels(circuit)
    if setup.has_hidden_exclusions:
        return exclusive_faults(circuit)
    model, tags = tagged_faults(error_model(circuit))
    heralds = herald_detectors(circuit)
    return replace(model, heralds=heralds if heralds.any() else None), tags


def _check_faults(name: str, model: FaultModel, tags: list[str], at_site: np.ndarray) -> None:
    if not model.priors.any():
        raise InputError(f"{name} has no noise, so it cannot fail. Give a p above 0.")
    for number, (tag, prior) in enumerate(zip(tags, model.priors.tolist())):
        if not tag and prior != 0.5:  # a detector that is random by itself is of no kind
            raise InputError(
                f"error {number} of {name}, counted from 0, does not say of what kind it is. Give "
                "the circuit, or tag each error of the model, as in error[idle](0.001)."
            )
    if at_site.max() >= 1:
        raise InputError(
            f"a fault of the kind {tags[at_site.argmax()]!r} in {name} is certain, so it has no "
            "share. Write it as a gate."
        )


class _Counted(NamedTuple):
    """`counts` has a row for each failing shot, with its score for each label."""

    tally: Tally
    counts: sparse.csr_matrix


class _BudgetUnit(NamedTuple):
    """A unit of work."""

    task: Task
    seed: int
    number: int
    shots: int

    def run(self, subject: Subject) -> _Counted:
        started, random = working_seconds(), self.task.random(self.seed, self.number)
        experiment = cached_experiment(subject, self.task)
        faults = labelled_faults(subject, self.task)
        drawn = faults.strikes.faults(random.poisson(faults.strikes.mean, self.shots), random)
        truth, events, _ = faults.strikes.shots(drawn)
        verdicts = experiment.verdicts(truth, events)
        failed = verdicts >= DETECTED
        counts = Counter(VERDICTS[verdict] for verdict in verdicts[failed].tolist())
        tally = Tally(self.shots, working_seconds() - started, counts, plan=experiment.plan)
        return _Counted(tally, drawn[failed] @ faults.scores)


def count_strikes(runner: Runner, task: Task, limits: Limits, faults: LabelledFaults) -> _Counted:
    tally, counts, number = Tally(), [], 0
    largest = int(np.clip(_MOST_STRIKES / max(faults.strikes.mean, 1), 1, _LARGEST_UNIT))
    while limits.fraction(tally) < 1:
        sizes = _wave(tally, limits, largest)
        planned = replace(task, decoder_plan=tally.plan)
        units = [_BudgetUnit(planned, runner.seed, *own) for own in enumerate(sizes, number)]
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

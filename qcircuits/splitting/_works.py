"""What a worker does to groups of chains.

Groups share nothing, so their spread is an honest error bar. Each has its own random stream, and
they are decoded together only to fill the lanes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np

from codes.support import InputError, working_seconds
from qcircuits.running import cached_experiment
from qcircuits.sampling import VERDICTS, Experiment, Subject, Task, set_bits
from qcircuits.splitting._landscape import Errors, Landscape, stacked

_landscapes: WeakKeyDictionary[Experiment, Landscape] = WeakKeyDictionary()


@dataclass(frozen=True)
class Group:
    """Failing errors, and the log of the failure rate that they stand for."""

    number: int
    errors: Errors
    log_rate: float = 0

    def keeping(self, failed: np.ndarray) -> "Group":
        log_share = np.log(failed.mean()) if failed.any() else -np.inf
        return Group(self.number, self.errors[failed], float(self.log_rate + log_share))

    def resampled(self, count: int, log_gains: np.ndarray, random: np.random.Generator) -> "Group":
        """Chains multiply in proportion to their gains, and the rate gains their mean."""
        if not len(self.errors):
            return self
        running = np.cumsum(np.exp(log_gains - log_gains.max()))
        marks = (np.arange(count) + random.random()) * running[-1] / count
        chosen = np.searchsorted(running, marks).clip(max=len(running) - 1)
        gain = log_gains.max() + np.log(running[-1] / len(running))
        return Group(self.number, self.errors[chosen], float(self.log_rate + gain))


class Outcome(NamedTuple):
    groups: list[Group]
    decoded: int
    failed: int
    seconds: float
    sites: int
    mean_weight: float


def _landscape(subject: Subject, task: Task) -> Landscape:
    experiment = cached_experiment(subject, task)
    if experiment not in _landscapes:  # a proxy, so that the two leave the cache together
        _landscapes[experiment] = Landscape(proxy(experiment))
    return _landscapes[experiment]


@dataclass(frozen=True)
class GroupWork:
    task: Task
    groups: Sequence[Group]
    key: tuple[int, int]  # the seed, and how many works came before

    def run(self, subject: Subject) -> Outcome:
        experiment = cached_experiment(subject, self.task)  # held, should the cache drop it
        land, slopes = _landscape(subject, self.task), self._prepare(subject)
        randoms = [np.random.default_rng([*self.key, group.number]) for group in self.groups]
        started = working_seconds()
        groups, decoded, failed = self._advance(land, slopes, experiment.batch, randoms)
        seconds = working_seconds() - started
        return Outcome(groups, decoded, failed, seconds, land.sites, land.mean_weight)

    def _prepare(self, subject: Subject) -> Any:
        return None

    def _advance(
        self, land: Landscape, prepared: Any, batch: int, randoms: list[np.random.Generator]
    ) -> tuple[list[Group], int, int]:
        raise NotImplementedError


@dataclass(frozen=True)
class Draw(GroupWork):
    """Start each group from the failures among `count` errors."""

    count: int

    def _advance(
        self, land: Landscape, prepared: Any, batch: int, randoms: list[np.random.Generator]
    ) -> tuple[list[Group], int, int]:
        found: list[list[Errors]] = [[] for _ in randoms]
        share = max(batch // 4, 1)
        for first in range(0, self.count, share):
            errors = stacked([land.draw(min(share, self.count - first), r) for r in randoms])
            parts = (np.split(rows, len(randoms)) for rows in (errors, land.fails(errors)))
            for kept, block, failed in zip(found, *parts):
                kept.append(block[failed])
        groups = [
            Group(
                group.number, errors, np.log(len(errors) / self.count) if len(errors) else -np.inf
            )
            for group, errors in zip(self.groups, map(stacked, found))
        ]
        return groups, self.count * len(groups), sum(len(group.errors) for group in groups)


class Sift(GroupWork):
    """Keep the errors that this task's decoder fails on."""

    def _advance(
        self, land: Landscape, prepared: Any, batch: int, randoms: list[np.random.Generator]
    ) -> tuple[list[Group], int, int]:
        failed = land.fails(stacked([group.errors for group in self.groups]))
        parts = zip(self.groups, _by_group(failed, self.groups))
        return [group.keeping(own) for group, own in parts], len(failed), int(failed.sum())


@dataclass(frozen=True)
class Walk(GroupWork):
    """Lower the noise a little, resample, and take a Metropolis step; `steps` times over.

    The decoder stays this task's. The faults' log odds go straight from its own, at 0, to those
    of `toward`, at 1, and `span` is the part of that way to cover. With no `toward`, each unit
    lowers them by 1, and the rates mean nothing.
    """

    toward: Task | None
    span: tuple[float, float]
    steps: int
    chains: int
    reach: int

    def _prepare(self, subject: Subject) -> tuple[np.ndarray, float]:
        """The slopes of the log odds, and the change in the log chance of no fault."""
        here = _landscape(subject, self.task)
        if self.toward is None:
            return -np.ones(len(here.log_odds)), 0
        there = _landscape(subject, self.toward)
        if there.log_odds.shape != here.log_odds.shape:
            raise InputError("the noise is too weak for Stim to keep all its faults. Raise it.")
        slopes = there.log_odds - here.log_odds
        return slopes, here.log_quiet(self.span[1] * slopes) - here.log_quiet(self.span[0] * slopes)

    def _advance(
        self, land: Landscape, prepared: Any, batch: int, randoms: list[np.random.Generator]
    ) -> tuple[list[Group], int, int]:
        (slopes, quieter), groups, decoded, failed = prepared, list(self.groups), 0, 0
        marks, padded = np.linspace(*self.span, self.steps + 1), np.append(slopes, 0)
        for before, along in zip(marks, marks[1:]):
            groups = [
                group.resampled(self.chains, (along - before) * padded[group.errors].sum(axis=1), r)
                for group, r in zip(groups, randoms)
            ]
            errors = stacked([group.errors for group in groups], room=self.reach + 1)
            trials = errors.copy()
            changed = [
                land.propose(own, self.reach, slopes, along, random)
                for own, random in zip(_by_group(trials, groups), randoms)
            ]
            tried = np.flatnonzero(np.concatenate(changed))
            kept = tried[land.fails(trials[tried])]
            errors[kept] = trials[kept]
            groups = [replace(g, errors=own) for g, own in zip(groups, _by_group(errors, groups))]
            decoded, failed = decoded + len(tried), failed + len(kept)
        return [replace(g, log_rate=g.log_rate + quieter) for g in groups], decoded, failed


def _by_group(rows: np.ndarray, groups: Sequence[Group]) -> list[np.ndarray]:
    return np.split(rows, np.cumsum([len(group.errors) for group in groups[:-1]], dtype=int))


class Show(NamedTuple):
    """One error as a failing shot, in the form that `replay` reads."""

    task: Task
    faults: list[int]

    def run(self, subject: Subject) -> dict[str, Any]:
        land, error = _landscape(subject, self.task), np.array([self.faults], np.int32)
        truth, syndrome = (set_bits(rows[0]) for rows in land.shots(error))
        verdict = VERDICTS[land.verdicts(error)[0]]
        shot = -1 - len(self.faults)  # no sampled shot has a negative number
        return {
            "shot": shot,
            "verdict": verdict,
            "truth": truth,
            "syndrome": syndrome,
            "priors": None,
        }

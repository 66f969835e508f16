"""What a worker does to groups of chains.

No error passes from one group to another, and each group's rate is unbiased, so their spread is
an honest error bar. Each has its own random stream. They are decoded together to fill the lanes.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np

from codes.support import InputError, working_seconds
from qcircuits.points import DETECTED, VERDICTS, FailedShot, Subject, Task
from qcircuits.running import cached_experiment
from qcircuits.sampling import Experiment, set_bits
from qcircuits.splitting._error_space import (
    NO_ERRORS,
    Errors,
    ErrorSpace,
    split_like,
    stacked,
    weights_of,
    with_only,
)

Random = np.random.Generator

_error_spaces: WeakKeyDictionary[Experiment, ErrorSpace] = WeakKeyDictionary()


@dataclass(frozen=True)
class Group:
    """Failing errors, the log of the failure rate that they stand for, and how many chains the
    group may keep. For thinning, `cores` has some rows for each error in turn: see `FindCores`."""

    number: int
    errors: Errors
    log_rate: float = 0
    quota: int = 1
    cores: Errors = field(default_factory=NO_ERRORS.copy)

    def succeeded(self, heirs: Errors, log_gains: np.ndarray, random: Random) -> "Group":
        """Heirs multiply in proportion to their gains. The rate gains their sum for each chain."""
        if not len(heirs):
            return replace(self, errors=heirs, log_rate=-np.inf)
        running = np.cumsum(np.exp(log_gains - log_gains.max()))
        marks = (np.arange(self.quota) + random.random()) * running[-1] / self.quota
        chosen = np.searchsorted(running, marks).clip(max=len(running) - 1)
        gain = log_gains.max() + np.log(running[-1] / len(self.errors))
        return replace(self, errors=heirs[chosen], log_rate=float(self.log_rate + gain))


class Moved(NamedTuple):
    groups: list[Group]
    decoded: int
    failed: int
    seconds: float
    sites: int
    mean_weight: float


class Tools(NamedTuple):
    space: ErrorSpace
    slopes: np.ndarray  # of the log odds
    fails: Callable[[Errors], np.ndarray]
    randoms: list[Random]  # one a group


def _error_space(subject: Subject, task: Task) -> ErrorSpace:
    experiment = cached_experiment(subject, task)
    if experiment not in _error_spaces:  # a proxy, so that the two leave the cache together
        _error_spaces[experiment] = ErrorSpace(proxy(experiment))
    return _error_spaces[experiment]


@dataclass(frozen=True)
class GroupWork(ABC):
    task: Task
    groups: Sequence[Group]
    key: tuple[int, int]  # the seed, and how many works came before

    def run(self, subject: Subject) -> Moved:
        _held = cached_experiment(subject, self.task)  # another thread may push it from the cache
        space, decoded, failed = _error_space(subject, self.task), 0, 0
        slopes = self._slopes(subject, space)

        def fails(errors: Errors) -> np.ndarray:
            nonlocal decoded, failed
            found = space.fails(errors)
            decoded, failed = decoded + len(found), failed + int(found.sum())
            return found

        randoms = [np.random.default_rng([*self.key, group.number]) for group in self.groups]
        started = working_seconds()
        groups = self._advance(Tools(space, slopes, fails, randoms))
        seconds = working_seconds() - started
        return Moved(groups, decoded, failed, seconds, space.sites, space.mean_weight)

    def _slopes(self, subject: Subject, space: ErrorSpace) -> np.ndarray:
        return -np.ones(len(space.log_odds))

    @abstractmethod
    def _advance(self, tools: Tools) -> list[Group]: ...


@dataclass(frozen=True)
class Draw(GroupWork):
    """Start each group from the failures among `count` errors."""

    count: int

    def _advance(self, tools: Tools) -> list[Group]:
        thicken = tools.space.thickener(0 * tools.space.priors, tools.space.priors)
        found: list[list[Errors]] = [[] for _ in self.groups]
        share = self.task.batch // 4
        for first in range(0, self.count, share):
            blank = np.zeros((min(share, self.count - first), 0), np.int32)
            errors = stacked([thicken(blank, random) for random in tools.randoms])
            parts = (np.split(rows, len(found)) for rows in (errors, tools.fails(errors)))
            for kept, block, failed in zip(found, *parts):
                kept.append(block[failed])
        return [
            replace(group, errors=errors, log_rate=log_share(len(errors), self.count))
            for group, errors in zip(self.groups, map(stacked, found))
        ]


class Rejudge(GroupWork):
    """Keep the errors that this task's decoder fails on."""

    def _advance(self, tools: Tools) -> list[Group]:
        failed = tools.fails(stacked([group.errors for group in self.groups]))
        return [
            replace(g, errors=g.errors[own], log_rate=g.log_rate + log_share(own.sum(), len(own)))
            for g, own in zip(self.groups, _by_group(failed, self.groups))
        ]


@dataclass(frozen=True)
class Lowering(GroupWork):
    """The decoder stays this task's. The faults' log odds go straight from its own, at 0, to those
    of `toward`, at 1, and `span` is the part of that way to cover. With no `toward`, each unit
    lowers them by 1."""

    toward: Task | None
    span: tuple[float, float]

    def _slopes(self, subject: Subject, space: ErrorSpace) -> np.ndarray:
        if self.toward is None:
            return super()._slopes(subject, space)
        there = _error_space(subject, self.toward)
        if not space.has_the_faults_of(there):
            raise InputError("the noise is too weak for Stim to keep all its faults. Raise it.")
        return there.log_odds - space.log_odds

    def _quieter(self, tools: Tools) -> float:
        """The rise over the span in the log chance of no fault."""
        before, after = (tools.space.log_quiet(along * tools.slopes) for along in self.span)
        return after - before


@dataclass(frozen=True)
class Walk(Lowering):
    """Lower the noise a little, reweight, and take a Metropolis step; `steps` times over."""

    steps: int
    reach: int

    def _advance(self, tools: Tools) -> list[Group]:
        space, slopes, fails, randoms = tools
        groups, padded = list(self.groups), np.append(slopes, 0)
        for before, along in itertools.pairwise(np.linspace(*self.span, self.steps + 1)):
            for at, group in enumerate(groups):
                if along > before or len(group.errors) not in (0, group.quota):
                    gains = (along - before) * padded[group.errors].sum(axis=1)
                    groups[at] = group.succeeded(group.errors, gains, randoms[at])
            errors = stacked([group.errors for group in groups], room=self.reach + 1)
            trials = errors.copy()
            changed = [
                space.propose(own, self.reach, slopes, along, random)
                for own, random in zip(_by_group(trials, groups), randoms)
            ]
            tried = np.flatnonzero(np.concatenate(changed))
            kept = tried[fails(trials[tried])]
            errors[kept] = trials[kept]
            groups = [replace(g, errors=own) for g, own in zip(groups, _by_group(errors, groups))]
        quieter = self._quieter(tools)
        return [replace(group, log_rate=group.log_rate + quieter) for group in groups]


class Thin(Lowering):
    """Lower the noise by dropping faults at random, and keep the errors that still fail.

    Reweighting is noisy when most faults are bystanders, and this is not. But it reaches a failing
    error only from a heavier one that fails. So each error also stays, reweighted, if adding faults
    at random mends it. The two ways then cover every failure exactly once.
    """

    def _advance(self, tools: Tools) -> list[Group]:
        space, slopes, fails, randoms = tools
        high, low = (space.chances(along * slopes) for along in self.span)
        thicken, keep = space.thickener(low, high), low / high
        thinned, thickened = [], []
        for group, random in zip(self.groups, randoms):
            thinned.append(_thinned(group.errors, keep, random))
            thickened.append(thicken(group.errors, random))
        trials = stacked([*thinned, *thickened])
        before = np.tile(weights_of(stacked([group.errors for group in self.groups])), 2)
        changed, failed = weights_of(trials) != before, np.ones(len(trials), np.bool_)
        failed[changed] = fails(trials[changed])
        padded, quieter = np.append(slopes * (self.span[1] - self.span[0]), 0), self._quieter(tools)
        groups, verdicts = [], (_by_group(half, self.groups) for half in np.split(failed, 2))
        for group, light, random, still, also in zip(self.groups, thinned, randoms, *verdicts):
            staying = group.errors[~also]
            gains = np.append(np.zeros(still.sum()), quieter + padded[staying].sum(axis=1))
            groups.append(group.succeeded(stacked([light[still], staying]), gains, random))
        return groups


def _thinned(errors: Errors, keep: np.ndarray, random: Random) -> Errors:
    held = errors >= 0
    held[held] = random.random(held.sum()) < keep[errors[held]]
    return with_only(errors, held)


def log_share(part: int, whole: int) -> float:
    return math.log(part / whole) if part else -math.inf


def log_total(groups: Sequence[Group]) -> float:
    return float(np.logaddexp.reduce([group.log_rate for group in groups]))


def _by_group(rows: np.ndarray, groups: Sequence[Group]) -> list[np.ndarray]:
    return split_like(rows, [group.errors for group in groups])


class SumChances(NamedTuple):
    """How many of the sites of these faults are struck in a shot, on average."""

    task: Task
    faults: list[int]

    def run(self, subject: Subject) -> float:
        return float(_error_space(subject, self.task).site_chances[self.faults].sum())


class Show(NamedTuple):
    """One error as a failing shot, in the form that `replay` reads."""

    task: Task
    faults: list[int]

    def run(self, subject: Subject) -> FailedShot:
        space, error = _error_space(subject, self.task), np.array([self.faults], np.int32)
        truth, syndrome = (set_bits(rows[0]) for rows in space.shots(error))
        verdict = VERDICTS[space.verdicts(error)[0]]
        shot = -1 - len(self.faults)  # no sampled shot has a negative number
        return {
            "shot": shot,
            "verdict": verdict,
            "truth": truth,
            "syndrome": syndrome,
            "priors": None,
        }


def has_failed(shown: FailedShot) -> bool:
    """`Show` also takes an error that the decoder corrects."""
    return VERDICTS.index(shown["verdict"]) >= DETECTED

"""What a worker does to thin failing errors: find their cores, thin them, and thicken them again.

Thinning an error, which is dropping each fault at random, makes it an error of lower noise. A
failure survives that only if it keeps a core: a few of its faults that fail by themselves. That is
rare, so a core is kept more often than by chance, and each result is weighted to make up for it.
"""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qcircuits.splitting._error_space import (
    NO_ERRORS,
    Errors,
    split_like,
    stacked,
    weights_of,
    with_only,
)
from qcircuits.splitting._moves import Group, GroupWork, Lowering, Random, Tools

# A search goes on while each pass leaves this share of the faults, on average. An error that
# shrinks more slowly has no small core, and would take most of the time.
_PACE = 0.8
_SINGLY = 2  # faults a block. An error with no more is tried without each fault alone, to the end.
# About this many of a core's faults are dropped in a try. With fewer, the cores that no search has
# found are seldom met, and weigh too much when they are. With more, few tries fail.
_DROPPED = 2
_COMPARABLE = 1.5  # times an error's lightest core. A heavier one would dilute the union.
# A core's tries go as this power of its chance to survive. At 1, the heavier ones would get too few
# to show that they have lighter cores.
_FAVOUR = 0.7
_A_SPARE_FAULT = 2  # further tries for each fault that a union has to spare, as it holds more cores
_LEAST_TRIES = 1e-300
_MOST_RETURNS = 64  # thickenings of one error. A failure that needs more is counted too low.
_NEARLY_ONE = 1 - 1e-12


@dataclass(frozen=True)
class FindCores(GroupWork):
    """Each search deals an error's faults into `blocks`, and drops any block that it still fails
    without; and then deals again. An error may have several cores, so it has several `searches`.

    After an error's cores comes their union. An error with faults to spare has hundreds of cores,
    far too many to find, and nearly all of them lie within it.
    """

    searches: int
    blocks: int

    def _advance(self, tools: Tools) -> list[Group]:
        copies = [group.errors.repeat(self.searches, axis=0) for group in self.groups]
        errors = stacked(copies)
        held, going = errors >= 0, np.ones(len(errors), np.bool_)
        for passes in itertools.count(1):
            before = held.sum(axis=1)
            hands = zip(split_like(held, copies), tools.randoms)
            dealt = np.vstack([_shuffled_places(*own) for own in hands])
            is_single = before <= _SINGLY * self.blocks
            dealt[~is_single] %= self.blocks
            for block in range(_SINGLY * self.blocks):
                dropped = held & (dealt == block)
                rows = np.flatnonzero(going & dropped.any(axis=1))
                rows = rows[tools.fails(with_only(errors[rows], held[rows] & ~dropped[rows]))]
                held[rows] &= ~dropped[rows]
            sizes = held.sum(axis=1)
            is_quick = sizes <= weights_of(errors) * _PACE ** (passes - 0.5)
            is_small = sizes <= _SINGLY * self.blocks
            going &= np.where(is_single, sizes < before, is_quick | is_small)
            if not going.any():
                break
        by_error = held.reshape(len(held) // self.searches, self.searches, held.shape[1])
        marks = np.concatenate([by_error, _union_of_small(by_error)], axis=1)
        rows = errors[:: self.searches].repeat(self.searches + 1, axis=0)
        cores = with_only(rows, marks.reshape(rows.shape))
        found = split_like(cores, [g.errors.repeat(self.searches + 1, axis=0) for g in self.groups])
        return [replace(group, cores=stacked([own])) for group, own in zip(self.groups, found)]


def _union_of_small(marks: np.ndarray) -> np.ndarray:
    """From shape (errors, searches, faults). A search that has given up is left out."""
    sizes = marks.sum(axis=2, keepdims=True)
    is_small = sizes <= _COMPARABLE * sizes.min(axis=1, keepdims=True)
    return np.asarray((marks & is_small).any(axis=1, keepdims=True))


def _shuffled_places(held: np.ndarray, random: Random) -> np.ndarray:
    """In each row, the faults that are held get the numbers from 0 up, in a random order."""
    keys = np.ones(held.shape)
    keys[held] = random.random(held.sum())
    return keys.argsort(axis=1).argsort(axis=1)


class Tries(NamedTuple):
    """How often each error is thinned in each way: around each core, their union, and nothing.

    Attributes:
        most: the tries for a core of the `lightest` size.
        typical: the size of core that plain thinning counts as.
        ratio: of the two noise levels.
    """

    most: float
    lightest: int
    typical: float
    ratio: float

    def expected(self, sizes: np.ndarray) -> np.ndarray:
        """`sizes` has a row for each error, with its cores and then their union."""
        needed = np.column_stack([_needed(sizes), np.full(len(sizes), self.typical)])
        tries = self.most * self.ratio ** (_FAVOUR * (needed - self.lightest).clip(0))
        tries[:, -2] *= 1 + _A_SPARE_FAULT * (sizes[:, -1] - needed[:, -2])
        return tries.clip(_LEAST_TRIES)


def _needed(sizes: np.ndarray) -> np.ndarray:
    """The faults that must be kept: all of a core, and of the union as many as its lightest has."""
    cores = sizes[:, :-1]
    return np.column_stack([cores, cores.min(axis=1)])


@dataclass(frozen=True)
class ThinAroundCores(Lowering):
    """From failures under the louder `toward`, to those under this task that thinning reaches.

    The rate is unbiased, however poor the cores.
    """

    tries: Tries

    def _advance(self, tools: Tools) -> list[Group]:
        keep = (tools.space.priors / tools.space.chances(tools.slopes)).clip(max=_NEARLY_ONE)
        tried = (self._thinned(*own, keep) for own in zip(self.groups, tools.randoms))
        thinned, log_weights = zip(*tried)
        verdicts, groups = split_like(tools.fails(stacked(thinned)), thinned), []
        for at, (group, still) in enumerate(zip(self.groups, verdicts)):
            heirs = group.succeeded(thinned[at][still], log_weights[at][still], tools.randoms[at])
            groups.append(replace(heirs, cores=NO_ERRORS))
        return groups

    def _thinned(self, group: Group, random: Random, keep: np.ndarray) -> tuple[Errors, np.ndarray]:
        """The group's tries. Each one's weight is its chance under plain thinning, over the number
        of times that all the ways together are expected to give it."""
        if not len(group.errors):
            return NO_ERRORS, np.zeros(0)
        errors = stacked([group.errors])
        in_core = _marks_of_cores(errors, group.cores)  # (errors, cores and union, faults)
        sizes, plain = in_core.sum(axis=2), keep[errors][:, None]
        favoured = in_core * (_needed(sizes) / (sizes + _DROPPED))[..., None]
        chances = np.concatenate([np.maximum(plain, favoured), plain], axis=1)
        expected = self.tries.expected(sizes)
        counts = (expected + random.random(expected.shape)).astype(np.int64)
        row, way = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
        kept = random.random(errors[row].shape) < chances[row, way]
        if_kept, if_dropped = np.log(chances / plain), np.log((1 - chances) / (1 - plain))
        log_odds = np.where(kept[:, None], if_kept[row], if_dropped[row]).sum(axis=2)
        log_weights = -np.logaddexp.reduce(np.log(expected[row]) + log_odds, axis=1)
        return with_only(errors[row], kept), log_weights


def _marks_of_cores(errors: Errors, cores: Errors) -> np.ndarray:
    """For each error, which of its faults are in each of its rows of `cores`."""
    rows, span = np.arange(len(cores))[:, None], int(errors.max(initial=0)) + 2
    copies = errors.repeat(len(cores) // len(errors), axis=0)
    marks = np.isin(rows * span + copies, rows * span + cores) & (copies >= 0)
    return marks.reshape(len(errors), len(cores) // len(errors), errors.shape[1])


class Thicken(Lowering):
    """Make up for the failures that thinning cannot reach, as further faults would mend them.

    Each failure under the quieter `toward` is thickened afresh until it fails under this task. The
    mean number of tries is one over the share of it that thinning has counted.
    """

    def _advance(self, tools: Tools) -> list[Group]:
        thicken = tools.space.thickener(tools.space.chances(tools.slopes), tools.space.priors)
        groups = [
            group.succeeded(group.errors, np.zeros(len(group.errors)), random)
            for group, random in zip(self.groups, tools.randoms)
        ]
        waiting, tries = [group.errors for group in groups], np.zeros(len(groups))
        for _ in range(_MOST_RETURNS):
            tries += [len(errors) for errors in waiting]
            failed = tools.fails(stacked(list(map(thicken, waiting, tools.randoms))))
            waiting = [own[~again] for own, again in zip(waiting, split_like(failed, waiting))]
            if failed.all():
                break
        gains = np.log(tries.clip(1) / [max(len(group.errors), 1) for group in groups])
        return [
            Group(group.number, NO_ERRORS, group.log_rate + gain)
            for group, gain in zip(groups, gains.tolist())
        ]

"""The errors of one experiment: drawing them, moving among them, and telling which fail."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from codes.gf2 import index_lists
from codes.support import Bits, InputError, setting_up
from qcircuits.points import DETECTED
from qcircuits.sampling import Experiment, packed_truths

Errors = np.ndarray  # int32: a row lists an error's faults, and is padded with -1
NO_ERRORS = np.zeros((0, 0), np.int32)


def weights_of(errors: Errors) -> np.ndarray:
    return (errors >= 0).sum(axis=1)


def stacked(blocks: Sequence[Errors], room: int = 0) -> Errors:
    """One block, as wide as its heaviest error and `room` more."""
    width = max(weights_of(block).max(initial=0) for block in blocks)
    out, first = np.full((sum(map(len, blocks)), width + room), -1, np.int32), 0
    for block in blocks:
        out[first : first + len(block), : min(width, block.shape[1])] = block[:, :width]
        first += len(block)
    return out


def split_like(rows: np.ndarray, blocks: Sequence[Errors]) -> list[np.ndarray]:
    """The rows that belong to each of these blocks, which were stacked."""
    return np.split(rows, np.cumsum([len(block) for block in blocks[:-1]], dtype=int))


def with_only(errors: Errors, kept: np.ndarray) -> Errors:
    """Each error's faults that are marked."""
    left = np.where(kept, errors, -1)
    return np.take_along_axis(left, np.argsort(left < 0, axis=1, kind="stable"), axis=1)


class ErrorSpace:
    """An error's probability is that of no fault, times the odds of its faults."""

    def __init__(self, experiment: Experiment) -> None:
        if experiment.watches_unread:
            raise InputError(
                "postselect names detectors of the basis that the decoder leaves out, and chains "
                "follow only the decoder's faults. Leave out those detectors, or one_basis."
            )
        with setting_up:
            from qcircuits.splitting import _kernels

            faults = experiment.faults()
        self._kernels, self._experiment, self._faults = _kernels, experiment, faults
        self._sites = faults.site_numbers().astype(np.int64)
        struck = np.bincount(self._sites, faults.priors)
        if struck.max(initial=0) >= 1:
            raise InputError("a fault is certain to happen, so its noise cannot be turned down.")
        self.site_chances = struck[self._sites]  # for each fault, that of any at its site
        self.sites, self.mean_weight = len(struck), float(struck.sum())
        odds = faults.priors / (1 - self.site_chances)
        self.log_odds = np.log(odds)
        self._checks_of, self._effects_of = (
            index_lists(m.tocsc()) for m in (faults.checks, faults.effects)
        )
        self._faults_of, self._effects = index_lists(faults.checks.tocsr()), faults.effects.shape[0]
        self._odds, self._odds_on_checks = _running(odds), _running(odds[self._faults_of[1]])
        self.priors, self.numbering = faults.priors, (*self._checks_of, *self._effects_of)

    def has_the_faults_of(self, other: Self) -> bool:
        """Whether a fault's number means the same in both, so that chains can pass between."""
        return all(map(np.array_equal, self.numbering, other.numbering))

    def log_quiet(self, shifts: np.ndarray) -> float:
        """The log chance of no fault at all, with these added to the log odds."""
        return -float(np.log1p(np.bincount(self._sites, np.exp(self.log_odds + shifts))).sum())

    def chances(self, shifts: np.ndarray) -> np.ndarray:
        """Each fault's probability, with these added to the log odds."""
        odds = np.exp(self.log_odds + shifts)
        return odds / (1 + np.bincount(self._sites, odds))[self._sites]

    def thickener(self, low: np.ndarray, high: np.ndarray) -> Callable[..., Errors]:
        """A function that turns errors drawn with the `low` chances into ones with the `high`."""
        extra = (high - low).clip(1e-300) / (1 - np.bincount(self._sites, low))[self._sites]
        struck = np.bincount(self._sites, extra)
        running = _running(extra * (-np.log1p(-struck) / struck)[self._sites])

        def thicken(errors: Errors, random: np.random.Generator) -> Errors:
            strikes = random.poisson(running[-1], len(errors))
            errors = stacked([errors], room=strikes.max(initial=0) + 1)
            self._kernels.strike(errors, strikes, running, self._sites, _seed(random))
            return errors

        return thicken

    def propose(
        self,
        errors: Errors,
        reach: int,
        slopes: np.ndarray,
        along: float,
        random: np.random.Generator,
    ) -> np.ndarray:
        """Make up to `reach` moves on each error, in place, and say which changed.

        With single moves only, the error in the log rate is two fifths larger.
        """
        moves = np.minimum((reach + 1.0) ** random.random(len(errors)), reach).astype(np.int64)
        graph = self._checks_of, self._faults_of, self._odds_on_checks
        return self._kernels.propose(
            errors, moves, self._odds, self._sites, *graph, slopes, float(along), _seed(random)
        )

    def shots(self, errors: Errors) -> tuple[Bits, Bits]:
        """Bit-packed truths and syndromes."""
        if errors.max(initial=-1) >= len(self._sites):
            raise InputError("the stored chains do not fit this noise. Delete their file.")
        widths = self._effects, self._experiment.shape[1]
        truth, syndromes = (np.zeros((len(errors), (w + 7) // 8), np.uint8) for w in widths)
        errors = np.ascontiguousarray(errors)
        self._kernels.flipped(errors, self._effects_of, truth)
        self._kernels.flipped(errors, self._checks_of, syndromes)
        return packed_truths(self._faults, truth), syndromes

    def verdicts(self, errors: Errors) -> np.ndarray:
        truth, syndromes = self.shots(errors)
        if not len(errors):
            return np.zeros(0, np.int64)
        return self._experiment.verdicts(truth, syndromes)

    def fails(self, errors: Errors) -> np.ndarray:
        return self.verdicts(errors) >= DETECTED


def _running(values: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(values))


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**32))

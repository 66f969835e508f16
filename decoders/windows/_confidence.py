"""How sure an answer is: an estimate of the log-odds that its logical class is right.

The estimate starts from the gap, in nats, between the lightest solution of the answer's class and
that of any other. A trial shows which shots are too easy to need that search, and what a gap
is worth.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from codes.support import setting_up
from decoders.interface import MOST_CONFIDENCE, both_right
from decoders.windows._calibration import doubt
from decoders.windows._passes import Passes
from decoders.windows._search import Wave
from decoders.windows._solutions import Shots, Solutions

# Each wave is for the shots whose gap is still small. On bb72, limits that are two nats lower save
# a tenth of the time, and leave twice as many failures among the surest 97% of shots.
_WAVES = [Wave(1, 0), Wave(1, 1, 15), Wave(1, 3, 11), Wave(2, 6, 8)]
# The search misses most on shots that were hard to decode. Their limits rise by these nats for each
# factor of e in their sweeps, which halves the failures among a colour code's surest 95%.
_NATS_OF_SUSPICION, _FEW_SWEEPS = 3.0, 15
_TINY_GRAPH = 200  # columns. A pool then holds them all, and later waves would find nothing new.
_WIDEST_GAP = 60.0  # which also stands for no other class met
# A shot is easy if it has less doubt than any narrow shot of the trial. Those have the smallest
# gaps: this share of them, with a limit between these nats. A larger share searches more shots.
_TRIAL_SHOTS, _NARROW_SHARE, _NARROW_GAPS = 1024, 0.05, (10.0, 20.0)
_NATS_A_DOUBT = 0.1  # only to rank the easy shots among themselves
_STREAM = 100
# A gap is the log-odds up to this many nats. Past it, failures come mostly from classes that the
# search has missed, and a further nat is worth only this share. Both fit bb72, bb90 and a colour
# code, where a trial has too few failures to say anything.
_FAITHFUL_GAP, _WORTH = 6.0, 0.45
# A gap sees only the nearest class. Where many are near, the slope is lower; and where the search
# is lost, no answer is surer than a ceiling.
_SLOPES, _CEILINGS = np.linspace(1, 0.3, 15), np.append(MOST_CONFIDENCE, np.linspace(7, 1, 13))
# The prior: the spread of the slope's logarithm, and the nats of evidence that a ceiling needs,
# which is more than one unlucky shot can give.
_SPREAD, _EVIDENCE = 0.25, 8.0

Solve = Callable[[Shots], np.ndarray]  # to answers: packed columns of the own basis


class Curve(NamedTuple):
    slope: float = 1
    ceiling: float = MOST_CONFIDENCE

    def log_odds(self, gaps: np.ndarray) -> np.ndarray:
        usual = np.minimum(gaps, _FAITHFUL_GAP + _WORTH * (gaps - _FAITHFUL_GAP))
        return both_right(self.slope * usual, self.ceiling)


def fitted_curve(gaps: np.ndarray, failed: np.ndarray) -> Curve:
    """The likeliest curve, given which of these shots failed."""

    def surprise(curve: Curve) -> float:
        log_odds = curve.log_odds(gaps)
        of_shots = np.logaddexp(0, np.where(failed, log_odds, -log_odds)).sum()
        of_slope = (np.log(curve.slope) / _SPREAD) ** 2 / 2
        return of_shots + of_slope + _EVIDENCE * (curve.ceiling < MOST_CONFIDENCE)

    return min((Curve(slope, ceiling) for slope in _SLOPES for ceiling in _CEILINGS), key=surprise)


class Work(NamedTuple):
    """What message passing has already done on some shots, and need not do again."""

    first: Solutions
    columns: np.ndarray  # packed, of both bases; none for a shot that the first pass settled
    sweeps: np.ndarray
    gaps: np.ndarray  # infinite for a shot that was not searched


class _Trial(NamedTuple):
    curve: Curve
    easy_doubt: float = 0  # a shot with less is easy
    easy_gap: float = np.inf  # what the easy shots are worth, together; no other is worth more
    margin: float = 0  # nats by which this model's gaps are wider than those that `_WAVES` suit


class Confidence:
    def __init__(self, passes: Passes) -> None:
        self._passes = passes
        self._trial = None if passes.can_be_tried else _Trial(Curve())

    def of(
        self, shots: Shots, answers: np.ndarray, solve: Solve, work: Work | None = None
    ) -> np.ndarray:
        """The log-odds of answers that `solve` gave. The first call also runs it on a trial."""
        if (trial := self._trial) is None:
            with setting_up:
                self._trial = trial = self._tried(solve)
        first = work.first if work else self._passes.first(shots)
        doubts = doubt(first)
        is_easy = doubts < trial.easy_doubt
        light = np.flatnonzero(is_easy)
        is_easy[light] = ~self._passes.differ(shots.of(light), answers[light], first.columns[light])
        gaps, hard = np.full(len(answers), trial.easy_gap), np.flatnonzero(~is_easy)
        if len(hard):
            own, copies = _distinct(shots, hard)
            margins, known = np.full(len(own), trial.margin), None
            if work:
                margins += _NATS_OF_SUSPICION * np.log((work.sweeps[own] / _FEW_SWEEPS).clip(1))
                known = work.columns[own]
            found = self._gaps(shots.of(own), first.of(own), answers[own], margins, known)
            found = np.minimum(found, work.gaps[own]) if work else found
            gaps[hard] = -np.logaddexp(-found, -trial.easy_gap)[copies]
        ease = np.where(is_easy, trial.easy_doubt - doubts, 0)
        return trial.curve.log_odds(gaps) + _NATS_A_DOUBT * ease

    def _gaps(
        self,
        shots: Shots,
        first: Solutions,
        answers: np.ndarray,
        margins: np.ndarray | float = 0,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """A gap is negative where another class is lighter than the answer's."""
        passes, graph = self._passes, self._passes.graph
        columns = np.zeros((len(answers), graph.words), np.uint64) if known is None else known
        lacking = np.flatnonzero(~columns.any(axis=1))
        columns[lacking] = passes.split(shots.of(lacking), first.of(lacking)).columns
        best = graph.solutions(shots, columns, 0, answers[None])
        challengers = graph.with_own_part(best.columns, answers)
        waves = _WAVES[:2] if graph.width <= _TINY_GRAPH else _WAVES
        passes.search.improve(shots, best, waves, challengers, margins)
        gaps = best.leads.clip(max=_WIDEST_GAP)
        gaps[passes.differ(shots, answers, graph.own_part(best.columns))] *= -1
        return np.where(best.missed, -_WIDEST_GAP, gaps)

    def _tried(self, solve: Solve) -> _Trial:
        passes = self._passes
        shots, truth = passes.trial(min(passes.trial_size, _TRIAL_SHOTS), _STREAM)
        first, answers = passes.first(shots), solve(shots)
        doubts, gaps = doubt(first), self._gaps(shots, first, answers)
        narrow = np.clip(np.quantile(gaps, _NARROW_SHARE), *_NARROW_GAPS)
        most_seen = doubts[np.isfinite(doubts)].max(initial=0) + 1e-9
        easy_doubt = doubts[gaps < narrow].min(initial=most_seen)
        easy_gaps = np.append(gaps[doubts < easy_doubt], _WIDEST_GAP)
        easy_gap = -np.log(np.exp(-easy_gaps).mean())
        curve = fitted_curve(gaps, passes.differ(shots, answers, truth))
        return _Trial(curve, float(easy_doubt), float(easy_gap), float(narrow - _NARROW_GAPS[0]))


def _distinct(shots: Shots, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of `rows` for each syndrome, and for each row which that is. A small model has few."""
    if shots.fired is not None or not shots.syndromes.shape[1]:
        return rows, np.arange(len(rows))
    _, firsts, copies = np.unique(shots.syndromes[rows], True, True, axis=0)
    return rows[firsts], copies.ravel()

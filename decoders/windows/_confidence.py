"""How sure an answer is: an estimate of the log-odds that its logical class is right.

The estimate starts from the gap, in nats, between the lightest solution of the answer's class and
that of any other. A trial shows which shots are too easy to need that search.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from codes.support import prepared
from decoders.interface import MOST_CONFIDENCE, both_right
from decoders.windows._calibration import doubt
from decoders.windows._passes import Passes
from decoders.windows._search import Wave
from decoders.windows._solutions import Shots, Solutions

# Each wave is for the shots whose gap is still small. Wider limits rank shots no better on bb72.
_WAVES = [Wave(1, 0), Wave(1, 1, 15), Wave(1, 3, 11), Wave(2, 6, 8)]
# The search misses most on shots that were hard to decode. Their limits rise by these nats for each
# factor of e in their sweeps.
_NATS_OF_SUSPICION, _FEW_SWEEPS = 3.0, 15
# A gap is the log-odds up to this many nats. Past it, failures come mostly from classes that the
# search has missed, and a further nat is worth only this share.
_FAITHFUL_GAP, _WORTH = 6.0, 0.45
_WIDEST_GAP = 60.0  # which also stands for no other class met
# A shot is easy if it has less doubt than any narrow shot of the trial. Those have the smallest
# gaps: this share of them, with a limit between these nats. More searches more shots.
_TRIAL_SHOTS, _NARROW_SHARE, _NARROW_GAPS = 512, 0.05, (10.0, 20.0)
_NATS_A_DOUBT = 0.1  # only to rank the easy shots among themselves
_SURPRISE = 3.0  # nats. A trial's failure is unforeseen if it was this much less likely than one.
_BEYOND_CHANCE = 3  # such failures
_STREAM = 100


class Easy(NamedTuple):
    """Shots with less `doubt` than this have at least this `confidence`, and no others have."""

    doubt: float
    confidence: float
    margin: float = 0  # nats by which the model's gaps are wider than those that `_WAVES` suit


class Work(NamedTuple):
    """What message passing has already done on some shots, and need not do again."""

    first: Solutions
    columns: np.ndarray  # packed, of both bases; none for a shot that the first pass settled
    sweeps: np.ndarray
    gaps: np.ndarray  # infinite for a shot that was not searched


class Confidence:
    def __init__(self, passes: Passes) -> None:
        self._passes = passes

    def of(self, shots: Shots, answers: np.ndarray, work: Work | None = None) -> np.ndarray:
        """For answers that are packed columns of the own basis, from any solver."""
        passes, easy = self._passes, self._easy
        first = work.first if work else passes.first(shots)
        doubts = doubt(first)
        is_easy = doubts < easy.doubt
        light = np.flatnonzero(is_easy)
        is_easy[light] = ~passes.differ(shots.of(light), answers[light], first.columns[light])
        log_odds = easy.confidence + _NATS_A_DOUBT * (easy.doubt - doubts)
        hard = np.flatnonzero(~is_easy)
        if len(hard):
            shots, first, answers = shots.of(hard), first.of(hard), answers[hard]
            best = self._start(shots, first, answers, work.columns[hard] if work else None)
            spent = np.maximum(work.sweeps[hard] / _FEW_SWEEPS, 1) if work else 1
            gaps = self._gaps(
                shots, best, easy.margin + _NATS_OF_SUSPICION * np.log(spent), answers
            )
            gaps = np.minimum(gaps, work.gaps[hard]) if work else gaps
            log_odds[hard] = both_right(_log_odds(gaps), easy.confidence)
        return log_odds

    def _start(
        self, shots: Shots, first: Solutions, answers: np.ndarray, known: np.ndarray | None
    ) -> Solutions:
        """The answers, with a solution of the other basis: one that is `known`, or a new one."""
        graph = self._passes.graph
        columns = np.zeros((len(answers), graph.words), np.uint64) if known is None else known
        lacking = np.flatnonzero(~columns.any(axis=1))
        columns[lacking] = self._passes.split(shots.of(lacking), first.of(lacking)).columns
        return graph.solutions(shots, columns, 0, answers[None])

    def _gaps(
        self,
        shots: Shots,
        best: Solutions,
        margins: np.ndarray | float,
        answers: np.ndarray | None = None,
    ) -> np.ndarray:
        """Improve `best` in place. A gap is negative where its class is not the answer's."""
        passes, graph = self._passes, self._passes.graph
        challengers = None if answers is None else graph.with_own_part(best.columns, answers)
        passes.search.improve(shots, best, _WAVES, challengers, margins)
        gaps = best.leads.clip(max=_WIDEST_GAP)
        if answers is not None:
            gaps[passes.differ(shots, answers, graph.own_part(best.columns))] *= -1
        return np.where(best.missed, -_WIDEST_GAP, gaps)

    @prepared
    def _easy(self) -> Easy:
        passes = self._passes
        if not passes.can_be_tried:
            return Easy(0, MOST_CONFIDENCE)
        shots, truth = passes.trial(min(passes.trial_size, _TRIAL_SHOTS), _STREAM)
        first = passes.first(shots)
        doubts = doubt(first)
        best = passes.split(shots, first)
        gaps, lightest = self._gaps(shots, best, 0), passes.graph.own_part(best.columns)
        narrow = np.clip(np.quantile(gaps, _NARROW_SHARE), *_NARROW_GAPS)
        most_seen = doubts[np.isfinite(doubts)].max(initial=0) + 1e-9
        limit = doubts[gaps < narrow].min(initial=most_seen)
        easy_gaps = gaps[doubts < limit] if (doubts < limit).any() else np.array([_WIDEST_GAP])
        confidence = _log_odds(np.log(len(easy_gaps)) - logsumexp(-easy_gaps))

        # On a large model the search may miss so many classes that even a trial shows it.
        sure = _log_odds(gaps) > np.log(len(gaps)) + _SURPRISE
        unforeseen = np.count_nonzero(sure & passes.differ(shots, lightest, truth))
        if unforeseen >= _BEYOND_CHANCE:
            confidence = min(confidence, np.log(np.count_nonzero(sure) / unforeseen))
        return Easy(float(limit), float(confidence), float(narrow - _NARROW_GAPS[0]))


def _log_odds(gaps: np.ndarray) -> np.ndarray:
    return np.minimum(gaps, _FAITHFUL_GAP + _WORTH * (gaps - _FAITHFUL_GAP))

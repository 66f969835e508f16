"""How sure an answer is: an estimate of the log-odds that its logical class is right.

The estimate starts from the gap, in nats, between the lightest solution of the answer's class and
that of any other. A trial shows which shots are too easy to need that search.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from codes.support import prepared
from decoders.interface import MOST_CONFIDENCE, NO_CONFIDENCE, both_right
from decoders.windows._calibration import doubt
from decoders.windows._passes import Passes
from decoders.windows._search import Wave
from decoders.windows._solutions import Shots, Solutions

# Each wave is for the shots whose gap is still small. Wider limits rank shots no better on bb72.
_WAVES = [Wave(1, 0), Wave(1, 1, 15), Wave(1, 3, 11), Wave(2, 6, 8), Wave(2, 6, 5)]
# A gap is the log-odds up to this many nats. Past it, failures come mostly from classes that the
# search has missed, and a further nat is worth only this share.
_FAITHFUL_GAP, _WORTH = 6.0, 0.45
_WIDEST_GAP = 60.0  # which also stands for no other class met
# A shot is easy if it has less doubt than any narrow shot of the trial. Those have the smallest
# gaps: this share of them, with a limit between these nats. More searches more shots.
_TRIAL_SHOTS, _NARROW_SHARE, _NARROW_GAPS = 512, 0.05, (10.0, 20.0)
_NATS_A_DOUBT = 0.1  # only to rank the easy shots among themselves
_SURPRISE = 3.0  # nats. A trial's failure is unforeseen if it was this much less likely than one.
_STREAM = 100


class Easy(NamedTuple):
    """Shots with less `doubt` than this have at least this `confidence`, and no others have."""

    doubt: float
    confidence: float


class Confidence:
    def __init__(self, passes: Passes) -> None:
        self._passes = passes

    def of(self, shots: Shots, answers: np.ndarray) -> np.ndarray:
        """For answers that are packed columns of the own basis, from any solver."""
        passes, easy = self._passes, self._easy
        first = passes.first(shots)
        doubts = doubt(first)
        is_easy = (doubts < easy.doubt) & ~passes.differ(shots, answers, first.columns)
        log_odds = easy.confidence + _NATS_A_DOUBT * (easy.doubt - doubts)
        hard = np.flatnonzero(~is_easy)
        if len(hard):
            gaps = self._gaps(shots.of(hard), first.of(hard), answers[hard])[0]
            log_odds[hard] = both_right(_log_odds(gaps), easy.confidence)
        return log_odds

    def _gaps(
        self, shots: Shots, first: Solutions, answers: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gaps, negative where another class is lighter than the answer's; and the own parts
        of the lightest solutions. With no `answers`, those are the answers."""
        passes, graph = self._passes, self._passes.graph
        best, challengers = passes.split(shots, first), None
        if answers is not None:
            graph.fuse(shots, best, answers[None])
            challengers = graph.with_own_part(best.columns, answers)
        passes.search.improve(shots, best, _WAVES, challengers)
        lightest, gaps = graph.own_part(best.columns), best.leads.clip(max=_WIDEST_GAP)
        if answers is not None:
            gaps[passes.differ(shots, answers, lightest)] *= -1
        return np.where(best.missed, NO_CONFIDENCE, gaps), lightest

    @prepared
    def _easy(self) -> Easy:
        passes = self._passes
        if not passes.can_be_tried:
            return Easy(0, MOST_CONFIDENCE)
        shots, truth = passes.trial(min(passes.trial_size, _TRIAL_SHOTS), _STREAM)
        first = passes.first(shots)
        doubts = doubt(first)
        gaps, lightest = self._gaps(shots, first, None)
        narrow = np.clip(np.quantile(gaps, _NARROW_SHARE), *_NARROW_GAPS)
        most_seen = doubts[np.isfinite(doubts)].max(initial=0) + 1e-9
        limit = doubts[gaps < narrow].min(initial=most_seen)
        easy_gaps = gaps[doubts < limit] if (doubts < limit).any() else np.array([_WIDEST_GAP])
        confidence = _log_odds(np.log(len(easy_gaps)) - logsumexp(-easy_gaps))

        # On a large model the search may miss so many classes that even a trial shows it.
        sure = _log_odds(gaps) > np.log(len(gaps)) + _SURPRISE
        if unforeseen := np.count_nonzero(sure & passes.differ(shots, lightest, truth)):
            confidence = min(confidence, np.log(np.count_nonzero(sure) / unforeseen))
        return Easy(float(limit), float(confidence))


def _log_odds(gaps: np.ndarray) -> np.ndarray:
    return np.minimum(gaps, _FAITHFUL_GAP + _WORTH * (gaps - _FAITHFUL_GAP))

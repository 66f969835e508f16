"""Matching as a solver, and the trial that decides whether a model is better left to it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from codes.support import prepared
from decoders.interface import stage
from decoders.model import FaultModel, Window, trial_shots, whole_history
from decoders.solvers import Matching, Part
from decoders.windows._confidence import Confidence
from decoders.windows._graph import FaultGraph
from decoders.windows._passes import Passes
from decoders.windows._solutions import Answers, Shots

# Sweeps times entries that the trial may spend, which is about two seconds. Where that buys too few
# shots to tell the two apart, message passing is also several times slower than matching.
_TRIAL_WORK = 2.5e10
_SWEEPS_A_SHOT, _FEWEST_SHOTS, _MOST_SHOTS = 400, 1000, 8000
# The noise is raised until matching fails this often. Less would need more shots; more is past
# the threshold of message passing, and says little of everyday noise.
_TELLING_RATE = 0.03
_CLEAR_WIN = 0.95  # of matching's failures. A tie goes to matching, which is the quicker.


class Matched:
    """Correlated matching if the other basis is a graph too, and plain matching if not."""

    def __init__(self, window: Window) -> None:
        model, other = window.model, window.other
        own, side = _parts(model, other)
        self._window, self._mask = window, pack((~other | side.is_graph)[None])
        self._parts = [own, side] if other.any() and side.is_graph else [own]
        self._matching = Matching(self._parts, model.priors)

    @staticmethod
    def fits(model: FaultModel, other: np.ndarray) -> bool:
        has_work = model.checks.nnz > 0 and model.effects.shape[0] > 0
        return has_work and model.raised is None and _parts(model, other)[0].is_graph

    def decode(self, shots: Shots, confidence: bool = False) -> Answers:
        effects, possible = self._matching.decode(shots.syndromes & self._mask)
        sweeps = np.zeros(len(possible), np.int32)
        log_odds = self._confidence(shots, effects) if confidence else None
        return Answers(effects, sweeps, possible * np.uint8(stage.MATCHING), log_odds)

    def _confidence(self, shots: Shots, effects: np.ndarray) -> np.ndarray:
        _, graph, confidence = self._for_confidence
        edges = self._edges(shots)
        log_odds = confidence.of(shots, edges, self._edges)
        broke_tie_otherwise = (graph.effects_of(edges) != effects).any(axis=1)
        return np.where(broke_tie_otherwise, -np.abs(log_odds), log_odds)

    def _edges(self, shots: Shots) -> np.ndarray:
        return self._for_confidence[0].decode(shots.syndromes & self._mask)[0]

    @prepared
    def _for_confidence(self) -> tuple[Matching, FaultGraph, Confidence]:
        """The same matching, made to give its edges."""
        passes = Passes(self._window)
        edges = mod2(passes.graph.own_columns.T)
        effects = edges, sparse.csr_matrix(edges.shape)
        parts = [Part(part.checks, flips) for part, flips in zip(self._parts, effects)]
        return Matching(parts, self._window.model.priors), passes.graph, Confidence(passes)


def _parts(model: FaultModel, other: np.ndarray) -> tuple[Part, Part]:
    own, side = (mod2(model.checks.multiply(rows[:, None])) for rows in (~other, other))
    return Part(own, model.effects), Part(side, sparse.csr_matrix(model.effects.shape))


def can_be_tried(model: FaultModel, rounds: float) -> bool:
    return _trial_size(model) * _stretches(rounds) >= _FEWEST_SHOTS


def beats_matching(
    model: FaultModel, other: np.ndarray, rounds: float, predict: Callable[[np.ndarray], np.ndarray]
) -> bool:
    """Whether `predict`, from packed syndromes to packed effects, clearly fails less often."""
    matched, count = Matched(whole_history(model, other)), _trial_size(model)
    for louder in 1.2 ** np.arange(60):
        syndromes, faults, _ = trial_shots(model, count, 0, louder=louder)
        truth = pack(mod2(faults @ model.effects.T))
        failures = (matched.decode(Shots(syndromes)).effects != truth).any(axis=1).sum()
        if failures >= _TELLING_RATE * _stretches(rounds) * count:
            break
    return bool((predict(syndromes) != truth).any(axis=1).sum() < _CLEAR_WIN * failures)


def _trial_size(model: FaultModel) -> int:
    return min(int(_TRIAL_WORK / _SWEEPS_A_SHOT / model.checks.nnz), _MOST_SHOTS)


def _stretches(rounds: float) -> float:
    """A long shot tells as much as several of ten rounds, until most such shots would fail."""
    return min(max(rounds / 10, 1), 8)

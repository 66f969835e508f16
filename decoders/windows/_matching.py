"""Matching as a solver, and the trial that decides whether a model is better left to it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack, weights
from codes.support import prepared
from decoders.interface import stage
from decoders.model import (
    FaultModel,
    Window,
    louder_levels,
    most_trial_shots,
    trial_shots,
    whole_history,
)
from decoders.solvers import Matching, Part
from decoders.windows._confidence import Confidence
from decoders.windows._graph import FaultGraph
from decoders.windows._light_faults import LightFaults
from decoders.windows._passes import Passes
from decoders.windows._solutions import Answers, Shots

# Sweeps times entries that the trial may spend, which is several seconds. Where that buys too few
# shots to tell the two apart, message passing is also several times slower than matching.
_TRIAL_WORK = 2.5e10
_SWEEPS_A_SHOT, _FEWEST_SHOTS, _MOST_SHOTS = 400, 1000, 8000
# The noise is raised until matching fails this often. Less would need more shots; more is past
# the threshold of message passing, and says little of everyday noise.
_TELLING_RATE = 0.03
# Each level gets a glance of so many shots, and the whole trial only if those fail this share of
# the telling rate. The search ends once matching has had this many detectors: a few seconds.
_GLANCE, _NEAR, _MOST_FIRED = 160, 0.6, 3e6
# Message passing takes the shots in doubling parts. It stops when the work is spent, or when it is
# behind by this many standard errors.
_FIRST_PART, _CLEAR_LOSS = 16, 2
_SEARCH_WORK = 1500  # about what the last stages cost, for the square of a shot's fired detectors
_CLEAR_WIN = 0.95  # of matching's failures. A tie goes to matching, which is the quicker.


class Matched:
    """Correlated matching if the other basis is a graph too, and plain matching if not."""

    def __init__(self, window: Window) -> None:
        model, other = window.model, window.other
        own, side = _parts(model, other)
        self._window, self._mask = window, pack((~other | side.is_graph)[None])
        self._parts = [own, side] if other.any() and side.is_graph else [own]
        self._matching = Matching(self._parts, model.priors)
        looks = other.any() and LightFaults.fits(model)  # on one basis, matching is exact
        self._light_faults = LightFaults(model) if looks else None

    @staticmethod
    def fits(model: FaultModel, other: np.ndarray) -> bool:
        has_work = model.checks.nnz > 0 and model.effects.shape[0] > 0
        return has_work and model.raised is None and _parts(model, other)[0].is_graph

    def decode(self, shots: Shots, confidence: bool = False) -> Answers:
        effects, possible = self._matching.decode(shots.syndromes & self._mask)
        sweeps = np.zeros(len(possible), np.int32)
        stages = possible * np.uint8(stage.MATCHING)
        if self._light_faults:
            rows, _, likelier = self._light_faults.overturned(shots, effects)
            effects[rows], stages[rows] = likelier, stage.SEARCH
        log_odds = self._confidence(shots, effects) if confidence else None
        return Answers(effects, sweeps, stages, log_odds)

    def _confidence(self, shots: Shots, effects: np.ndarray) -> np.ndarray:
        _, graph, confidence = self._for_confidence
        edges = self._edges(shots)
        log_odds = confidence.of(shots, edges, self._edges)
        is_another_answer = (graph.effects_of(edges) != effects).any(axis=1)
        return np.where(is_another_answer, -np.abs(log_odds), log_odds)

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
    model: FaultModel, other: np.ndarray, rounds: float, decode: Callable[[np.ndarray], Answers]
) -> bool:
    """Whether `decode`, which takes packed syndromes, clearly fails less often."""
    trial = _telling_trial(model, other, rounds)
    if trial is None:
        return False
    ours = theirs = done = work = 0
    while done < len(trial.truth):
        part = slice(done, done + max(done, _FIRST_PART))
        found = decode(trial.syndromes[part])
        ours += int((found.effects != trial.truth[part]).any(axis=1).sum())
        theirs += int(trial.failed[part].sum())
        done += len(found.sweeps)
        work += _work_of(found, weights(trial.syndromes[part]), model.checks.nnz)
        if work > _TRIAL_WORK or ours > theirs + _CLEAR_LOSS * (ours + theirs) ** 0.5:
            break
    return ours < _CLEAR_WIN * theirs


class _Trial(NamedTuple):
    """A row for each shot."""

    syndromes: np.ndarray  # packed
    truth: np.ndarray  # packed effects
    failed: np.ndarray  # by matching


def _telling_trial(model: FaultModel, other: np.ndarray, rounds: float) -> _Trial | None:
    """Shots so loud that matching fails some. None if it hardly fails at any noise."""
    matched = Matched(whole_history(model, other))

    def tried(count: int, louder: float) -> _Trial:
        syndromes, faults, _ = trial_shots(model, count, 0, louder=louder)
        truth = pack(mod2(faults @ model.effects.T))
        failed = (matched.decode(Shots(syndromes)).effects != truth).any(axis=1)
        return _Trial(syndromes, truth, failed)

    wanted, fired = _TELLING_RATE * _stretches(rounds), 0
    for louder in louder_levels(model) if model.effects.nnz else ():
        trial = tried(_GLANCE, louder)
        if trial.failed.mean() >= _NEAR * wanted:
            trial = tried(int(min(_trial_size(model), most_trial_shots(model, louder))), louder)
            if trial.failed.mean() >= wanted:
                return trial
        fired += weights(trial.syndromes).sum()
        if fired > _MOST_FIRED:
            break
    return None


def _work_of(found: Answers, fired: np.ndarray, entries: int) -> int:
    was_searched = stage.COST[found.stages] >= stage.COST[stage.SEARCH]
    return int(found.sweeps.sum()) * entries + _SEARCH_WORK * int((fired[was_searched] ** 2).sum())


def _trial_size(model: FaultModel) -> int:
    return min(int(_TRIAL_WORK / _SWEEPS_A_SHOT / model.checks.nnz), _MOST_SHOTS)


def _stretches(rounds: float) -> float:
    """A long shot tells as much as several of ten rounds, until most such shots would fail."""
    return min(max(rounds / 10, 1), 8)

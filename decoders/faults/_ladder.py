"""One stretch of history, decoded by ever dearer means until the answer can be trusted."""

from typing import NamedTuple

import numpy as np

from codes.gf2 import pack, parities, unpack
from codes.support import prepared
from decoders.engine import Leg
from decoders.faults._calibration import doubt, trial_shots, trust_limit
from decoders.faults._graph import UNIT, Answers, FaultGraph
from decoders.faults._model import Model
from decoders.faults._rivals import WAVES, contest
from decoders.interface import stage
from decoders.matrix import Cascade

# A scale for messages, and a memory strength. Heavy checks need both, light ones neither.
_DAMPINGS = [(0.95, 0), (0.85, 0), (0.72, 0.2), (0.62, 0.3), (0.52, 0.3)]
_GLANCE_SWEEPS, _RUN_SWEEPS = 10, 12
_GLANCE_SHARE, _RUN_SHARE = 0.7, 0.85
# Shaken runs on one basis find a rival answer as often as ones on the split graph, for far less.
_SECOND_OPINIONS = [Leg(100 + number, 0.15, 0.15, 4 * UNIT) for number in range(3)]
_UNSUPPORTED, _OPPOSED = 1, 2
_TRIAL_EDGES, _TRIAL_PARTS, _MOST_TRIAL_SHOTS, _ENOUGH_WRONG = 1e9, 8, 32_000, 200


class Pace(NamedTuple):
    """`hopeless` is set if most shots stay unsolved, as they do past the threshold."""

    scale: float
    memory: list[Leg]
    hopeless: bool


class Trust(NamedTuple):
    """The doubts below which the first answer, and that of the split graph, are final."""

    first: float
    run: float


class Ladder:
    """A glance at one basis, a run on the split graph, second opinions, rivals, retries and OSD."""

    def __init__(self, model: Model, other: np.ndarray, effort: int) -> None:
        self._model, self._effort = model, effort
        self._waves = (
            [0, 3, len(WAVES)][effort] if effort < 3 else len(WAVES) + 2 ** (effort - 1) - 2
        )
        self._graph = FaultGraph(model, other, split=bool(other.any()))
        self._glance = FaultGraph(model, other, split=False) if other.any() else None

    def decode(self, syndromes: np.ndarray) -> tuple[Answers, np.ndarray]:
        """The answers to packed syndromes, and the stage that gave each."""
        answers = self._first(syndromes)
        stages = np.full(len(syndromes), stage.MIN_SUM, np.uint8)
        pending = np.flatnonzero(doubt(answers) >= self._trust.first)
        disputed = np.full(len(pending), _UNSUPPORTED)
        if self._glance is not None:
            stages[pending] = stage.SPLIT_GRAPH
            run = self._run(syndromes, pending)
            disputed = _disputed(run, answers.of(pending))
            doubtful = np.flatnonzero((disputed == 0) & (doubt(run) >= self._trust.run))
            if self._waves:
                opinions = self._glance.run(
                    syndromes, pending[doubtful], _GLANCE_SWEEPS, self._pace.scale, _SECOND_OPINIONS
                )
                disputed[doubtful] = _disputed(run.of(doubtful), opinions)
            answers.update(pending, run)
            pending, disputed = pending[disputed > 0], disputed[disputed > 0]
        if self._waves:
            stages[pending] = stage.RIVALS
            answers.update(
                pending,
                self._contest(syndromes, pending, answers.of(pending), disputed == _OPPOSED),
            )
        pending = pending[np.isinf(answers.costs[pending])]
        stages[pending] = stage.UNSOLVED
        if len(pending) and self._effort:
            detectors = unpack(syndromes[pending], self._model.checks.shape[0])
            result = self._last_resort.decode_batch(detectors)
            answers.effects[pending] = pack(parities(self._model.effects, result.errors))
            answers.sweeps[pending] += result.iterations
            stages[pending] = result.stages
        return answers, stages

    def _first(self, syndromes: np.ndarray) -> Answers:
        shots = np.arange(len(syndromes))
        if self._glance is None:
            return self._run(syndromes, shots)
        return self._glance.run(syndromes, shots, _GLANCE_SWEEPS, *self._pace[:2])

    def _run(self, syndromes: np.ndarray, shots: np.ndarray) -> Answers:
        return self._graph.run(syndromes, shots, _RUN_SWEEPS, *self._pace[:2])

    def _contest(
        self, syndromes: np.ndarray, shots: np.ndarray, first: Answers, opposed: np.ndarray
    ) -> Answers:
        pace = self._pace
        # How much a heavy graph must be damped is only roughly known.
        scales = (
            [pace.scale + step for step in (-0.05, 0.05, -0.12)]
            if pace.memory
            else [min(pace.scale + 0.05, 0.97)]
        )
        waves = min(self._waves, 2) if pace.hopeless else self._waves
        return contest(self._graph, syndromes, shots, first, opposed, (scales * waves)[:waves])

    @prepared
    def _last_resort(self) -> Cascade:
        return Cascade(self._model.checks, self._model.priors, effort=self._effort)

    @property
    def _trial_part(self) -> int:
        shots = min(_TRIAL_EDGES / max(self._graph.edges, 1), _MOST_TRIAL_SHOTS)
        return max(int(shots) // _TRIAL_PARTS, 32)

    @prepared
    def _pace(self) -> Pace:
        """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
        syndromes = trial_shots(self._model, min(self._trial_part, 512), 0)[0]
        shots, least, best = np.arange(len(syndromes)), np.inf, Pace(1, [], False)
        for scale, strength in _DAMPINGS:
            memory = [Leg(0, strength, strength)] * (strength > 0)
            found = self._graph.run(syndromes, shots, _RUN_SWEEPS, scale, memory)
            unsolved = np.isinf(found.costs).mean()
            work = found.sweeps.mean() + 4 * _RUN_SWEEPS * unsolved
            if work < (0.6 if memory and not best.memory else 0.85) * least:
                least, best = work, Pace(scale, memory, bool(unsolved > 0.7))
        return best

    @prepared
    def _trust(self) -> Trust:
        doubts, regrets, failures, suspects = [], [], 0, 0
        for part in range(_TRIAL_PARTS):
            syndromes, truth = trial_shots(self._model, self._trial_part, 1 + part)
            first = self._first(syndromes)
            run = first if self._glance is None else self._run(syndromes, np.arange(len(truth)))
            wrong = np.array([answers.outcomes != truth for answers in (first, run)])
            wrong &= [np.isfinite(first.costs), _disputed(run, first) == 0]
            checked = np.flatnonzero(wrong.any(axis=0))[:_ENOUGH_WRONG]
            final = self._contest(
                syndromes, checked, run.of(checked), np.ones(len(checked), np.bool_)
            )
            lost = checked[final.outcomes != truth[checked]]
            wrong[:, lost] = False
            doubts.append([doubt(first), doubt(run)])
            regrets.append(wrong)
            failures, suspects = failures + len(lost), suspects + len(checked)
            if suspects >= _ENOUGH_WRONG:
                break
        shares = _RUN_SHARE if self._glance is None else _GLANCE_SHARE, _RUN_SHARE
        columns = zip(np.hstack(doubts), np.hstack(regrets), shares)
        return Trust(*(trust_limit(d, r, failures, share) for d, r, share in columns))


def _disputed(answers: Answers, opinions: Answers) -> np.ndarray:
    """Whether each answer is _OPPOSED by another of the same shot, or else _UNSUPPORTED: no
    solution, or the only one. `opinions` has all the shots for each leg in turn."""
    legs = len(opinions.costs) // max(len(answers.costs), 1)
    solved = np.isfinite(opinions.costs).reshape(legs, len(answers.costs))
    differ = opinions.outcomes.reshape(solved.shape) != answers.outcomes
    unsupported = np.isinf(answers.costs) | ~solved.any(axis=0)
    return np.where(unsupported, _UNSUPPORTED, _OPPOSED * (solved & differ).any(axis=0))

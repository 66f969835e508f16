"""One stretch of history, decoded by ever dearer means until the answer can be trusted."""

from typing import NamedTuple

import numpy as np

from codes.support import prepared
from decoders.engine import NARROW_LANES, Leg
from decoders.faults._calibration import doubt, trust_limit
from decoders.faults._graph import UNIT, FaultGraph
from decoders.faults._rivals import contest
from decoders.faults._solutions import Answers, Shots, Solutions
from decoders.interface import stage
from decoders.model import FaultModel, Window, trial_shots, whole_history

# A scale for messages, and a memory strength. Heavy checks need both, light ones neither.
_DAMPINGS = [(0.95, 0), (0.85, 0), (0.72, 0.2), (0.62, 0.3), (0.52, 0.3)]
# Most runs that converge at all have done so by then. Further sweeps are better spent on rivals.
_FIRST_SWEEPS, _SPLIT_SWEEPS = 10, 12
# The most shots that each pass may settle alone. More is quicker, and risks failures that are too
# rare for the trial to show.
_FIRST_SHARE, _SPLIT_SHARE = 0.7, 0.85
# Shaken runs on one basis find a rival answer as often as ones on the split graph, for far less.
# They cost about a tenth of the time, and spare 3% of the failures on bb72.
_SECOND_OPINIONS = [Leg(100 + number, 0.15, 0.15, 4 * UNIT) for number in range(3)]
# The trial of trust takes a second or two of set-up, and stops early once it has seen enough.
_TRIAL_EDGES, _TRIAL_PARTS, _MOST_TRIAL_SHOTS, _ENOUGH_WRONG = 1e9, 8, 32_000, 200
# The runs whose beliefs steer the clusters. On bb90, four fail a tenth less often than one.
_STEERING = [Leg(200 + number, 0.3, 0.3, 2 * UNIT * (number > 0)) for number in range(4)]


class Damping(NamedTuple):
    scale: float
    memory: list[Leg]


class Trust(NamedTuple):
    """The doubts below which the first answer, and that of the split graph, are final."""

    first: float
    split: float


class MessagePassing:
    """A pass on one basis, one on the split graph, second opinions, rivals, and clusters."""

    def __init__(self, window: Window, effort: int, herald_chances: np.ndarray | None) -> None:
        self._model, self._effort, self._herald_chances = window.model, effort, herald_chances
        self._graph = self._one_basis = FaultGraph(window, split=False)
        if window.other.any():
            self._graph = FaultGraph(window, split=True)
        self._legs = (0, 8)[effort] if effort < 2 else NARROW_LANES * 2 ** (effort - 1)
        self.edges = self._graph.edges

    def decode(self, shots: Shots) -> Answers:
        first = self._first_pass(shots)
        columns, sweeps = first.columns, first.sweeps
        stages = np.full(len(sweeps), stage.MIN_SUM, np.uint8)
        pending = np.flatnonzero(doubt(first) >= self._trust.first)
        if len(pending):
            best, stages[pending] = self._escalate(shots.of(pending), first.of(pending))
            columns[pending], sweeps[pending] = self._graph.own_part(best.columns), best.sweeps
        return Answers(self._graph.effects_of(columns), sweeps, stages)

    def _first_pass(self, shots: Shots) -> Solutions:
        sweeps = _SPLIT_SWEEPS if self._one_basis is self._graph else _FIRST_SWEEPS
        found = self._one_basis.run(shots, sweeps, *self._damping)
        return self._one_basis.solutions(shots, found.errors, found.iterations)

    def _split_pass(self, shots: Shots, first: Solutions) -> Solutions:
        if self._one_basis is self._graph:
            return first
        found = self._graph.run(shots, _SPLIT_SWEEPS, *self._damping)
        best = self._graph.solutions(shots, found.errors, found.iterations, first.columns[None])
        best.support[~found.converged] = 0  # one solution alone is not seconded
        return best

    def _escalate(self, shots: Shots, first: Solutions) -> tuple[Solutions, np.ndarray]:
        """The best solutions to shots whose first is in doubt, and the stage that gave each."""
        best = self._split_pass(shots, first)
        stages = np.full(len(best.sweeps), stage.MIN_SUM, np.uint8)
        if best is not first:
            stages[:] = stage.SPLIT_GRAPH
            doubtful = np.flatnonzero(_seconded(best) & (doubt(best) >= self._trust.split))
            best.sweeps[:] += first.sweeps
            if self._effort and len(doubtful):
                best.update(doubtful, self._second_opinions(shots.of(doubtful), best.of(doubtful)))
        disputed = np.flatnonzero(~_seconded(best))
        if self._effort and len(disputed):
            final, stages[disputed] = self._contest(shots.of(disputed), best.of(disputed))
            best.update(disputed, final)
        stages[best.missed > 0] = stage.UNSOLVED
        return best, stages

    def _second_opinions(self, shots: Shots, best: Solutions) -> Solutions:
        found = self._one_basis.run(shots, _FIRST_SWEEPS, self._damping.scale, _SECOND_OPINIONS)
        best.support[:] = 0
        rivals = found.errors.reshape(len(_SECOND_OPINIONS), len(best.sweeps), -1)
        self._graph.fuse(shots, best, rivals)
        return best

    def _contest(self, shots: Shots, best: Solutions) -> tuple[Solutions, np.ndarray]:
        scale, memory = self._damping
        # How much a heavy graph must be damped is only roughly known.
        scales = [scale - 0.05, scale + 0.05, scale - 0.12] if memory else [min(scale + 0.05, 0.97)]
        stages = np.full(len(best.sweeps), stage.RIVALS, np.uint8)
        best.support[:] = 0
        if shots.fired is not None:
            self._graph.fuse(shots, best, self._graph.from_priors(shots, self._effort)[None])
        contest(self._graph, shots, best, range(self._legs), scales)
        stuck = np.flatnonzero(best.missed)
        if len(stuck):
            stages[stuck] = stage.CLUSTERS
            best.update(stuck, self._mended(shots.of(stuck), best.of(stuck)))
        return best, stages

    def _mended(self, shots: Shots, best: Solutions) -> Solutions:
        legs = _STEERING if self._effort > 1 else _STEERING[:1]
        found = self._graph.run(shots, _SPLIT_SWEEPS, self._damping.scale, legs, beliefs=True)
        mended = [
            self._graph.mended(shots, best.columns, beliefs, self._effort)
            for beliefs in np.split(found.beliefs, len(legs))
        ]
        if shots.fired is None and self._is_heavy:
            mended.append(self._graph.by_sum_product(shots))
        self._graph.fuse(shots, best, np.array(mended))
        return best

    @property
    def _is_heavy(self) -> bool:
        """Light checks need no damping."""
        return self._damping.scale < _DAMPINGS[0][0]

    def _trial(self, count: int, stream: int) -> tuple[Shots, np.ndarray]:
        """Shots, and the columns that really happened."""
        trial = trial_shots(self._model, count, stream, herald_chances=self._herald_chances)
        return Shots(trial.syndromes, trial.fired), self._graph.own_part_of_faults(trial.faults)

    def _wrong(self, shots: Shots, own_parts: np.ndarray, truth: np.ndarray) -> np.ndarray:
        """Whether each solution leads to another verdict than the truth does."""
        return self._one_basis.solutions(shots, truth.copy(), 0, own_parts[None]).support < 1

    def _trial_size(self) -> int:
        shots = min(_TRIAL_EDGES / max(self.edges, 1), _MOST_TRIAL_SHOTS)
        return max(int(shots) // _TRIAL_PARTS, NARROW_LANES)

    @prepared
    def _damping(self) -> Damping:
        """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
        shots = self._trial(min(self._trial_size(), 512), 0)[0]
        least, best = np.inf, Damping(1, [])
        for scale, strength in _DAMPINGS:
            memory = [Leg(0, strength, strength)] * (strength > 0)
            found = self._graph.run(shots, _SPLIT_SWEEPS, scale, memory)
            unsolved = 1 - found.converged.mean()
            work = found.iterations.mean() + 4 * _SPLIT_SWEEPS * unsolved
            if work < (0.6 if memory and not best.memory else 0.85) * least:
                least, best = work, Damping(scale, memory)
        return best

    @prepared
    def _trust(self) -> Trust:
        doubts, regrets, failures, suspects = [], [], 0, 0
        for part in range(_TRIAL_PARTS):
            shots, truth = self._trial(self._trial_size(), 1 + part)
            first = self._first_pass(shots)
            split = self._split_pass(shots, first)
            answers = first.columns, self._graph.own_part(split.columns)
            wrong = np.array([self._wrong(shots, columns, truth) for columns in answers])
            wrong &= [first.missed == 0, _seconded(split) | (split is first) & (first.missed == 0)]
            checked = np.flatnonzero(wrong.any(axis=0))[:_ENOUGH_WRONG]
            final = self._contest(shots.of(checked), split.of(checked))[0]
            columns = self._graph.own_part(final.columns)
            lost = checked[self._wrong(shots.of(checked), columns, truth[checked])]
            wrong[:, lost] = False
            doubts.append([doubt(first), doubt(split)])
            regrets.append(wrong)
            failures, suspects = failures + len(lost), suspects + len(checked)
            if suspects >= _ENOUGH_WRONG:
                break
        shares = _SPLIT_SHARE if self._one_basis is self._graph else _FIRST_SHARE, _SPLIT_SHARE
        passes = zip(np.hstack(doubts), np.hstack(regrets), shares)
        return Trust(*(trust_limit(d, r, failures, share) for d, r, share in passes))


class RoughDecoder(MessagePassing):
    """For comparing models of one basis: it needs no calibration, and only counts its failures."""

    def __init__(self, model: FaultModel) -> None:
        super().__init__(whole_history(model, np.zeros(model.detectors, np.bool_)), 1, None)

    def failures(self, count: int, stream: int, louder: float) -> int:
        trial = trial_shots(self._model, count, stream, louder=louder)
        shots, truth = Shots(trial.syndromes), self._graph.own_part_of_faults(trial.faults)
        best = self._first_pass(shots)
        stuck = np.flatnonzero(best.missed)
        best.update(stuck, self._contest(shots.of(stuck), best.of(stuck))[0])
        return int(self._wrong(shots, best.columns, truth).sum())

    @property
    def _is_heavy(self) -> bool:
        return False  # a comparison is not worth the slow stage

    def _trial_size(self) -> int:
        return NARROW_LANES


def _seconded(best: Solutions) -> np.ndarray:
    """Whether a second run has reached the verdict, and none has reached another."""
    return (best.missed == 0) & (best.support >= 1) & np.isinf(best.leads)

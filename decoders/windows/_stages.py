"""One stretch of history, decoded by ever dearer means until the answer can be trusted."""

from typing import NamedTuple

import numpy as np

from codes.support import prepared
from decoders.engine import NARROW_LANES, Leg
from decoders.interface import stage
from decoders.model import FaultModel, Window, whole_history
from decoders.windows._calibration import doubt, trust_limit
from decoders.windows._confidence import Confidence, Work
from decoders.windows._efforts import FIRST_SHARE, SMALL_GRAPH, SPLIT_SHARE, Effort, effort_of
from decoders.windows._graph import UNIT
from decoders.windows._light_faults import LightFaults
from decoders.windows._passes import FIRST_SWEEPS, SPLIT_SWEEPS, Passes
from decoders.windows._rivals import contest, settled
from decoders.windows._solutions import Answers, Shots, Solutions

# Shaken runs on one basis find a rival answer as often as ones on the split graph, for far less.
# They cost about a tenth of the time, and spare 3% of the failures on bb72.
_SECOND_OPINIONS = [Leg(100 + number, 0.15, 0.15, 4 * UNIT) for number in range(3)]
# The trial of trust takes a second or two of set-up, and stops early once it has seen enough.
_ENOUGH_WRONG = 200
# Tries that the search for light faults may take, even if nothing is pruned: on any shot, and on a
# disputed one. Where those are few, it may go further, up to the last number as a mean over all
# shots. Twice that would double the time on a small colour code.
_LIGHT_TRIES, _DISPUTED_TRIES, _MEAN_DISPUTED_TRIES = 4096, 20_000, 1600


class Trust(NamedTuple):
    """The doubts below which the first answer, and that of the split graph, are final."""

    first: float
    split: float
    disputed: float  # the share of shots on which the two disagree


class MessagePassing:
    """A pass on one basis, one on the split graph, second opinions, rivals, a search of the
    classes, and clusters."""

    def __init__(self, window: Window, effort: int, herald_chances: np.ndarray | None) -> None:
        self._passes, self._effort = Passes(window, herald_chances), effort_of(effort)
        self._graph, self._confidence = self._passes.graph, Confidence(self._passes)
        looks = effort > 0 and LightFaults.fits(window.model, herald_chances)
        self._light_faults = LightFaults(window.model, herald_chances) if looks else None

    def decode(self, shots: Shots, confidence: bool = False) -> Answers:
        columns, stages, work = self._solve(shots)
        log_odds = (
            self._confidence.of(shots, columns, self._own_parts, work) if confidence else None
        )
        return Answers(self._graph.effects_of(columns), work.sweeps, stages, log_odds)

    def _own_parts(self, shots: Shots) -> np.ndarray:
        return self._solve(shots)[0]

    def _solve(self, shots: Shots) -> tuple[np.ndarray, np.ndarray, Work]:
        """Each shot's columns of the own basis, and its stage."""
        first, count = self._passes.first(shots), len(shots.syndromes)
        columns, stages = first.columns.copy(), np.full(count, stage.MIN_SUM, np.uint8)
        whole = np.zeros((count, self._graph.words), np.uint64)
        work = Work(first, whole, first.sweeps.copy(), np.full(count, np.inf))
        pending = np.flatnonzero(doubt(first) >= self._trust.first)
        costs = np.full(count, np.inf)  # on both bases
        if len(pending):
            best, stages[pending] = self._escalate(shots.of(pending), first.of(pending))
            costs[pending] = np.where(best.missed, np.inf, best.costs)
            columns[pending] = self._graph.own_part(best.columns)
            work.columns[pending], work.sweeps[pending] = best.columns, best.sweeps
            work.gaps[pending] = np.where(stages[pending] == stage.SEARCH, best.leads, np.inf)
        if self._light_faults:
            light, effects = self._light_faults, self._graph.effects_of(columns)
            at_least = np.full(count, light.weight_within(_LIGHT_TRIES))
            if_disputed = max(_MEAN_DISPUTED_TRIES / self._trust.disputed, _DISPUTED_TRIES)
            at_least[stage.COST[stages] >= stage.COST[stage.RIVALS]] = light.weight_within(
                if_disputed
            )
            rows, faults, _ = light.overturned(shots, effects, costs, at_least)
            work.columns[rows] = self._graph.columns_of_faults(faults)
            columns[rows] = self._graph.own_part(work.columns[rows])
            stages[rows], work.gaps[rows] = stage.SEARCH, np.inf
        return columns, stages, work

    def _escalate(self, shots: Shots, first: Solutions) -> tuple[Solutions, np.ndarray]:
        """The best solutions to shots whose first is in doubt, and the stage that gave each."""
        best = self._passes.split(shots, first)
        stages = np.full(len(best.sweeps), stage.MIN_SUM, np.uint8)
        if best is not first:
            stages[:] = stage.SPLIT_GRAPH
            doubtful = np.flatnonzero(_seconded(best) & (doubt(best) >= self._trust.split))
            best.sweeps[:] += first.sweeps
            if self._effort.rivals and len(doubtful):
                best.update(doubtful, self._second_opinions(shots.of(doubtful), best.of(doubtful)))
        disputed = np.flatnonzero(~_seconded(best) | self._effort.searches_all)
        if self._effort.rivals and len(disputed):
            final = best.of(disputed)
            stages[disputed] = _settle(self._passes, self._effort, shots.of(disputed), final)
            best.update(disputed, final)
        stages[best.missed > 0] = stage.UNSOLVED
        return best, stages

    def _second_opinions(self, shots: Shots, best: Solutions) -> Solutions:
        scale = self._passes.damping.scale
        found = self._passes.one_basis.run(shots, FIRST_SWEEPS, scale, _SECOND_OPINIONS)
        best.support[:] = 0
        rivals = found.errors.reshape(len(_SECOND_OPINIONS), len(best.sweeps), -1)
        self._graph.fuse(shots, best, rivals)
        return best

    @prepared
    def _trust(self) -> Trust:
        passes, doubts, regrets, failures, suspects = self._passes, [], [], 0, 0
        unseconded = []
        for part in range(passes.trial_parts):
            shots, truth = passes.trial(passes.trial_size, 1 + part)
            first = passes.first(shots)
            split = passes.split(shots, first)
            answers = first.columns, self._graph.own_part(split.columns)
            wrong = np.array([passes.differ(shots, columns, truth) for columns in answers])
            wrong &= [first.missed == 0, _seconded(split) | (split is first) & (first.missed == 0)]
            checked = np.flatnonzero(wrong.any(axis=0))[:_ENOUGH_WRONG]
            final = split.of(checked)
            # The opening waves show which answers more work would mend, and the rest are slow.
            brief = self._effort._replace(waves=self._effort.waves[:2])
            _settle(passes, brief, shots.of(checked), final)
            columns = self._graph.own_part(final.columns)
            lost = checked[passes.differ(shots.of(checked), columns, truth[checked])]
            wrong[:, lost] = False
            doubts.append([doubt(first), doubt(split)])
            regrets.append(wrong)
            unseconded.append(~_seconded(split))
            failures, suspects = failures + len(lost), suspects + len(checked)
            if suspects >= _ENOUGH_WRONG:
                break
        first_share = self._effort.trust * (FIRST_SHARE if passes.is_split else SPLIT_SHARE)
        each = zip(np.hstack(doubts), np.hstack(regrets), (first_share, SPLIT_SHARE))
        of_first, of_split = (trust_limit(d, r, failures, share) for d, r, share in each)
        disputed = np.hstack(unseconded) & (np.hstack(doubts)[0] >= of_first)
        return Trust(of_first, of_split, (disputed.sum() + 1) / len(disputed))


class RoughDecoder:
    """For comparing models of one basis: it needs no calibration, and only counts its failures."""

    def __init__(self, model: FaultModel) -> None:
        window = whole_history(model, np.zeros(model.detectors, np.bool_))
        self._passes = Passes(window, most_shots=NARROW_LANES)
        self.edges = self._passes.graph.edges

    def failures(self, count: int, stream: int, louder: float) -> int:
        shots, truth = self._passes.trial(count, stream, louder)
        best = self._passes.first(shots)
        stuck = np.flatnonzero(best.missed)
        final = best.of(stuck)
        _settle(self._passes, effort_of(1), shots.of(stuck), final, sum_product=False)
        best.update(stuck, final)
        return int(self._passes.differ(shots, best.columns, truth).sum())


def _settle(
    passes: Passes, effort: Effort, shots: Shots, best: Solutions, *, sum_product: bool = True
) -> np.ndarray:
    """Improve `best` in place by rivals, the search and clusters. Returns the last stages."""
    graph, (scale, memory) = passes.graph, passes.damping
    # How much a heavy graph must be damped is only roughly known.
    scales = [scale - 0.05, scale + 0.05, scale - 0.12] if memory else [min(scale + 0.05, 0.97)]
    stages = np.full(len(best.sweeps), stage.RIVALS, np.uint8)
    best.support[:] = 0
    if shots.fired is not None:
        graph.fuse(shots, best, graph.from_priors(shots, effort.clusters)[None])
    legs = effort.heavy_rivals if passes.is_heavy else effort.rivals
    contest(graph, shots, best, range(legs), scales)

    unsettled = np.flatnonzero(~settled(best) | effort.searches_all)
    if effort.waves and len(unsettled):
        stages[unsettled], searched = stage.SEARCH, best.of(unsettled)
        is_small = graph.width <= SMALL_GRAPH and not passes.is_heavy
        waves = effort.waves[: effort.small_waves] if is_small else effort.waves
        passes.search.improve(shots.of(unsettled), searched, waves)
        best.update(unsettled, searched)

    stuck = np.flatnonzero(best.missed)
    if len(stuck):
        stages[stuck], mended = stage.CLUSTERS, best.of(stuck)
        _mend(passes, effort, shots.of(stuck), mended, sum_product and passes.is_heavy)
        best.update(stuck, mended)
    return stages


def _mend(passes: Passes, effort: Effort, shots: Shots, best: Solutions, sum_product: bool) -> None:
    graph = passes.graph
    legs = [Leg(200 + run, 0.3, 0.3, 2 * UNIT * (run > 0)) for run in range(effort.steering)]
    found = graph.run(shots, SPLIT_SWEEPS, passes.damping.scale, legs, beliefs=True)
    mended = [
        graph.mended(shots, best.columns, beliefs, effort.clusters)
        for beliefs in np.split(found.beliefs, len(legs))
    ]
    if shots.fired is None and sum_product:
        mended.append(graph.by_sum_product(shots))
    graph.fuse(shots, best, np.array(mended))


def _seconded(best: Solutions) -> np.ndarray:
    """Whether a second run has reached the verdict, and none has reached another."""
    return (best.missed == 0) & (best.support >= 1) & np.isinf(best.leads)

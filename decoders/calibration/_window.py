"""The plan for one window, or for a history that is decoded whole."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from decoders.calibration._damping import DAMPINGS, damping_for
from decoders.calibration._efforts import SMALL_GRAPH, Effort, effort_of
from decoders.calibration._light_search import with_light_search
from decoders.calibration._retries import recipe_for
from decoders.calibration._trust import carried_on, trust_for
from decoders.circuit_stages import (
    FaultPlan,
    FaultProblem,
    FaultStage,
    FirstPass,
    GrowClusters,
    LookUpClass,
    MatchFaults,
    Rivals,
    SearchClasses,
    SplitPass,
)
from decoders.engine import NARROW_LANES, bit_priors
from decoders.fault_model import FaultModel
from decoders.interface import Plan
from decoders.solvers import ExactTable
from decoders.split_graph import Damping
from decoders.windows import whole_history

# Tries that the search for light faults may take, even if nothing is pruned: on any shot, and on a
# disputed one. Where those are few, it may go further, up to the last number as a mean over all
# shots. Twice that would double the time on a small colour code.
LIGHT_TRIES, _DISPUTED_TRIES, _MEAN_DISPUTED_TRIES = 4096, 20_000, 1600


def passing_plan(problem: FaultProblem, effort: int) -> FaultPlan:
    if ExactTable.fits(problem.model):
        return Plan((LookUpClass(reason="a table of every syndrome is small"),))
    damping, settings = damping_for(problem), effort_of(effort)
    # The opening waves show which answers more work would mend, and the rest are slow.
    brief = _for_disputes(problem, damping, settings._replace(waves=settings.waves[:2]), True)
    trust = trust_for(problem, damping, Plan(brief), settings.trust)
    reason = f"it settles {trust.settled:.0%} of a trial, and adds few failures"
    stages: list[FaultStage] = [FirstPass(damping, trust.doubt, reason=reason)]
    if problem.graphs.is_split:
        stages.append(SplitPass(damping, reason="the model has two bases"))
    if not effort:
        return Plan(tuple(stages))
    rivals, *later = _for_disputes(problem, damping, settings, settings.searches_all)
    stages += [replace(rivals, reason=f"{trust.disputed:.1%} of a trial is disputed"), *later]
    if_disputed = max(_MEAN_DISPUTED_TRIES / trust.disputed, _DISPUTED_TRIES)
    return with_light_search(problem, Plan(tuple(stages)), LIGHT_TRIES, if_disputed)


def matching_plan(problem: FaultProblem, reason: str = "") -> FaultPlan:
    """On one basis matching is exact, and no search could improve on it."""
    plan = Plan((MatchFaults(reason=reason),))
    return with_light_search(problem, plan) if problem.window.other.any() else plan


def _for_disputes(
    problem: FaultProblem, damping: Damping, effort: Effort, even_if_seconded: bool
) -> tuple[FaultStage, ...]:
    graph, is_heavy = problem.graphs.graph, damping != DAMPINGS[0]
    legs = effort.heavy_rivals if is_heavy else effort.rivals
    stages: list[FaultStage] = [Rivals(damping, legs, effort.clusters, even_if_seconded)]
    is_small = graph.width <= SMALL_GRAPH and not is_heavy
    if waves := tuple(effort.waves[: effort.small_waves] if is_small else effort.waves):
        reason = "the graph is small and light" if is_small else "rivals leave some shots open"
        stages.append(SearchClasses(waves, effort.searches_all, reason=reason))
    in_floats = None
    if is_heavy and problem.model.raised is None:
        own = graph.own_model
        in_floats = recipe_for(own.checks, bit_priors(own.priors, len(own.priors))).first
    clusters = GrowClusters(damping, effort.steering, effort.clusters, in_floats)
    return (*stages, replace(clusters, reason="the last resort"))


class RoughDecoder:
    """For comparing models of one basis. It has no trial of trust, and only counts its failures."""

    def __init__(self, model: FaultModel) -> None:
        self._problem = FaultProblem(
            model, window=whole_history(model, np.zeros(model.detectors, bool))
        )
        self.edges = self._problem.graphs.graph.edges

    @cached_property
    def _damping(self) -> Damping:
        return damping_for(self._problem, NARROW_LANES)

    def failures(self, count: int, stream: int, louder: float) -> int:
        problem, damping, effort = self._problem, self._damping, effort_of(1)
        shots, truth = problem.trial(count, stream, louder)
        best = problem.graphs.first(shots, damping)
        stuck = np.flatnonzero(best.missed)
        rivals = Rivals(damping, effort.rivals, effort.clusters, even_if_seconded=True)
        plan = Plan((rivals, GrowClusters(damping, effort.steering, effort.clusters, None)))
        best.columns[stuck] = carried_on(problem, plan, shots.of(stuck), best.of(stuck))
        return int(problem.graphs.differ(shots, best.columns, truth).sum())

"""The trials that decide whether a graph is better left to matching."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from codes.gf2 import mod2, pack, unpack, weights
from codes.support import stable_uniform
from decoders.calibration._window import matching_plan
from decoders.circuit_stages import FaultBatch, FaultPlan, FaultProblem
from decoders.code_stages import CodeBatch, CodePlan, MatchCode, MatrixProblem
from decoders.fault_model import FaultModel, louder_levels, most_trial_shots, trial_shots
from decoders.interface import Plan, stage
from decoders.split_graph import Shots

# On a code.
# Past this many entries there is no trial. Under Pauli noise, message passing fails half as often
# on small codes, and the two are level at about d = 44, where matching is ten times quicker.
_MOST_TRIAL_ENTRIES = 16_000
_CODE_WORK, _MOST_CODE_SHOTS = 400_000, 256  # shots times entries: about a second
# The trial's noise fires this share of the checks, which is about two thirds of a toric code's
# threshold. At quieter noise both are always right, and differ only on shots too rare to try.
_FIRED = 0.2
_NARROW_WIN = 0.01  # of the trial's shots. A lighter error says nothing of degenerate ones.

# On a fault model.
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


def matching_beats_on_code(problem: MatrixProblem, passing: Callable[[], CodePlan]) -> str:
    """Why, if its errors are the lighter ones on clearly more shots; or else nothing."""
    graph, priors = problem.graph, problem.priors
    if not graph.qubits:
        return "under flips alone, it finds the likeliest error"
    if graph.matrix.nnz > _MOST_TRIAL_ENTRIES:
        return "on so large a graph, message passing is no better"
    count = min(_CODE_WORK // graph.matrix.nnz, _MOST_CODE_SHOTS)
    draws = stable_uniform(0, (count, problem.sites))
    for factor in 1.2 ** np.arange(100):
        syndromes = graph.syndromes_of(priors.louder(factor).sample(draws))
        if syndromes.mean() >= _FIRED:
            break
    matched, passed = (
        plan.run(problem, CodeBatch(pack(syndromes), priors)).result
        for plan in (Plan((MatchCode(),)), passing())
    )
    costs = (
        priors.cost_of(unpack(r.errors, graph.bits), np.arange(count)) for r in (passed, matched)
    )
    excess = np.subtract(*costs)
    wins = np.count_nonzero(~passed.converged | (excess > 1e-3))
    lead = wins - np.count_nonzero(excess < -1e-3)
    return f"its errors are lighter in {wins} of {count} trial shots" * bool(
        lead > _NARROW_WIN * count
    )


def can_be_tried(model: FaultModel, rounds: float) -> bool:
    return _trial_size(model) * _stretches(rounds) >= _FEWEST_SHOTS


def passing_against_matching(
    problem: FaultProblem, rounds: float, passing: Callable[[], FaultPlan]
) -> tuple[FaultPlan | None, str]:
    """The plan that `passing` makes, if it clearly fails less often; and the reason either way."""
    trial = _telling_trial(problem, rounds)
    if trial is None:
        return None, "it hardly fails at any noise"
    plan, entries = passing(), problem.model.checks.nnz
    ours = theirs = done = work = 0
    while done < len(trial.truth):
        part = slice(done, done + max(done, _FIRST_PART))
        found = plan.run(problem, FaultBatch(Shots(trial.syndromes[part]))).answered(problem)
        ours += int((found.effects != trial.truth[part]).any(axis=1).sum())
        theirs += int(trial.failed[part].sum())
        done += len(found.sweeps)
        work += _work_of(found, weights(trial.syndromes[part]), entries)
        if work > _TRIAL_WORK or ours > theirs + _CLEAR_LOSS * (ours + theirs) ** 0.5:
            break
    reason = f"in a trial it fails {theirs} times, and message passing {ours}"
    return (plan if ours < _CLEAR_WIN * theirs else None), reason


class _TellingTrial(NamedTuple):
    """A row for each shot."""

    syndromes: np.ndarray  # packed
    truth: np.ndarray  # packed effects
    failed: np.ndarray  # by matching


def _telling_trial(problem: FaultProblem, rounds: float) -> _TellingTrial | None:
    """Shots so loud that matching fails some. None if it hardly fails at any noise."""
    model, matching = problem.model, matching_plan(problem)

    def tried(count: int, louder: float) -> _TellingTrial:
        syndromes, faults, _ = trial_shots(model, count, 0, louder=louder)
        truth = pack(mod2(faults @ model.effects.T))
        failed = (matching.run(problem, FaultBatch(Shots(syndromes))).effects != truth).any(axis=1)
        return _TellingTrial(syndromes, truth, failed)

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


def _work_of(found: FaultBatch, fired: np.ndarray, entries: int) -> int:
    was_searched = stage.COST[found.stages] >= stage.COST[stage.SEARCH]
    return int(found.sweeps.sum()) * entries + _SEARCH_WORK * int((fired[was_searched] ** 2).sum())


def _trial_size(model: FaultModel) -> int:
    return min(int(_TRIAL_WORK / _SWEEPS_A_SHOT / model.checks.nnz), _MOST_SHOTS)


def _stretches(rounds: float) -> float:
    """A long shot tells as much as several of ten rounds, until most such shots would fail."""
    return min(max(rounds / 10, 1), 8)

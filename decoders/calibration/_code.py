"""The plan for a connected code, or a bare matrix."""

import math

import numpy as np

from decoders.calibration._light_trial import LightTrial
from decoders.calibration._quick import quick_plan
from decoders.calibration._retries import recipe_for, stages_for_hard_shots
from decoders.calibration._trials import SAMPLE, WORTH_MENDING, trial_size
from decoders.fault_model import draw_trial
from decoders.light_errors import LIGHT, LightErrors
from decoders.long_codes import LightRows
from decoders.plans import Plan, Problem, Stage
from decoders.solvers import bases_as_edges
from decoders.stages import AddRows, Match, SearchLightErrors

# Under Pauli noise, message passing fails half as often as matching on small graphs. The two are
# level at this many entries, a toric code of d = 44, where matching is ten times quicker.
_LARGE_GRAPH = 16_000
_ENOUGH_FAILURES = 100  # to judge the search by pieces, which is slow under loud noise


def plan_for_code(problem: Problem, effort: int, own_priors: bool) -> Plan:
    """The quick stages and matching have the priors built in, so they need `own_priors`."""
    graph, recipe = problem.graph, recipe_for(problem)
    is_graph = own_priors and bool(problem.table(bases_as_edges))
    if is_graph and not graph.qubits:
        return Plan((Match(reason="under flips alone, it finds the likeliest error"),))
    is_large = graph.matrix.nnz > _LARGE_GRAPH
    if is_graph and is_large and not _is_mostly_y(problem):
        match = Match(reason="on so large a graph, message passing is no better")
        return Plan((match, *_light_search(problem, effort, match, every_shot=True)))

    quick = quick_plan(problem, recipe) if own_priors else Plan(())
    stages = [*quick.stages, *stages_for_hard_shots(problem, effort, own_priors)]
    if problem.table(LightRows).found:
        stages.append(AddRows(reason="a deleted row of the circulants is a light logical operator"))
    # The quick stages have passed a trial on light errors. A short code can afford to check.
    stages += _light_search(problem, effort, recipe.first, recipe.is_short or not quick.stages)
    flaw = "most errors are Y" if is_large else "on a small graph, it fails more often"
    return Plan(tuple(stages), (*quick.left_out, *[(Match.name, flaw)] * is_graph))


def _is_mostly_y(problem: Problem) -> bool:
    """Matching takes a Y for an X and a Z, so it is poor where those are rare."""
    z, x, y = problem.model.priors.reshape(3, -1).sum(axis=1)
    return bool(y > x + z)


def _light_search(problem: Problem, effort: int, first: Stage, every_shot: bool) -> list[Stage]:
    """A search of every piece takes several times as long. If every shot is searched, `first` must
    be seen to need that."""
    if not (effort and problem.graph.matrix.nnz):
        return []
    trial = draw_trial(problem.model, SAMPLE, 0)
    # Half the distance of a surface code, and of the best short codes with light checks.
    most = math.ceil(math.sqrt(problem.sites) / 2)
    search = problem.table(LightErrors)
    heaviest = search.affordable_weight(trial.shots.syndromes, trial.effects, LIGHT, most)
    reason, plan = "so many flips are quick to search", Plan((first,))
    if not every_shot:
        return [SearchLightErrors(heaviest, every_shot, by_pieces=True, reason=reason)]
    is_misled = problem.table(LightTrial).misleads(plan, up_to_stabilizers=True)
    is_misled = is_misled or _pieces_mend_failures(problem, plan, heaviest)
    reason += ", and light errors mislead the first stage" * is_misled
    return [SearchLightErrors(heaviest, every_shot, is_misled, reason=reason)]


def _pieces_mend_failures(problem: Problem, first: Plan, heaviest: int) -> bool:
    """On shots of its own noise, which have clusters that the light trial lacks."""
    count = trial_size(problem, 3 * problem.model.checks.nnz, 2)  # floats are the slower
    trial = draw_trial(problem.model, count, 1)
    heavy = np.flatnonzero(trial.faults.getnnz(axis=1) > heaviest)  # the others are searched whole
    search, failures, mended = problem.table(LightErrors), 0, 0
    for rows in np.split(heavy, range(SAMPLE, len(heavy), SAMPLE)):
        found, truth = first.run(problem, trial.shots.of(rows)), trial.effects[rows]
        wrong = np.flatnonzero(found.is_final)
        wrong = wrong[problem.is_harmful(found.effects[wrong] ^ truth[wrong])]
        answers = found.effects[wrong]
        search.improve_pieces(answers, np.ones(len(wrong), np.bool_), problem.priors)
        mended += int(np.count_nonzero(~problem.is_harmful(answers ^ truth[wrong])))
        if (failures := failures + len(wrong)) >= _ENOUGH_FAILURES:
            break
    return mended > max(WORTH_MENDING * failures, 1)  # one alone may be chance

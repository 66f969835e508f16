"""The lane engine: it fills lanes with jobs, sweeps, tests for convergence, and refills.

A lane is refilled as soon as its job ends, so a slow shot holds up only itself. Lanes never
exchange values, so a job's answer depends on nothing but the job.
"""

import numpy as np

from decoders.engine import _rules
from decoders.engine._compile import entry, inner
from decoders.engine._state import FLOODING, LAYERED, Graph, Jobs, Lanes, Outcome
from decoders.engine._vector import (
    blend,
    lane_mask,
    lanes_of,
    load,
    negative_lanes,
    spread,
    store,
    width_of,
)


@entry
def run(
    graph: Graph,
    lanes: Lanes,
    jobs: Jobs,
    outcome: Outcome,
    rule: int,
    scale: float,
    max_iterations: int,
    beliefs_after: int,
) -> None:
    """Run every job. Beliefs are kept for jobs that fail or take over `beliefs_after` sweeps."""
    width = width_of(lanes.belief)
    busy = waiting = np.int64(0)
    while True:
        carried = busy
        for lane in range(width):
            while not busy >> lane & 1 and waiting < len(jobs.shot):
                if beliefs_after < 0 or not _is_trivial(jobs, waiting):
                    lanes.job[lane] = waiting
                    busy |= 1 << lane
                waiting += 1
        if not busy:
            return
        if busy != carried:
            _fill(graph, lanes, jobs, busy ^ carried)

        first = np.int64(0)
        for layer in range(len(graph.layers)):
            last = graph.layers[layer, 0]
            if rule == FLOODING:
                _rules.flooding_sum_product(graph, lanes, first, last, carried)
            elif rule == LAYERED:
                _rules.layered_sum_product(graph, lanes, first, last, carried, scale)
            else:
                _rules.layered_min_sum(graph, lanes, first, last, carried, scale)
            for part in range(3):
                if graph.layers[layer, 1] >> part & 1:
                    _rules.couple(lanes, graph.qubits, part)
            first = last

        solved = _solved_lanes(graph, lanes, busy)
        for lane in range(width):
            if busy >> lane & 1:
                job = lanes.job[lane]
                outcome.iterations[job] += 1
                outcome.converged[job] = solved >> lane & 1
                if outcome.converged[job] or outcome.iterations[job] == max_iterations:
                    _drain(lanes, outcome, lane, beliefs_after)
                    busy ^= 1 << lane
        if len(jobs.strengths):
            _rules.remember(lanes, graph.used)


@inner
def _is_trivial(jobs: Jobs, job: int) -> bool:
    """A zero syndrome, with no bit likelier to be flipped than not, needs no sweep."""
    syndrome = jobs.syndromes[jobs.shot[job]]
    for check in range(len(syndrome)):
        if syndrome[check]:
            return False
    negative = False
    priors = jobs.priors[jobs.prior_row[job]]
    for column in range(len(priors)):
        negative |= priors[column] < 0
    return not negative


@inner
def _fill(graph: Graph, lanes: Lanes, jobs: Jobs, fresh: int) -> None:
    """Start the jobs just assigned to the lanes in the mask `fresh`."""
    masks = lanes.syndrome
    for lane in range(len(lanes.job)):
        if fresh >> lane & 1:
            syndrome, bit = jobs.syndromes[jobs.shot[lanes.job[lane]]], np.uint16(1 << lane)
            for check in range(len(syndrome)):
                masks[check] = masks[check] | bit if syndrome[check] else masks[check] & ~bit
    _set_lanes(lanes.belief, jobs.priors, jobs.prior_row, lanes.job, fresh)
    if graph.qubits or len(jobs.strengths):
        _set_lanes(lanes.prior, jobs.priors, jobs.prior_row, lanes.job, fresh)
        _set_lanes(lanes.cost, jobs.costs, jobs.prior_row, lanes.job, fresh)
    if len(jobs.strengths):
        _set_lanes(lanes.strength, jobs.strengths, jobs.strength_row, lanes.job, fresh)
        _set_lanes(lanes.bias, jobs.memories, jobs.memory_row, lanes.job, fresh)
        _rules.recall(lanes, graph.used, fresh)


@inner
def _set_lanes(
    vectors: np.ndarray, table: np.ndarray, row_of: np.ndarray, job_in: np.ndarray, fresh: int
) -> None:
    """Copy each fresh lane's row of `table` into that lane of `vectors`."""
    if len(table) == 1:
        mask = lane_mask(vectors, fresh)
        for index in range(table.shape[1]):
            store(
                vectors, index, blend(mask, spread(vectors, table[0, index]), load(vectors, index))
            )
        return
    floats, width = lanes_of(vectors), width_of(vectors)
    for lane in range(width):
        if fresh >> lane & 1:
            values = table[row_of[job_in[lane]]]
            for index in range(len(values)):
                floats[index * width + lane] = values[index]


@inner
def _solved_lanes(graph: Graph, lanes: Lanes, busy: int) -> int:
    """The mask of busy lanes whose hard decision has the right syndrome."""
    decision, starts, columns = lanes.decision, graph.starts, graph.columns
    for column in range(graph.bits):
        decision[column] = negative_lanes(load(lanes.belief, column))
    for qubit in range(graph.used - graph.bits):
        decision[graph.bits + qubit] = decision[qubit] ^ decision[graph.qubits + qubit]
    for check in range(len(lanes.syndrome)):
        wrong = lanes.syndrome[check]
        for edge in range(np.uint64(starts[check]), np.uint64(starts[check + 1])):
            wrong ^= decision[columns[edge]]
        busy &= ~np.int64(wrong)  # type: ignore[assignment]
        if not busy:
            break
    return busy


@inner
def _drain(lanes: Lanes, outcome: Outcome, lane: int, beliefs_after: int) -> None:
    job = lanes.job[lane]
    errors, decision, bit = outcome.errors[job], lanes.decision, np.uint16(1 << lane)
    for column in range(len(errors)):
        errors[column] = np.uint16(decision[column] & bit) != 0
    wanted = not outcome.converged[job] or outcome.iterations[job] > beliefs_after
    if wanted and len(outcome.beliefs):
        beliefs, floats, width = (
            outcome.beliefs[job],
            lanes_of(lanes.belief),
            width_of(lanes.belief),
        )
        for column in range(len(beliefs)):
            beliefs[column] = floats[column * width + lane]

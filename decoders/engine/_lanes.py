"""The lane engine: it fills lanes with jobs, sweeps, tests for convergence, and refills.

A lane is refilled as soon as its job ends, so a slow shot holds up only itself. Lanes never
exchange values, so a job's answer depends on nothing but the job.

Vectors are written as LLVM instructions, so nothing here is for one kind of processor.
What does not touch a vector takes plain arrays, so that it is compiled once for all kinds of lane.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload

from codes.support import helper_options
from decoders.engine import _float_rules, _integer_rules
from decoders.engine._state import Graph, Jobs, Lanes, LaneSettings, Outcome
from decoders.simd import OPTIONS, entry, inner, lanes_of, load, negative_lanes, vector_of, width_of

_ONE = np.uint64(1)


def _by_element(name: str) -> Callable[..., None]:
    """The rule of this name for the lanes' kind of element, chosen when compiling."""

    def rule(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, mask: int) -> None:
        raise NotImplementedError("only compiled code can call a rule")

    @overload(rule, jit_options=helper_options(**OPTIONS), strict=False)
    def _(
        graph: types.Type,
        lanes: types.Type,
        jobs: types.Type,
        settings: types.Type,
        mask: types.Type,
    ) -> Callable[..., None]:
        floats = vector_of(lanes[0]).element == types.float32
        return getattr(_float_rules if floats else _integer_rules, name)

    return rule


_start, _sweep, _carry_on = map(_by_element, ("start", "sweep", "carry_on"))


@entry(Path(__file__).parent)
def run(graph: Graph, lanes: Lanes, jobs: Jobs, outcome: Outcome, settings: LaneSettings) -> None:
    """Run every job."""
    width = width_of(lanes.belief)
    busy = waiting = np.int64(0)
    while True:
        carried = busy
        for lane in range(width):
            while not busy >> lane & 1 and waiting < len(jobs.shot):
                if _is_beaten(outcome, settings, waiting):
                    outcome.converged[waiting] = False
                elif settings.beliefs_after < 0 or not _is_trivial(jobs, waiting):
                    outcome.converged[waiting] = False
                    lanes.job[lane] = waiting
                    busy |= 1 << lane
                waiting += 1
        if not busy:
            return
        if busy != carried:
            _set_syndromes(
                lanes.syndrome, graph.places, lanes.job, jobs.syndromes, jobs.shot, busy ^ carried
            )
            _start(graph, lanes, jobs, settings, busy ^ carried)
        _sweep(graph, lanes, jobs, settings, carried)

        solved = _solved_lanes(graph, lanes, settings, busy)
        ended = np.int64(0)
        for lane in range(width):
            if busy >> lane & 1:
                job = lanes.job[lane]
                outcome.iterations[job] += 1
                outcome.converged[job] = solved >> lane & 1
                spent = outcome.iterations[job] == settings.max_iterations
                if outcome.converged[job] or spent or _is_beaten(outcome, settings, job):
                    ended |= 1 << lane
        if ended:
            _write_errors(lanes.decision, graph.bits, lanes.job, outcome.errors, ended)
            _write_beliefs(lanes, outcome, ended, settings.beliefs_after)
            busy ^= ended
        _carry_on(graph, lanes, jobs, settings, busy)


@inner
def _is_beaten(outcome: Outcome, settings: LaneSettings, job: int) -> bool:
    """Whether an earlier try at the same shot has converged."""
    while settings.rivals_every and job >= settings.rivals_every:
        job -= settings.rivals_every
        if outcome.converged[job]:
            return True
    return False


@inner
def _is_trivial(jobs: Jobs, job: int) -> bool:
    """A zero syndrome, with no bit likelier to be flipped than not, needs no sweep."""
    for word in range(jobs.syndromes.shape[1]):
        if jobs.syndromes[jobs.shot[job], word]:
            return False
    negative = False
    priors = jobs.priors[jobs.prior_row[job]]
    for column in range(len(priors)):
        negative |= priors[column] < 0
    return not negative


@inner
def _set_syndromes(
    masks: np.ndarray,
    places: np.ndarray,
    job_in: np.ndarray,
    syndromes: np.ndarray,
    shot_of: np.ndarray,
    fresh: int,
) -> None:
    """Start the jobs just assigned to the lanes in the mask `fresh`."""
    others = np.uint32(~fresh)
    for check in range(len(masks)):
        masks[check] &= others
    for lane in range(len(job_in)):
        if fresh >> lane & 1:
            syndrome, bit = syndromes[shot_of[job_in[lane]]], np.uint32(1 << lane)
            for word in range(len(syndrome)):
                bits = syndrome[word]
                while bits:
                    masks[places[np.uint64(64 * word) + trailing_zeros(bits)]] |= bit
                    bits &= bits - _ONE


@inner
def _solved_lanes(graph: Graph, lanes: Lanes, settings: LaneSettings, busy: int) -> int:
    """The mask of busy lanes whose hard decision has the right syndrome."""
    decision = lanes.decision
    for column in range(graph.bits):
        decision[column] = negative_lanes(load(lanes.belief, column))
    for qubit in range(graph.used - graph.bits):
        decision[graph.bits + qubit] = decision[qubit] ^ decision[graph.qubits + qubit]
    return _satisfying(graph.starts, graph.columns, decision, lanes.syndrome, settings, busy)


@inner
def _satisfying(
    starts: np.ndarray,
    columns: np.ndarray,
    decision: np.ndarray,
    syndrome: np.ndarray,
    settings: LaneSettings,
    busy: int,
) -> int:
    for check in range(settings.first_required, len(starts) - 1 - settings.last_spared):
        wrong = np.int64(syndrome[check])
        for edge in range(np.uint64(starts[check]), np.uint64(starts[check + 1])):
            wrong ^= np.int64(decision[columns[edge]])
        busy &= ~wrong  # type: ignore[assignment]
        if not busy:
            break
    return busy


@inner
def _write_errors(
    decision: np.ndarray, bits: int, job_in: np.ndarray, errors: np.ndarray, ended: int
) -> None:
    for first in range(0, bits, 64):
        count = min(64, bits - first)
        flipped = np.uint64(0)
        for offset in range(np.uint64(count)):
            flipped |= (
                np.uint64(decision[np.uint64(first) + offset] & np.uint32(ended) != 0) << offset
            )
        while flipped:
            offset = trailing_zeros(flipped)
            which = np.uint64(decision[np.uint64(first) + offset] & np.uint32(ended))
            while which:
                errors[job_in[trailing_zeros(which)], first >> 6] |= _ONE << offset
                which &= which - _ONE
            flipped &= flipped - _ONE


@inner
def _write_beliefs(lanes: Lanes, outcome: Outcome, ended: int, beliefs_after: int) -> None:
    elements, width = lanes_of(lanes.belief), width_of(lanes.belief)
    for lane in range(width if len(outcome.beliefs) else 0):
        job = lanes.job[lane]
        if ended >> lane & 1 and (
            not outcome.converged[job] or outcome.iterations[job] > beliefs_after
        ):
            beliefs = outcome.beliefs[job]
            for column in range(len(beliefs)):
                beliefs[column] = elements[column * width + lane]

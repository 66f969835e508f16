"""The lane engine's rules for float32 lanes.

Beliefs and messages are log2(P(0) / P(1)), so a column of any weight is a plain sum that
cannot overflow, and no belief is ever clamped: clamping one, and then subtracting a message from
it, makes a false error floor. A check works with u = 2 P(wrong sign), which combines as u + v - uv
with no cancellation, so nothing saturates at low noise as tanh does.
"""

import numpy as np

from decoders.engine._filling import set_lanes
from decoders.engine._state import FLOODING, LOOKAHEAD, Graph, Jobs, Lanes, LaneSettings
from decoders.simd import (
    VectorType,
    bits_as_number,
    blend,
    inlined,
    inner,
    lane_mask,
    load,
    magnitude,
    mantissa_bits,
    minimum,
    multiply_add,
    prefetch,
    scale_by_low_bits,
    sign_bit,
    spread,
    store,
)

# The surest message, in bits: odds of 1e18, beyond what float64 tanh can represent.
SUREST = 60.0
_LEAST_DOUBT = 2.0 ** (1 - SUREST)
_ROUNDER = 1.5 * 2**23  # adding this to a float32 leaves the nearest integer in its low bits
_ONE = np.uint64(1)


@inlined
def _half_exp2(x: VectorType) -> VectorType:
    """2^x / 2 for |x| <= SUREST, within 0.2%, and exact at integers."""
    rounded = x + _ROUNDER
    f = x - (rounded - _ROUNDER)
    return scale_by_low_bits(multiply_add(multiply_add(f, 0.11993204, 0.35147094), f, 0.5), rounded)


@inlined
def _log2(x: VectorType, scale: float) -> VectorType:
    """scale * log2(x), within 0.001. A float's bits are its logarithm, less a cubic bump."""
    m = mantissa_bits(x) | 1.0
    bump = multiply_add(
        multiply_add(m, 0.15922121 * scale, -1.0597506 * scale), m, 2.0647034 * scale
    )
    return multiply_add(
        bump, m, multiply_add(bits_as_number(x), 2.0**-23 * scale, -128.16417 * scale)
    )


@inlined
def _soft_minimum(a: VectorType, b: VectorType) -> VectorType:
    """-log2(2^-a + 2^-b)"""
    gap = minimum(magnitude(a - b), SUREST)
    return minimum(a, b) - _log2(multiply_add(_half_exp2(0.0 - gap), 2.0, 1.0), 1.0)


@inlined
def _sum_product(
    graph: Graph, lanes: Lanes, first: int, last: int, carried: int, scale: float, flooding: bool
) -> None:
    starts, columns = graph.starts, graph.columns
    belief, message, scratch = lanes.belief, lanes.message, lanes.scratch
    source = lanes.earlier if flooding else belief
    keep = lane_mask(belief, carried)
    for check in range(first, last):
        start, end = np.uint64(starts[check]), np.uint64(starts[check + 1])
        parity = lane_mask(belief, lanes.syndrome[check])
        before = spread(belief, _LEAST_DOUBT)
        slot = 0
        for edge in range(start, end):
            ahead = edge + np.uint64(LOOKAHEAD)
            prefetch(source, columns[ahead])
            prefetch(message, ahead)
            if flooding:
                prefetch(belief, columns[edge])
            incoming = load(source, columns[edge]) - (load(message, edge) & keep)
            parity = parity ^ incoming
            doubt = 1.0 / (_half_exp2(minimum(magnitude(incoming), SUREST)) + 0.5)
            store(scratch, slot, incoming)
            store(scratch, slot + 1, doubt)
            store(scratch, slot + 2, before)
            before = multiply_add(before, 1.0 - doubt, doubt)
            slot += 3
        after = spread(belief, 0.0)
        for back in range(end - start):
            edge = end - _ONE - back  # type: ignore[assignment]
            slot -= 3
            incoming, rest = load(scratch, slot), 1.0 - after
            others = multiply_add(load(scratch, slot + 2), rest, after)
            after = multiply_add(load(scratch, slot + 1), rest, after)
            outgoing = _log2(2.0 / others - 1.0, scale) ^ sign_bit(parity ^ incoming)
            if flooding:
                incoming = load(belief, columns[edge]) - (load(message, edge) & keep)
            store(message, edge, outgoing)
            store(belief, columns[edge], incoming + outgoing)


@inner
def layered_sum_product(
    graph: Graph, lanes: Lanes, first: int, last: int, carried: int, scale: float
) -> None:
    """Update checks first..last in turn, each seeing the beliefs that the one before left.

    Stored messages count only in the lanes that the mask `carried` names; the other lanes
    have just been refilled. Messages are multiplied by `scale`.
    """
    _sum_product(graph, lanes, first, last, carried, scale, False)


@inner
def flooding_sum_product(graph: Graph, lanes: Lanes, first: int, last: int, carried: int) -> None:
    """Update checks first..last, all from the same beliefs."""
    for column in range(len(lanes.belief)):
        store(lanes.earlier, column, load(lanes.belief, column))
    _sum_product(graph, lanes, first, last, carried, 1.0, True)


@inner
def couple(lanes: Lanes, qubits: int, part: int) -> None:
    """The quaternary rule: renew the prior of one of each qubit's bits x, z and x^z.

    Every check sees exactly one of those three bits, so quaternary sum-product is binary
    sum-product plus this marginalisation. `cost` holds, for each bit, -log2 of the odds of the
    one Pauli that leaves that bit alone.
    """
    belief, prior, cost = lanes.belief, lanes.prior, lanes.cost
    for qubit in range(qubits):
        own = part * qubits + qubit
        a, b = (part + 1) % 3 * qubits + qubit, (part + 2) % 3 * qubits + qubit
        heard_a, heard_b = load(belief, a) - load(prior, a), load(belief, b) - load(prior, b)
        flipped = _soft_minimum(load(cost, a) + heard_b, load(cost, b) + heard_a)
        renewed = flipped - _soft_minimum(load(cost, own) + heard_a + heard_b, 0.0)
        store(belief, own, load(belief, own) - load(prior, own) + renewed)
        store(prior, own, renewed)


@inner
def remember(lanes: Lanes, columns: int) -> None:
    """The memory rule (Mueller et al.): shift each prior part of the way to its last belief."""
    for column in range(columns):
        belief = load(lanes.belief, column)
        bias = load(lanes.strength, column) * (belief - load(lanes.prior, column))
        store(lanes.belief, column, belief - load(lanes.bias, column) + bias)
        store(lanes.bias, column, bias)


@inner
def recall(lanes: Lanes, columns: int, fresh: int) -> None:
    """Start memory in the `fresh` lanes, whose `bias` holds the beliefs of an earlier run."""
    mask = lane_mask(lanes.belief, fresh)
    for column in range(columns):
        belief, stored = load(lanes.belief, column), load(lanes.bias, column)
        bias = load(lanes.strength, column) * (stored - belief)
        store(lanes.belief, column, blend(mask, belief + bias, belief))
        store(lanes.bias, column, blend(mask, bias, stored))


def start(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, fresh: int) -> None:
    set_lanes(lanes.belief, jobs.priors, jobs.prior_row, lanes.job, fresh)
    if graph.qubits or len(jobs.strengths):
        set_lanes(lanes.prior, jobs.priors, jobs.prior_row, lanes.job, fresh)
        set_lanes(lanes.cost, jobs.costs, jobs.prior_row, lanes.job, fresh)
    if len(jobs.strengths):
        set_lanes(lanes.strength, jobs.strengths, jobs.strength_row, lanes.job, fresh)
        set_lanes(lanes.bias, jobs.memories, jobs.memory_row, lanes.job, fresh)
        recall(lanes, graph.used, fresh)


def sweep(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, carried: int) -> None:
    first = np.int64(0)
    for layer in range(len(graph.layers)):
        last = graph.layers[layer, 0]
        if settings.rule == FLOODING:
            flooding_sum_product(graph, lanes, first, last, carried)
        else:
            layered_sum_product(graph, lanes, first, last, carried, settings.scale)
        for part in range(3):
            if graph.layers[layer, 1] >> part & 1:
                couple(lanes, graph.qubits, part)
        first = last


def carry_on(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, busy: int) -> None:
    if len(jobs.strengths):
        remember(lanes, graph.used)

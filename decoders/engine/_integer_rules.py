"""The lane engine's rules for int16 and int8 lanes: layered min-sum, links and memory.

Values are costs in a unit that the caller chooses, and all sums saturate.
"""

import numpy as np

from decoders.engine._arithmetic import (
    blend,
    fraction,
    if_equal,
    larger_size,
    magnitude,
    maximum,
    minimum,
    negated,
    smaller_size,
    wrapped_product,
)
from decoders.engine._compile import inlined, inner
from decoders.engine._filling import set_lanes
from decoders.engine._state import MIDDLE, SEED, SHAKE, WIDTH, Graph, Jobs, Lanes, Settings
from decoders.engine._vector import lane_mask, load, spread, store


@inner
def start(graph: Graph, lanes: Lanes, jobs: Jobs, fresh: int) -> None:
    set_lanes(lanes.belief, jobs.priors, jobs.prior_row, lanes.job, fresh)
    if len(graph.links.slots) or len(jobs.strengths):
        set_lanes(lanes.prior, jobs.priors, jobs.prior_row, lanes.job, fresh)
    if len(jobs.strengths):
        set_lanes(lanes.strength, jobs.strengths, jobs.strength_row, lanes.job, fresh)


@inner
def sweep(graph: Graph, lanes: Lanes, jobs: Jobs, settings: Settings, carried: int) -> None:
    linked = len(graph.links.slots) > 0
    check = column = np.int64(0)
    for layer in range(len(graph.layers)):
        last_check, last_column = graph.layers[layer, 0], graph.layers[layer, 1]
        told = carried if layer == 0 else -1  # the lanes in which the other side has had a turn
        if linked or len(jobs.strengths):
            _renew_priors(graph, lanes, jobs, column, last_column, told)
        _min_sum(graph, lanes, settings, check, last_check, carried, jobs.priors.itemsize)
        if linked:
            _tell_links(graph, lanes, column, last_column, told)
        check, column = last_check, last_column


@inner
def carry_on(graph: Graph, lanes: Lanes, jobs: Jobs) -> None:
    """Nothing: memory is part of renewing the priors."""


@inner
def _min_sum(
    graph: Graph, lanes: Lanes, settings: Settings, first: int, last: int, carried: int, size: int
) -> None:
    """Update checks first..last in turn. Stored messages count only in the `carried` lanes."""
    starts, columns = graph.starts, graph.columns
    belief, message, scratch = lanes.belief, lanes.message, lanes.scratch
    keep, cap = lane_mask(belief, carried), spread(belief, settings.cap)
    loss = spread(belief, min(int((1 - settings.scale) * (1 << 8 * size)), (1 << 8 * size - 1) - 1))
    offset = spread(belief, settings.offset)
    for check in range(first, last):
        start, end = np.uint64(starts[check]), np.uint64(starts[check + 1])
        parity = lane_mask(belief, lanes.syndrome[check])
        least = second = cap
        for edge in range(start, end):
            incoming = load(belief, columns[edge]) - (load(message, edge) & keep)
            parity = parity ^ incoming
            second = smaller_size(second, larger_size(least, magnitude(incoming)))
            least = smaller_size(least, magnitude(incoming))
            store(scratch, edge - start, incoming)
        usual = maximum(least - fraction(least, loss) - offset, 0)
        to_least = maximum(second - fraction(second, loss) - offset, 0)
        usual, to_least = (
            blend(parity, negated(usual), usual),
            blend(parity, negated(to_least), to_least),
        )
        for edge in range(start, end):
            incoming = load(scratch, edge - start)
            outgoing = if_equal(magnitude(incoming), least, to_least, usual)
            outgoing = blend(incoming, negated(outgoing), outgoing)
            store(message, edge, outgoing)
            store(belief, columns[edge], incoming + outgoing)


@inner
def _renew_priors(graph: Graph, lanes: Lanes, jobs: Jobs, first: int, last: int, told: int) -> None:
    """A column's prior is its cheapest cause: a fault of its own, or a link and what that does on
    the other side. Memory (Mueller et al.) then shifts it part of the way to its last belief."""
    starts, slots, costs = graph.links.starts, graph.links.slots, graph.links.costs
    belief, prior, passing, own = lanes.belief, lanes.prior, lanes.cost, jobs.priors[0]
    valid, remembering = lane_mask(belief, told), len(jobs.strengths) > 0
    seed, middle = load(lanes.strength, SEED), load(lanes.strength, MIDDLE)
    width, shake = load(lanes.strength, WIDTH), load(lanes.strength, SHAKE)
    for column in range(np.uint64(first), np.uint64(last)):
        least = second = spread(belief, own[column])
        for link in range(np.uint64(starts[column]), np.uint64(starts[column + np.uint64(1)])):
            through = (load(passing, slots[link]) & valid) + costs[link]
            second = minimum(second, maximum(least, through))
            least = minimum(least, through)
        store(lanes.earlier, column, least)
        store(lanes.bias, column, second)
        before = load(belief, column)
        if remembering:
            noise = _scrambled(column)
            strength = middle + fraction(wrapped_product(seed, noise), width)
            least = least + fraction(wrapped_product(seed, noise >> 16), shake)
            pull = fraction(before - least, strength)
            least = least + pull + pull
        store(belief, column, before - load(prior, column) + least)
        store(prior, column, least)


@inner
def _tell_links(graph: Graph, lanes: Lanes, first: int, last: int, told: int) -> None:
    """What a link would cost on this side: what the checks say, or the cause that it would spare.

    A link's one message is overwritten, as each side reads only what the other last wrote.
    """
    starts, slots, costs = graph.links.starts, graph.links.slots, graph.links.costs
    belief, prior, passing = lanes.belief, lanes.prior, lanes.cost
    valid = lane_mask(belief, told)
    for column in range(np.uint64(first), np.uint64(last)):
        heard, least = load(belief, column) - load(prior, column), load(lanes.earlier, column)
        usual, to_least = (
            maximum(heard, negated(least)),
            maximum(heard, negated(load(lanes.bias, column))),
        )
        for link in range(np.uint64(starts[column]), np.uint64(starts[column + np.uint64(1)])):
            through = (load(passing, slots[link]) & valid) + costs[link]
            store(passing, slots[link], if_equal(through, least, to_least, usual))


@inlined
def _scrambled(column: int) -> np.int64:
    mixed = (np.uint64(column) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(
        (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(32)
    )

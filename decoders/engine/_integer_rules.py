"""The lane engine's rules for int16 and int8 lanes: layered min-sum, links and memory.

Values are costs in a unit that the caller chooses, and all sums saturate.
"""

import numpy as np

from decoders.engine._filling import set_lanes
from decoders.engine._state import (
    LOOKAHEAD,
    LOSS,
    MIDDLE,
    SEED,
    SHAKE,
    SOFT_MIN_SUM,
    WIDTH,
    Graph,
    Jobs,
    Lanes,
    LaneSettings,
    Links,
)
from decoders.simd import (
    VectorType,
    any_lane,
    blend,
    fraction,
    if_equal,
    inlined,
    inner,
    lane_mask,
    larger_size,
    load,
    magnitude,
    maximum,
    minimum,
    negated,
    negative_lanes,
    prefetch,
    smaller_size,
    spread,
    store,
    wrapped_product,
)

_SOFT_REACH = 192
_AHEAD = np.uint64(LOOKAHEAD)
_ONE = np.uint64(1)


def start(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, fresh: int) -> None:
    if len(jobs.strengths):
        set_lanes(lanes.strength, jobs.strengths, jobs.strength_row, lanes.job, fresh)
    else:
        whole = 1 << 8 * graph.links.costs.itemsize
        loss = min(int((1 - settings.scale) * whole), whole // 2 - 1)
        store(lanes.strength, LOSS, spread(lanes.strength, loss))
    # With links or memory, renewing the priors starts the beliefs.
    renewing = len(jobs.strengths) or len(graph.links.partners)
    if not renewing or len(jobs.priors) > 1:
        target = lanes.bias if renewing else lanes.belief
        set_lanes(target, jobs.priors, jobs.prior_row, lanes.job, fresh)


def sweep(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, carried: int) -> None:
    linked, soft = len(graph.links.partners) > 0, settings.rule == SOFT_MIN_SUM
    check = column = np.int64(0)
    for layer in range(len(graph.layers)):
        last_check, last_column = graph.layers[layer, 0], graph.layers[layer, 1]
        told = carried if layer == 0 else -1  # the lanes in which the other side has had a turn
        if linked or len(jobs.strengths):
            _renew_priors(graph, lanes, jobs, column, last_column, carried, told, soft)
        if soft:
            _soft_min_sum(graph, lanes, settings, check, last_check, carried)
        else:
            _min_sum(graph, lanes, settings, check, last_check, carried)
        if linked:
            _tell_links(graph, lanes, jobs, column, last_column, told, soft)
        check, column = last_check, last_column


def carry_on(graph: Graph, lanes: Lanes, jobs: Jobs, settings: LaneSettings, busy: int) -> None:
    """Nothing: memory is part of renewing the priors."""


@inlined
def _softening(gap: VectorType) -> VectorType:
    """ln(1 + e^-gap) within 0.06 nats, as a parabola. For int16 lanes, in SOFT_UNIT to a nat."""
    near = wrapped_product(maximum(_SOFT_REACH - gap, 0), 8)
    return fraction(near, near)


@inlined
def _soft_minimum(a: VectorType, b: VectorType) -> VectorType:
    least = minimum(a, b)
    return least - _softening(maximum(a, b) - least)


@inlined
def _checks(
    graph: Graph,
    lanes: Lanes,
    settings: LaneSettings,
    first: int,
    last: int,
    carried: int,
    soft: bool,
) -> None:
    """Update checks first..last in turn. Stored messages count only in the `carried` lanes.

    A check sends two sizes: one to its least sure bit, and one to all the others. Min-sum takes
    the two least inputs for those. The `soft` rule (Jones et al.'s A-Min*) combines all inputs
    as sum-product would, and comes close to it.
    """
    starts, columns = graph.starts, graph.columns
    belief, message, scratch = lanes.belief, lanes.message, lanes.scratch
    keep, cap = lane_mask(belief, carried), spread(belief, settings.cap)
    loss, offset = load(lanes.strength, LOSS), spread(belief, settings.offset)
    for check in range(first, last):
        start, end = np.uint64(starts[check]), np.uint64(starts[check + 1])
        parity = lane_mask(belief, lanes.syndrome[check])
        least = second = cap
        for edge in range(start, end):
            prefetch(belief, columns[edge + _AHEAD])
            incoming = load(belief, columns[edge]) - (load(message, edge) & keep)
            parity = parity ^ incoming
            larger = larger_size(least, magnitude(incoming))
            least = smaller_size(least, magnitude(incoming))
            if soft:
                second = _soft_minimum(second, smaller_size(larger, cap))
            else:
                second = smaller_size(second, larger)
            store(scratch, edge - start, incoming)
        usual = least
        if soft:
            second = maximum(second, 0)
            usual = _soft_minimum(least, second) + _softening(least + second)
        usual = maximum(usual - fraction(usual, loss) - offset, 0)
        to_least = maximum(second - fraction(second, loss) - offset, 0)
        usual = blend(parity, negated(usual), usual)
        to_least = blend(parity, negated(to_least), to_least)
        for edge in range(start, end):
            prefetch(message, edge + end - start)
            incoming = load(scratch, edge - start)
            outgoing = if_equal(magnitude(incoming), least, to_least, usual)
            outgoing = blend(incoming, negated(outgoing), outgoing)
            store(message, edge, outgoing)
            store(belief, columns[edge], incoming + outgoing)


@inner
def _min_sum(
    graph: Graph, lanes: Lanes, settings: LaneSettings, first: int, last: int, carried: int
) -> None:
    _checks(graph, lanes, settings, first, last, carried, False)


@inner
def _soft_min_sum(
    graph: Graph, lanes: Lanes, settings: LaneSettings, first: int, last: int, carried: int
) -> None:
    _checks(graph, lanes, settings, first, last, carried, True)


@inlined
def _own_cost(lanes: Lanes, jobs: Jobs, column: int) -> VectorType:
    """Of flipping a column alone."""
    if len(jobs.priors) > 1:
        return load(lanes.bias, column)
    return spread(lanes.belief, jobs.priors[0, column])


@inlined
def _through(links: Links, lanes: Lanes, link: int, valid: VectorType) -> VectorType:
    """The cost of flipping a column by this link, with what that does on the other side."""
    return (load(lanes.earlier, lanes.heard_at[link]) & valid) + links.costs[link]


@inner
def _renew_priors(
    graph: Graph,
    lanes: Lanes,
    jobs: Jobs,
    first: int,
    last: int,
    carried: int,
    told: int,
    soft: bool,
) -> None:
    """A column's prior is its cheapest cause: a fault of its own, or a link. That is left for
    `_tell_links`. Memory (Mueller et al.) then shifts it part of the way to the last belief."""
    links, belief, prior, said = graph.links, lanes.belief, lanes.prior, lanes.earlier
    keep, valid = lane_mask(belief, carried), lane_mask(belief, told)
    remembering = len(jobs.strengths) > 0
    seed, middle = load(lanes.strength, SEED), load(lanes.strength, MIDDLE)
    width, shake = load(lanes.strength, WIDTH), load(lanes.strength, SHAKE)
    for column in range(np.uint64(first), np.uint64(last)):
        renewed = own = _own_cost(lanes, jobs, column)
        if soft and len(links.partners):
            renewed = _soft_minimum(own, _through(links, lanes, column, valid))
        elif len(links.partners):
            start, end = np.uint64(links.starts[column]), np.uint64(links.starts[column + _ONE])
            for link in range(start, end):
                prefetch(said, lanes.heard_at[link + _AHEAD])
                renewed = minimum(renewed, _through(links, lanes, link, valid))
            store(said, column, renewed)
        before = load(belief, column)
        if remembering:
            noise = _scrambled(column)
            strength = middle + fraction(wrapped_product(seed, noise), width)
            reach = minimum(shake, own + own)  # an erased qubit must stay nearly free
            renewed = renewed + fraction(wrapped_product(seed, noise >> 16), reach)
            pull = fraction(blend(keep, before, own) - renewed, strength)
            renewed = renewed + pull + pull
        store(belief, column, ((before - load(prior, column)) & keep) + renewed)
        store(prior, column, renewed)


@inner
def _tell_links(
    graph: Graph, lanes: Lanes, jobs: Jobs, first: int, last: int, told: int, soft: bool
) -> None:
    """What a link would cost on this side: what the checks say, or the cause that it would spare.

    Unless a column is believed to be flipped, which is rare, it says the same to all its links.
    So it keeps one message. The few others are kept after all the columns', and `heard_at` is
    pointed at them for one turn.
    """
    links, said, valid = graph.links, lanes.earlier, lane_mask(lanes.belief, told)
    spare = np.uint64(graph.used + links.starts[first])
    for column in range(np.uint64(first), np.uint64(last)):
        heard = load(lanes.belief, column) - load(lanes.prior, column)
        start, end = np.uint64(links.starts[column]), np.uint64(links.starts[column + _ONE])
        if end - start == _ONE:  # a lone link spares the column's own fault
            own = _own_cost(lanes, jobs, column)
            message = maximum(heard, negated(own))
            if soft:
                message = message + _softening(magnitude(heard + own))
            store(said, column, message)
            continue
        cheapest = load(said, column)
        usual = maximum(heard, negated(cheapest))
        store(said, column, usual)
        if not negative_lanes(heard + cheapest):
            continue
        least = second = _own_cost(lanes, jobs, column)
        for link in range(start, end):
            through = _through(links, lanes, link, valid)
            second = minimum(second, maximum(least, through))
            least = minimum(least, through)
        to_cheapest = maximum(heard, negated(second))
        for link in range(start, end):
            message = if_equal(_through(links, lanes, link, valid), least, to_cheapest, usual)
            if any_lane(message ^ usual):
                store(said, spare, message)
                lanes.heard_at[links.twins[link]] = spare
                spare += _ONE
    for link in range(np.uint64(links.starts[first]), np.uint64(links.starts[last])):
        lanes.heard_at[link] = links.partners[link]


@inlined
def _scrambled(column: int) -> np.int64:
    mixed = (np.uint64(column) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(
        (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(32)
    )

"""Compiled searches: for balanced halves, for light logical errors, and for good orders."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.properties.popcount import popcount
from codes.support import helper, kernel

_ONE = np.uint64(1)
# In units of p: the chance of an ancilla's fault spreading, after a gate and after an idle step.
AFTER_GATE, AFTER_IDLE = 8 / 15, 2 / 3
_LONGEST_CHAIN = 12  # gates. A longer one runs through a full block, and is hardly ever taken.


class Overlaps(NamedTuple):
    """The distinct ways in which each check meets the known logical operators."""

    starts: np.ndarray  # for each check
    masks: np.ndarray  # uint64: a bit for each of its gates that is on the operator
    powers: np.ndarray  # of a qubit's weight z, from -128 to 128
    scale: float  # a hook's weight is this times the root of its chance, in units of p


@kernel()
def balance(
    starts: np.ndarray, rows: np.ndarray, counts: np.ndarray, height: int, sweeps: int, seed: int
) -> np.ndarray:
    """A sign for each column of a matrix, annealed so that the rows' sums are near zero."""
    np.random.seed(seed)
    signs, sums = np.ones(len(starts) - 1, np.int64), np.zeros(height, np.int64)
    for entry in range(len(rows)):
        sums[rows[entry]] += counts[entry]
    sums -= sums % 2  # odd rows all aim one way, so that they need the same steps
    best, energy, least = signs.copy(), 0, 0
    for sweep in range(sweeps):
        temperature = 2 * len(rows) / len(signs) * (1.05 - sweep / sweeps)
        for column in range(len(signs)):
            change = 0
            for entry in range(starts[column], starts[column + 1]):
                change += 4 * counts[entry] * (counts[entry] - signs[column] * sums[rows[entry]])
            if change < -temperature * np.log(1 - np.random.random()):
                signs[column] *= -1
                energy += change
                for entry in range(starts[column], starts[column + 1]):
                    sums[rows[entry]] += 2 * signs[column] * counts[entry]
        if energy < least:
            best, least = signs.copy(), energy
    return best


@kernel()
def light_errors(
    syndromes: np.ndarray,
    flips: np.ndarray,
    supports: np.ndarray,
    order: np.ndarray,
    rank: int,
    found: np.ndarray,
    faults: np.ndarray,
) -> None:
    """One information set: the fewest faults, among those that it shows, that fool the code.

    A fault has a packed syndrome, a key of the logicals that it flips, and packed qubits. Each row
    of `found` gets the qubits of one such error, and `faults` its number of faults, or stays large.
    """
    words, tracked = syndromes.shape[1], (rank + 63) // 64
    basis = np.zeros((rank + 1, words + tracked + 1), np.uint64)  # and its makers, and its flips
    pivots, makers, size = np.empty(rank + 1, np.int64), np.empty(rank + 1, np.int64), 0
    for fault in order:
        row = basis[size]
        for word in range(len(row) - 1):
            row[word] = syndromes[fault, word] if word < words else np.uint64(0)
        row[-1] = flips[fault]
        for index in range(size):  # the basis is reduced, so the fault's own bits say what to add
            if syndromes[fault, pivots[index] >> 6] >> np.uint64(pivots[index] & 63) & _ONE:
                for word in range(len(row)):
                    row[word] ^= basis[index, word]
        word = 0
        while word < words and not row[word]:
            word += 1
        if word < words:
            shift = np.uint64(trailing_zeros(row[word]))
            pivots[size], makers[size] = 64 * word + np.int64(shift), fault
            row[words + (size >> 6)] ^= _ONE << np.uint64(size & 63)
            for index in range(size):
                if basis[index, word] >> shift & _ONE:
                    for other in range(len(row)):
                        basis[index, other] ^= row[other]
            size += 1
        elif row[-1]:
            count, slot = 1, 0
            for word in range(words, words + tracked):
                count += popcount(row[word])
            for other in range(len(faults)):
                slot = other if faults[other] > faults[slot] else slot
            if count < faults[slot]:
                faults[slot] = count
                for word in range(found.shape[1]):
                    found[slot, word] = supports[fault, word]
                for index in range(size):
                    if row[words + (index >> 6)] >> np.uint64(index & 63) & _ONE:
                        for word in range(found.shape[1]):
                            found[slot, word] ^= supports[makers[index], word]


@kernel()
def hook_factors(
    starts: np.ndarray, steps: np.ndarray, overlaps: Overlaps, factors: np.ndarray
) -> None:
    """For each overlap, how many times likelier its check's hooks make that logical error."""
    order = np.empty(len(steps), np.int64)
    for check in range(len(starts) - 1):
        _weigh_hooks(check, starts, steps, overlaps, order, factors)


@helper(_nrt=False)
def _weigh_hooks(
    check: int,
    starts: np.ndarray,
    steps: np.ndarray,
    overlaps: Overlaps,
    order: np.ndarray,
    factors: np.ndarray,
) -> int:
    """Set this check's factors, and return the steps that its ancilla idles.

    A fault after k gates spreads to the other qubits, or equally to the first k. It stands in for
    those that are on the operator, and each of the others must be undone by one more fault.
    """
    own = steps[starts[check] : starts[check + 1]]
    weight, first, end = len(own), overlaps.starts[check], overlaps.starts[check + 1]
    for gate in range(weight):
        place = gate
        while place and own[order[place - 1]] > own[gate]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = gate
    for overlap in range(first, end):
        factors[overlap] = 1.0
    done = _ONE << np.uint64(order[0]) if weight else _ONE
    for k in range(2, weight - 1 if end > first else 0):
        done |= _ONE << np.uint64(order[k - 1])
        idle = own[order[k]] - own[order[k - 1]] - 1
        hook = overlaps.scale * np.sqrt(AFTER_GATE + AFTER_IDLE * idle)
        for overlap in range(first, end):
            before = popcount(overlaps.masks[overlap] & done)
            after = popcount(overlaps.masks[overlap]) - before
            ways = (
                overlaps.powers[128 + k - 2 * before]
                + overlaps.powers[128 + weight - k - 2 * after]
            )
            factors[overlap] += hook * ways
    return own[order[weight - 1]] - own[order[0]] + 1 - weight if weight else 0


@kernel()
def anneal(
    starts: np.ndarray,
    ends: np.ndarray,
    windows: np.ndarray,
    steps: np.ndarray,
    overlaps: Overlaps,
    prices: np.ndarray,
    price_of_idling: float,
    temperature: float,
    work: int,
    seed: int,
) -> None:
    """Reorder gates within their windows, in place, to lower the price of hooks and idling.

    `ends` has each gate's check and its qubit, as vertices of one graph, and `prices` what a unit
    of each overlap's factor costs. A move exchanges two steps along a Kempe chain: all the gates
    that would otherwise collide. `work` counts gates and overlaps that are looked at.
    """
    np.random.seed(seed)
    gate_at = np.full((ends.max() + 1, windows.max()), -1, np.int32)
    order, factors = np.empty(len(steps), np.int64), np.empty(len(prices))
    costs, new_costs = np.full(len(starts) - 1, -1.0), np.empty(len(starts) - 1)
    chain, in_chain = np.empty(len(steps), np.int64), np.zeros(len(steps), np.bool_)
    for gate in range(len(steps)):
        gate_at[ends[gate, 0], steps[gate]] = gate_at[ends[gate, 1], steps[gate]] = gate
    while work > 0:
        gate, work = np.random.randint(0, len(steps)), work - 10
        check = ends[gate, 0]
        # A step beside that of one of the check's gates: any other would only make it idle.
        near = steps[np.random.randint(starts[check], starts[check + 1])] + np.random.randint(-1, 2)
        both = steps[gate] + near
        if near == steps[gate] or not windows[gate, 0] <= near < windows[gate, 1]:
            continue
        chain[0], in_chain[gate], size, looked = gate, True, 1, 0
        while looked < size:
            for vertex in ends[chain[looked]]:
                other = gate_at[vertex, both - steps[chain[looked]]]
                if other >= 0 and not in_chain[other]:
                    chain[size], in_chain[other] = other, True
                    size += 1
            looked += 1
        change, fits = 0.0, True
        for member in chain[:size]:
            in_chain[member] = False
            fits &= windows[member, 0] <= both - steps[member] < windows[member, 1]
        if not fits:
            continue
        for moved in range(2):  # first the costs that are not yet known, and then the new ones
            for member in chain[:size]:
                steps[member] = both - steps[member] if moved else steps[member]
                new_costs[ends[member, 0]] = -1
            for member in chain[:size]:
                check = ends[member, 0]
                known = new_costs if moved else costs
                if known[check] < 0:
                    cost = price_of_idling * _weigh_hooks(
                        check, starts, steps, overlaps, order, factors
                    )
                    first, end = overlaps.starts[check], overlaps.starts[check + 1]
                    for overlap in range(first, end):
                        cost += prices[overlap] * factors[overlap]
                    known[check] = cost
                    change += (cost - costs[check]) * moved
                    work -= (starts[check + 1] - starts[check]) * (4 + end - first)
        accepted = change < -temperature * np.log(1 - np.random.random())
        for member in chain[:size]:
            if accepted:
                former = both - steps[member]
                gate_at[ends[member, 0], former] = gate_at[ends[member, 1], former] = -1
                costs[ends[member, 0]] = new_costs[ends[member, 0]]
            else:
                steps[member] = both - steps[member]
        for member in chain[:size]:
            gate_at[ends[member, 0], steps[member]] = gate_at[ends[member, 1], steps[member]] = (
                member
            )


class Meetings(NamedTuple):
    """Each gate's list of the gates that it anticommutes with, and the pair of checks of each."""

    starts: np.ndarray
    gates: np.ndarray
    pairs: np.ndarray


class Room(NamedTuple):
    """What `fit` must keep to, and what it would like to."""

    length: int  # steps in a round
    spans: (
        np.ndarray
    )  # for each check and then each qubit, the most from its first gate to its last
    homes: np.ndarray  # for each gate, the step that it should keep if it can, or -1
    proposed: np.ndarray  # the gates that moves start from


class Prices(NamedTuple):
    of_factors: np.ndarray  # of the overlaps
    of_idling: float
    of_leaving_home: float
    of_a_fault: float  # a pair of checks that disturb each other, or a step past a span


@kernel()
def fit(
    starts: np.ndarray,
    ends: np.ndarray,
    meetings: Meetings,
    limits: Room,
    steps: np.ndarray,
    overlaps: Overlaps,
    prices: Prices,
    temperatures: np.ndarray,
    seed: int,
) -> int:
    """Anneal `steps` in place, with a move at each temperature. Returns the faults that are left.

    As in `anneal`, a move is a Kempe chain, so no two gates ever collide. But there are no windows
    to keep the schedule valid. Instead it pays for each fault, and so can pass through them.
    """
    np.random.seed(seed)
    vertices = len(limits.spans)
    gate_at = np.full((vertices, limits.length), -1, np.int32)
    order, factors = np.empty(len(steps), np.int64), np.empty(len(prices.of_factors))
    is_odd, clashes = np.zeros(len(meetings.pairs) + 1, np.bool_), 0
    for gate in range(len(steps)):
        gate_at[ends[gate, 0], steps[gate]] = gate_at[ends[gate, 1], steps[gate]] = gate
        for at in range(meetings.starts[gate], meetings.starts[gate + 1]):
            if gate < meetings.gates[at] and steps[gate] < steps[meetings.gates[at]]:
                is_odd[meetings.pairs[at]] ^= True
                clashes += 2 * is_odd[meetings.pairs[at]] - 1
    costs, new_costs = np.zeros(vertices), np.zeros(vertices)
    for vertex in range(vertices):
        costs[vertex] = _cost_of(
            vertex, gate_at, starts, limits, steps, overlaps, prices, order, factors
        )
    chain, in_chain = np.empty(_LONGEST_CHAIN + 2, np.int64), np.zeros(len(steps), np.bool_)
    touched, last_touched = np.empty(2 * len(chain), np.int64), np.full(vertices, -1)
    for move in range(len(temperatures)):
        gate = limits.proposed[np.random.randint(0, len(limits.proposed))]
        both = steps[gate] + np.random.randint(0, limits.length)
        if both == 2 * steps[gate]:
            continue
        chain[0], in_chain[gate], size, looked, count = gate, True, 1, 0, 0
        while looked < size <= _LONGEST_CHAIN:
            for vertex in ends[chain[looked]]:
                if last_touched[vertex] != move:
                    touched[count], last_touched[vertex], count = vertex, move, count + 1
                other = gate_at[vertex, both - steps[chain[looked]]]
                if other >= 0 and not in_chain[other]:
                    chain[size], in_chain[other], size = other, True, size + 1
            looked += 1
        if looked == size:
            more = _exchange(chain[:size], in_chain, both, ends, meetings, steps, gate_at, is_odd)
            change = more * prices.of_a_fault
            for member in chain[:size]:
                home = limits.homes[member]
                change += prices.of_leaving_home * (
                    (both - steps[member] == home) - (steps[member] == home)
                )
            for vertex in touched[:count]:
                new_costs[vertex] = _cost_of(
                    vertex, gate_at, starts, limits, steps, overlaps, prices, order, factors
                )
                change += new_costs[vertex] - costs[vertex]
            if change < -temperatures[move] * np.log(1 - np.random.random()):
                clashes += more
                for vertex in touched[:count]:
                    costs[vertex] = new_costs[vertex]
            else:
                _exchange(chain[:size], in_chain, both, ends, meetings, steps, gate_at, is_odd)
        for member in chain[:size]:
            in_chain[member] = False
    for vertex in range(vertices):
        clashes += max(_span(gate_at[vertex]) - limits.spans[vertex], 0)
    return clashes


@helper(_nrt=False)
def _exchange(
    chain: np.ndarray,
    in_chain: np.ndarray,
    both: int,
    ends: np.ndarray,
    meetings: Meetings,
    steps: np.ndarray,
    gate_at: np.ndarray,
    is_odd: np.ndarray,
) -> int:
    """Exchange the two steps of a chain, whose sum is `both`. Returns the clashes that it adds."""
    more = 0
    for gate in chain:
        gate_at[ends[gate, 0], steps[gate]] = gate_at[ends[gate, 1], steps[gate]] = -1
        for at in range(meetings.starts[gate], meetings.starts[gate + 1]):
            other = meetings.gates[at]
            passes = (steps[gate] < steps[other]) != (both - steps[gate] < steps[other])
            if gate < other if in_chain[other] else passes:
                is_odd[meetings.pairs[at]] ^= True
                more += 2 * is_odd[meetings.pairs[at]] - 1
    for gate in chain:
        steps[gate] = both - steps[gate]
        gate_at[ends[gate, 0], steps[gate]] = gate_at[ends[gate, 1], steps[gate]] = gate
    return more


@helper(_nrt=False)
def _cost_of(
    vertex: int,
    gate_at: np.ndarray,
    starts: np.ndarray,
    limits: Room,
    steps: np.ndarray,
    overlaps: Overlaps,
    prices: Prices,
    order: np.ndarray,
    factors: np.ndarray,
) -> float:
    """Of a check or a qubit."""
    cost = prices.of_a_fault * max(_span(gate_at[vertex]) - limits.spans[vertex], 0)
    if vertex < len(starts) - 1:
        cost += prices.of_idling * _weigh_hooks(vertex, starts, steps, overlaps, order, factors)
        for overlap in range(overlaps.starts[vertex], overlaps.starts[vertex + 1]):
            cost += prices.of_factors[overlap] * factors[overlap]
    return cost


@helper(_nrt=False)
def _span(gates: np.ndarray) -> int:
    first, end = 0, len(gates)
    while first < end and gates[first] < 0:
        first += 1
    while first < end and gates[end - 1] < 0:
        end -= 1
    return end - first

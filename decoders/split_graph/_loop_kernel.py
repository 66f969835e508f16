"""Dijkstra's search for a logical loop, in which a solution's own edges count negatively."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import IndexLists, helper, kernel

_FAR = 2**28
_ONE, _ODD = np.uint64(1), np.uint8(1)


class Arcs(NamedTuple):
    """A graph whose edges are the own columns. Each edge is two arcs, and costs are whole."""

    ends: IndexLists  # of each node's arcs
    costs: np.ndarray
    of_edges: np.ndarray  # shape (edges, 2)
    linked: IndexLists  # for each column of the other basis, the edges that it makes likelier
    linked_costs: np.ndarray  # what those then cost


@kernel()
def lightest_loops(
    columns: np.ndarray, own_word: int, arcs: Arcs, is_odd: np.ndarray, roots: np.ndarray
) -> np.ndarray:
    """For each solution, the cost of a light path from the roots back to them that takes an odd
    number of the arcs in `is_odd`. A node is visited only once, so a lighter one may be missed."""
    (starts, ends), nodes = arcs.ends, len(arcs.ends[0]) - 1
    costs, lightest = np.empty_like(arcs.costs), np.empty(len(columns), np.int32)
    # For each node: its distance so far, until it is visited; and then its distance by parity.
    offered, visited = np.empty(nodes, np.int32), np.empty((nodes, 2), np.int32)
    # A ring of stacks, one for each distance that an arc can reach. An entry has a node, its
    # parity, and the next entry.
    ring = 1
    while ring <= arcs.costs.max():
        ring *= 2
    tops, entries = np.full(ring, -1, np.int32), np.empty((len(ends) + nodes, 3), np.int32)
    for shot in range(len(columns)):
        _set_costs(columns[shot], own_word, arcs, costs)
        offered[:], visited[:] = _FAR, _FAR
        pushed = popped = level = 0
        best = _FAR
        for root in roots:
            offered[root] = 0
            entries[pushed, 0], entries[pushed, 1], entries[pushed, 2] = root, 0, tops[0]
            tops[0], pushed = pushed, pushed + 1
        while popped < pushed:
            top = tops[level & ring - 1]
            if top < 0:
                level += 1
                continue
            node, parity = np.uint32(entries[top, 0]), np.uint8(entries[top, 1])
            tops[level & ring - 1], popped = entries[top, 2], popped + 1
            here = offered[node]
            if here == -_FAR:
                continue
            visited[node, parity], offered[node] = here, -_FAR
            for arc in range(starts[node], starts[node + 1]):
                end, reached, onward = ends[arc], here + costs[arc], parity ^ is_odd[arc]
                best = min(best, reached + visited[end, onward ^ _ODD])
                if reached < offered[end]:
                    offered[end], stack = reached, max(reached, level) & ring - 1
                    entries[pushed, 0], entries[pushed, 1] = end, onward
                    entries[pushed, 2], tops[stack] = tops[stack], pushed
                    pushed += 1
        lightest[shot] = best
    return lightest


@helper()
def _set_costs(solution: np.ndarray, own_word: int, arcs: Arcs, costs: np.ndarray) -> None:
    """The other basis's columns come first, so an edge is made likelier before it is negated."""
    for arc in range(len(costs)):
        costs[arc] = arcs.costs[arc]
    starts, edges = arcs.linked
    for word, bits in enumerate(solution):
        while bits:
            column = 64 * word + np.int64(trailing_zeros(bits))
            bits &= bits - _ONE
            if word >= own_word:
                for arc in arcs.of_edges[column - 64 * own_word]:
                    costs[arc] = -costs[arc]
                continue
            for link in range(starts[column], starts[column + 1]):
                for arc in arcs.of_edges[edges[link]]:
                    costs[arc] = min(costs[arc], arcs.linked_costs[link])

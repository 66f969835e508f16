"""Classical systematic encoders as CNOT circuits.

Given checks H, each method picks rank(H) parity bits, which start at 0, and sets them so that
every check holds. In the methods here, the other bits are only ever controls.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import from_integers, supports, to_integers
from qcircuits.cnots._linear import Gates, reduce_to_permutation

Triangle = list[tuple[int, int]]  # (row, pivot column); no row holds a later row's pivot

_STRIDES = 24
_CHAIN_A_GAP_ROW = 50  # links of a chain that are worth one more row in the gap
_DENSE_WORTH_TRYING = 200_000


class ParityCircuit(NamedTuple):
    parity_bits: np.ndarray
    cnots: np.ndarray  # (gates, 2): control and target


def dense_parity_circuit(h: sparse.csr_matrix) -> ParityCircuit:
    """The paper's recipe: reduce H to [I, P], and spend one CNOT on each 1 of P."""
    reduced, pivots = gf2.echelon_form(h)
    reduced[np.arange(len(pivots)), pivots] = 0
    rows, columns = np.nonzero(reduced)
    return ParityCircuit(pivots, np.column_stack([columns, pivots[rows]]))


def sparse_parity_circuit(h: sparse.csr_matrix) -> ParityCircuit:
    """Richardson and Urbanke's method, done in place.

    Order rows and columns so that most checks form a sparse triangle, solved by substitution.
    The remaining `gap` checks couple `gap` further parity bits through one dense matrix, and
    only that square costs more than the checks' own weight.
    """
    rows = supports(h)
    triangle = max([_peeled(h), *_banded(rows, h.shape[1])], key=len)
    circuit = _with_triangle(h, rows, triangle)
    if h.shape[0] * h.shape[1] <= _DENSE_WORTH_TRYING:
        return min(circuit, dense_parity_circuit(h), key=lambda option: len(option.cnots))
    return circuit


def shallow_parity_circuit(h: sparse.csr_matrix) -> ParityCircuit:
    """The same, with short chains of substitution, and with the square solved in few layers."""
    return _with_triangle(h, supports(h), _peeled(h, shallow=True), shallow=True)


def _peeled(h: sparse.csr_matrix, *, shallow: bool = False) -> Triangle:
    """Take the lightest column: one of its rows joins the triangle, and the rest the gap.

    If `shallow`, a column also counts as heavier for the chain of rows that waits on it.
    """
    rows, columns = supports(h), supports(h.T)
    degree = [len(column) for column in columns]
    chain = [0] * len(columns)

    def cost(column: int) -> float:
        return degree[column] + shallow * chain[column] / _CHAIN_A_GAP_ROW

    queue = [(cost(column), column) for column, weight in enumerate(degree) if weight]
    heapq.heapify(queue)
    used, triangle = set(), []
    while queue:
        weight, column = heapq.heappop(queue)
        if weight != cost(column) or not degree[column]:
            continue
        remaining = [row for row in columns[column] if row not in used]
        triangle.append((min(remaining, key=lambda row: len(rows[row])), column))
        used.update(remaining)
        longer = chain[column] + 1
        for other in rows[triangle[-1][0]]:
            chain[other] = max(chain[other], longer)
        for other in itertools.chain.from_iterable(rows[row] for row in remaining):
            degree[other] -= 1
            if degree[other]:
                heapq.heappush(queue, (cost(other), other))
    return triangle[::-1]


def _banded(rows: list[list[int]], width: int) -> Iterator[Triangle]:
    """Take rows in cyclic orders, keeping each that reaches a new column.

    Consecutive rows of a circulant are triangular for as long as its widest run of zeros, and
    stepping through the rows by a stride gives other runs.
    """
    strides = (stride for stride in range(1, len(rows) + 1) if math.gcd(stride, len(rows)) == 1)
    for stride in itertools.islice(strides, _STRIDES):
        unseen, triangle = set(range(width)), []
        for step in range(len(rows)):
            row = step * stride % len(rows)
            if new := unseen.intersection(rows[row]):
                triangle.append((row, min(new)))
                unseen -= new
        yield triangle


def _with_triangle(
    h: sparse.csr_matrix, rows: list[list[int]], triangle: Triangle, *, shallow: bool = False
) -> ParityCircuit:
    gap_rows, gap_bits, square = _gap_system(h, rows, triangle)
    pivots, gap = {pivot for _, pivot in triangle}, set(gap_bits)
    from_data: Gates = []
    from_gap: Gates = []
    substitution: Gates = []
    for row, pivot in triangle:
        for bit in rows[row]:
            if bit != pivot:
                (substitution if bit in pivots else from_gap if bit in gap else from_data).append(
                    (bit, pivot)
                )

    # The first substitution only serves the gap checks, so it skips pivots they never read.
    needed = {bit for row in gap_rows for bit in rows[row]}
    trial = []
    for control, target in reversed(substitution):
        if target in needed:
            needed.add(control)
            trial.append((control, target))

    # Gap check i is summed onto the bit where solving the square leaves its result.
    additions, solved = reduce_to_permutation(square, shallow=shallow)
    home = [gap_bits[column] for column in solved]
    sums = [
        (bit, target) for row, target in zip(gap_rows, home) for bit in rows[row] if bit not in gap
    ]
    solve = [(home[source], home[target]) for source, target in additions]
    gates = from_data + trial[::-1] + sums + trial + solve + from_gap + substitution
    return ParityCircuit(
        np.array(sorted(pivots | gap), np.int64), np.array(gates, np.int64).reshape(-1, 2)
    )


def _gap_system(
    h: sparse.csr_matrix, rows: list[list[int]], triangle: Triangle
) -> tuple[list[int], list[int], list[int]]:
    """Independent gap checks, their parity bits, and the square that links them."""
    words = to_integers(h)
    cleared: dict[int, int] = {}  # by pivot: its row, with every earlier pivot eliminated

    def without_pivots(row: int) -> int:
        word = words[row]
        for bit in rows[row]:
            word ^= cleared.get(bit, 0)
        return word

    for row, pivot in triangle:
        cleared[pivot] = without_pivots(row)
    others = sorted(
        set(range(len(rows))) - {row for row, _ in triangle}, key=lambda r: len(rows[r])
    )
    schur = from_integers([without_pivots(row) for row in others], h.shape[1])
    independent = gf2.independent_rows(schur)
    schur = schur[independent]
    # Light columns make a sparse square.
    order = np.argsort(schur.sum(axis=0, dtype=np.int64), kind="stable")
    bits = order[gf2.independent_rows(schur[:, order].T)]
    return [others[index] for index in independent], bits.tolist(), to_integers(schur[:, bits])

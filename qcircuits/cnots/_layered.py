"""A classical encoder built a layer at a time, for checks small enough to hold densely.

With the checks as [I, P], a CNOT clears one entry of P, or adds one row or column of it to another.
Each layer takes the disjoint ones that clear the most, until P is empty. Rows or columns that are
alike are so summed in trees. Run backwards, that is the encoder.
"""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.support import stable_uniform
from qcircuits.cnots._parity import ParityCircuit

_MOST_EXCHANGES = 200
_CHOICES = 6  # that a layer considers for each bit


def layered_parity_circuit(h: sparse.csr_matrix, stream: int) -> ParityCircuit:
    """`stream` breaks the ties."""
    p, bits = _light_form(h, stream)
    rank, gates = len(p), list[tuple[int, int]]()
    jitter = 1 + 0.1 * stable_uniform(stream, (len(bits), len(bits)))
    while p.any():
        used = np.zeros(len(bits), np.bool_)
        for a, b in _best_first(p, jitter):
            if not (used[a] or used[b]) and (gate := _apply(p, a, b)):
                used[a] = used[b] = True
                gates.append(gate)
    return ParityCircuit(np.sort(bits[:rank]), bits[np.array(gates[::-1], np.int64).reshape(-1, 2)])


def _light_form(h: sparse.csr_matrix, stream: int) -> tuple[np.ndarray, np.ndarray]:
    """P, and the bits of its rows and then of its columns, with pivots that leave it light."""
    order = np.argsort(stable_uniform(stream, (h.shape[1],)))
    reduced, pivots = gf2.echelon_form(h[:, order])
    p = np.delete(reduced, pivots, axis=1)
    bits = np.concatenate([order[pivots], np.delete(order, pivots)])
    for _ in range(_MOST_EXCHANGES if p.size else 0):
        ones = p.astype(np.float32)  # which counts exactly, and multiplies fast
        growth = ones @ (1 - 2 * ones).T @ ones + ones.sum(axis=0) + ones.sum(axis=1)[:, None] - 1
        i, j = np.unravel_index((growth * ones).argmin(), p.shape)
        if not p[i, j] or growth[i, j] >= 0:
            break
        row, column = p[i].copy(), p[:, j].copy()
        row[j] = column[i] = 0
        p ^= np.outer(column, row)
        bits[[i, len(p) + j]] = bits[[len(p) + j, i]]
    return p, bits


def _best_first(p: np.ndarray, jitter: np.ndarray) -> list[list[int]]:
    """Pairs (a, b) that would lighten P. Rows are numbered first, and then columns."""
    ones, rank = p.astype(np.float32), len(p)
    weights = np.concatenate([ones.sum(axis=1), ones.sum(axis=0)])
    gains = np.block([[2 * ones @ ones.T, ones], [0 * ones.T, 2 * ones.T @ ones]])
    gains[:rank, :rank] -= weights[:rank, None]
    gains[rank:, rank:] -= weights[rank:, None]
    np.fill_diagonal(gains, 0)
    # The heaviest row or column decides the depth, so it goes first.
    scores = gains.clip(0) * np.sqrt(weights[:, None] + weights) * jitter
    b = np.argsort(-scores, axis=1, kind="stable")[:, :_CHOICES].ravel()
    a = np.repeat(np.arange(len(scores)), len(b) // len(scores))
    order = np.argsort(-scores[a, b], kind="stable")[: np.count_nonzero(scores[a, b])]
    return np.column_stack([a, b])[order].tolist()


def _apply(p: np.ndarray, a: int, b: int) -> tuple[int, int] | None:
    """Make the move if it still gains, and return its control and target."""
    rank = len(p)
    if a < rank <= b:
        gains, p[a, b - rank] = p[a, b - rank], 0
        return (b, a) if gains else None
    source, changed = (p[a], p[b]) if a < rank else (p[:, a - rank], p[:, b - rank])
    if 2 * np.count_nonzero(source & changed) <= np.count_nonzero(source):
        return None
    changed ^= source
    return (a, b) if a < rank else (b, a)

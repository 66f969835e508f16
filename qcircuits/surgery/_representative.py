"""Light ways to write a logical operator: it is multiplied by checks."""

import numpy as np
from scipy import sparse

from codes import StabilizerCode, gf2
from codes.support import Bits, stable_uniform

# Information sets: at most this many, or as many as this many entries allow. These nearly always
# reach the distance on bb144, in a tenth of a second.
_MOST_SETS, _ENTRIES = 200, 4e7
_PAIRED_ROWS = 200  # of a set, whose sums are tried too. Time goes as its square.
_KEPT = 40  # of each letter, whose products are tried for an operator that has both


def light_forms(code: StabilizerCode, operator: Bits) -> Bits:
    """Rows (x|z) of the same class, the lightest first. They are the same on every machine."""
    n, checks = code.n, code.matrix
    if gf2.rank(code.x) + gf2.rank(code.z) > n - code.k:
        return _lightest(_reduced(checks, operator, n))
    # The Xs and Zs of a CSS code are lighter to search apart, and best where they overlap.
    xs, zs = (
        _lightest(np.pad(_reduced(half, own, n), ((0, 0), padding)))
        for half, own, padding in zip((code.x, code.z), np.split(operator, 2), ((0, n), (n, 0)))
    )
    return _lightest((xs[:, None] ^ zs).reshape(-1, 2 * n))


def weights_of(rows: Bits) -> np.ndarray:
    return np.bitwise_or(*np.split(rows, 2, axis=-1)).sum(axis=-1, dtype=np.int64)


def _lightest(rows: Bits) -> Bits:
    rows = gf2.unpack(np.unique(gf2.pack(rows), axis=0), rows.shape[1])
    return rows[np.argsort(weights_of(rows), kind="stable")[:_KEPT]]


def _reduced(checks: sparse.csr_matrix, operator: Bits, n: int) -> Bits:
    """For each information set, the operator with nothing on it, times the best few checks."""
    checks, found = checks[checks.getnnz(axis=1) > 0], [operator]
    sets = min(_MOST_SETS, 3 * n, int(_ENTRIES / max(checks.shape[0] * n, 1)))
    if not (operator.any() and checks.shape[0] and sets):
        return np.array(found)
    dense = checks.toarray()
    for number in range(sets):
        qubits = np.argsort(stable_uniform(number + 1, (n,)), kind="stable")
        columns = np.add.outer(qubits, range(0, len(operator), n)).ravel()
        rows, pivots = gf2.echelon_form(dense[:, columns])
        cleared = operator[columns] ^ np.bitwise_xor.reduce(rows[operator[columns[pivots]] == 1])
        rows, parts = np.vstack([0 * cleared, rows]), len(operator) // n
        # Packed with the X and the Z of a qubit in the same bit of two words.
        words = np.stack([gf2.pack(rows[:, at::parts]) for at in range(parts)])
        start = np.stack([gf2.pack(cleared[None, at::parts]) for at in range(parts)])
        nearest = np.argsort(gf2.weights(np.bitwise_or.reduce(words ^ start)), kind="stable")
        first, second = nearest[np.array(np.triu_indices(min(len(rows), _PAIRED_ROWS), 1))]
        sizes = gf2.weights(np.bitwise_or.reduce(words[:, first] ^ words[:, second] ^ start))
        best = np.argsort(sizes, kind="stable")[:2]
        trials = cleared ^ np.vstack([rows[nearest[:1]], rows[first[best]] ^ rows[second[best]]])
        found += list(trials[:, np.argsort(columns)])
    return np.array(found)

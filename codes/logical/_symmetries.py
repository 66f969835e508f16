"""The permutations of the qubits, with a Clifford gate on each, that keep a code.

Such a symmetry permutes the one-qubit Paulis. Number those 3q, 3q + 1 and 3q + 2 for X, Z and Y on
qubit q. It is then an automorphism of a graph that joins each stabilizer to its Paulis, and each
qubit to its three. The stabilizers in the graph must generate the code, and a symmetry is found if
it permutes them. So they should be all the light ones, and not only those that were given.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2
from codes.logical._automorphisms import automorphisms
from codes.logical._halves import from_halves, halves_weights, in_halves
from codes.stabilizer import CSSCode, StabilizerCode
from codes.support import Array2D, announced, stable_uniform

_LISTED_WORDS = 2**23  # all stabilizers are listed if they fit: the Golay code's do, in 64 MB
_MOST_STABILIZERS = 20_000  # that listing may put into a graph
# A longer code's light stabilizers are sought in this many information sets, or as many as this
# many entries allow. A set shows each check of bb144 with a chance of about a tenth.
_MOST_SETS, _ENTRIES = 150, 3e7


class SymmetryGroup(NamedTuple):
    """Paulis aside.

    Attributes:
        generators: each has the image of each of the 3n Paulis.
        order: of the group of the graph; None if the search ran out of work.
        is_whole: whether the code is known to have no other symmetry.
    """

    generators: list[np.ndarray]
    order: int | None
    is_whole: bool


@announced("finding symmetries")
def symmetries_of(code: StabilizerCode) -> SymmetryGroup:
    """The simplest generators come first."""
    if (lightest := _all_lightest(code)) is not None:
        groups = [_keeping(lightest, is_whole=True)]
    else:
        groups = [_keeping(own, is_whole=False) for own in _light_sets(code)]
    found = sorted((own for group in groups for own in group.generators), key=_changes_letters)
    largest = max(groups, key=lambda group: group.order or 0)
    distinct = {own.tobytes(): own for own in (*on_every_qubit(code), *found)}
    return largest._replace(generators=list(distinct.values()))


def _changes_letters(symmetry: np.ndarray) -> bool:
    return bool((symmetry % 3 != np.arange(len(symmetry)) % 3).any())


def on_every_qubit(code: StabilizerCode) -> Iterator[np.ndarray]:
    """Those of H, S, their conjugate and their product that keep the code."""
    x, z, y = code.x, code.z, mod2(code.x + code.z)
    images = {(1, 0, 2): (z, x), (2, 1, 0): (x, y), (0, 2, 1): (y, z), (2, 0, 1): (y, x)}
    for letters, halves in images.items():
        if gf2.rank(sparse.vstack([code.matrix, sparse.hstack(halves)])) == code.n - code.k:
            yield np.add.outer(3 * np.arange(code.n), letters).ravel()


def paulis_of(rows: Array2D) -> sparse.csr_matrix:
    """Rows (x|z), as rows with a column for each of the 3n Paulis."""
    rows, n = sparse.csr_matrix(rows), rows.shape[1] // 2
    letters = (rows[:, :n] + 2 * rows[:, n:]).tocsr()
    entries = np.ones(letters.nnz, np.uint8), 3 * letters.indices + letters.data - 1, letters.indptr
    return sparse.csr_matrix(entries, (rows.shape[0], 3 * n))


def _keeping(stabilizers: Array2D, is_whole: bool) -> SymmetryGroup:
    n = stabilizers.shape[1] // 2
    qubits = sparse.kron(sparse.identity(n, np.uint8), np.ones((1, 3), np.uint8))
    edges = mod2(sparse.vstack([qubits, paulis_of(stabilizers)]))
    kinds = np.repeat([0, 1, 2], [3 * n, n, stabilizers.shape[0]])
    found = automorphisms(sparse.bmat([[None, edges.T], [edges, None]], "csr"), kinds)
    generators = [image[: 3 * n] for image in found.generators]
    return SymmetryGroup(
        generators, found.order if found.complete else None, is_whole and found.complete
    )


def _all_lightest(code: StabilizerCode) -> np.ndarray | None:
    """Every stabilizer up to the least weight at which they generate the code, unless too many."""
    rank = code.n - code.k
    if 2**rank * 2 * -(-code.n // 64) > _LISTED_WORDS:
        return None
    generators = in_halves(code.matrix[gf2.independent_rows(code.matrix)])
    every = np.zeros((1, generators.shape[1]), np.uint64)
    for generator in generators:
        every = np.vstack([every, every ^ generator])
    return _lightest_that_generate(every, code)


def _lightest_that_generate(words: np.ndarray, code: StabilizerCode) -> np.ndarray | None:
    """All these stabilizers up to the least weight that is enough, unless they are too many."""
    weights = halves_weights(words)
    for weight in np.flatnonzero(np.bincount(weights)):
        light = words[(weights > 0) & (weights <= weight)]
        if len(light) > _MOST_STABILIZERS:
            break
        if gf2.rank(rows := from_halves(light, code.n)) == code.n - code.k:
            return rows
    return None


def _light_sets(code: StabilizerCode) -> Iterator[sparse.csr_matrix]:
    """The checks; and the lightest stabilizers that a search finds. Those may be only a sample, and
    so hide a symmetry that the checks show."""
    yield (checks := _in_every_letter(code.matrix, code))
    found = [in_halves(code.matrix)]
    for number in range(int(min(_MOST_SETS, _ENTRIES // (code.n * code.matrix.shape[0])))):
        qubits = np.argsort(stable_uniform(number, (code.n,)), kind="stable")
        columns = np.add.outer(qubits, [0, code.n]).ravel()
        rows = gf2.echelon_form(code.matrix[:, columns])[0]
        found.append(in_halves(rows[:, np.argsort(columns)]))
    if len(found) == 1:
        return
    lightest = _lightest_that_generate(np.unique(np.vstack(found), axis=0), code)
    if lightest is not None:
        more = _in_every_letter(sparse.csr_matrix(lightest), code)
        if more.shape != checks.shape or (more != checks).nnz:
            yield more


def _in_every_letter(rows: sparse.csr_matrix, code: StabilizerCode) -> sparse.csr_matrix:
    """Sorted, and each once. A dual-containing code has each check in X, in Z and in Y."""
    n = code.n
    if isinstance(code, CSSCode) and 2 * gf2.rank(sparse.vstack([code.hx, code.hz])) == n - code.k:
        rows = sparse.kron([[1, 0], [0, 1], [1, 1]], sparse.vstack([rows[:, :n], rows[:, n:]]))
    rows = mod2(rows)
    numbers = {tuple(own): number for number, own in enumerate(gf2.supports(rows)) if own}
    return rows[[numbers[own] for own in sorted(numbers)]]

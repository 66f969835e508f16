import numpy as np
import pytest
from hypothesis import given
from samples import all_vectors, matrices, span
from scipy import sparse

from codes import InputError, gf2


@given(matrices())
def test_algebra_matches_enumeration(matrix):
    rows, everything = span(matrix), all_vectors(matrix.shape[1])
    reduced, pivots = gf2.echelon_form(matrix)
    assert 2 ** gf2.rank(matrix) == len(rows)
    assert span(reduced) == rows == span(matrix[gf2.independent_rows(matrix)])
    assert np.array_equal(reduced[:, pivots], np.eye(len(pivots)))
    assert span(gf2.null_space(matrix)) == {
        tuple(v) for v in everything if not (matrix @ v % 2).any()
    }
    assert gf2.RowSpace(matrix).contains(everything).tolist() == [
        tuple(v) in rows for v in everything
    ]


@given(matrices(most_rows=5))
def test_solve_succeeds_just_on_the_column_space(matrix):
    reachable = span(matrix.T)
    for target in all_vectors(len(matrix)):
        if tuple(target) in reachable:
            assert np.array_equal(matrix @ gf2.solve(matrix, target) % 2, target)
        else:
            with pytest.raises(InputError, match="no solution"):
                gf2.solve(matrix, target)


@pytest.mark.parametrize(
    "convert", [np.asarray, sparse.coo_array, sparse.lil_matrix, np.ndarray.tolist]
)
def test_rows_wider_than_a_word(convert):
    random = np.random.default_rng(0)
    left = np.vstack([np.eye(70, dtype=int), random.integers(2, size=(60, 70))])
    right = np.hstack([random.integers(2, size=(70, 130)), np.eye(70, dtype=int)])
    matrix = left @ right % 2 == 1
    assert gf2.rank(convert(matrix)) == 70
    basis = gf2.null_space(convert(matrix))
    assert basis.shape == (130, 200)
    assert not (matrix.astype(int) @ basis.T % 2).any()


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2]], r"\[0, 1\] is 2"),
        ([[np.nan]], "is nan"),
        ([[1, 0], [1]], "different lengths"),
        ([1, 0], "shape"),
        ([["1"]], "real numbers"),
        (sparse.coo_matrix(([1, 1], ([0, 0], [1, 1]))), "is 2"),
    ],
)
def test_bad_matrices_are_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        gf2.rank(matrix)


def plain_echelon(matrix):
    """On Python integers: each pivot column's reduced row."""
    basis = {}
    for row in gf2.to_integers(matrix):
        for pivot, other in basis.items():
            row ^= other * (row >> pivot & 1)
        if row:
            new = (row & -row).bit_length() - 1
            basis = {p: other ^ row * (other >> new & 1) for p, other in basis.items()} | {new: row}
    return dict(sorted(basis.items()))


@pytest.mark.parametrize("density", [0.004, 0.5])
@pytest.mark.parametrize("shape", [(700, 2300), (900, 520)])
def test_large_matrices_match_plain_elimination(shape, density, monkeypatch):
    """Large enough for the tables of four Russians; sparse ones are peeled first."""
    monkeypatch.setattr("codes.gf2._algebra._DENSE_ROWS", 0)
    random = np.random.default_rng(0)
    matrix = (random.random(shape) < density).astype(np.uint8)
    matrix[:, 100:190] = 0
    matrix[-9:] = matrix[:9] ^ matrix[9:18]
    expected, (reduced, pivots) = plain_echelon(matrix), gf2.echelon_form(matrix)
    assert dict(zip(pivots.tolist(), gf2.to_integers(reduced))) == expected
    space, inside = (
        gf2.RowSpace(sparse.csr_matrix(matrix)),
        random.integers(2, size=(70, shape[0])) @ matrix % 2,
    )
    assert space.rank == len(expected) == gf2.rank(sparse.csr_matrix(matrix[:-9]))
    assert space.contains(inside).all()
    inside[:, 150] = 1
    assert not space.contains(inside).any()

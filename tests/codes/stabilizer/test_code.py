import itertools

import numpy as np
import pytest
import stim
from hypothesis import given
from samples import all_vectors, pauli, span, stabilizer_codes
from scipy import sparse

import codes
from codes import InputError


@given(stabilizer_codes())
def test_logicals_pair_up_and_commute_with_the_generators(code):
    generators = [stim.PauliString(text) for text in code.paulis()]
    xs, zs = ([pauli(row) for row in rows] for rows in (code.logical_x, code.logical_z))
    assert len(xs) == len(zs) == code.k == code.n - np.log2(len(span(code.matrix.toarray())))
    assert all(g.commutes(logical) for g in generators for logical in xs + zs)
    for i, j in itertools.product(range(code.k), repeat=2):
        assert xs[i].commutes(zs[j]) == (i != j)
        assert xs[i].commutes(xs[j])
        assert zs[i].commutes(zs[j])


@given(stabilizer_codes(most_qubits=4))
def test_syndrome_dual_and_distance_match_enumeration(code):
    errors, dual = all_vectors(2 * code.n), span(code.matrix.toarray())
    generators = [stim.PauliString(text) for text in code.paulis()]
    syndromes = [[not g.commutes(pauli(error)) for g in generators] for error in errors]
    assert np.array_equal(code.syndrome(errors), syndromes)
    assert code.in_dual(errors).tolist() == [tuple(error) in dual for error in errors]
    weights = [
        pauli(e).weight for e, s in zip(errors, syndromes) if not any(s) and tuple(e) not in dual
    ]
    found = codes.distance(code)
    assert (found.value, found.exact) == (min(weights), True) if weights else found is None


def test_redundant_generators_need_the_sign_of_their_product():
    assert codes.from_paulis(["XX", "ZZ", "-YY"]).k == 0
    with pytest.raises(InputError, match=r"generator 2 .* Flip its sign"):
        codes.from_paulis(["XX", "ZZ", "YY"])
    assert codes.StabilizerCode([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]]).paulis()[2] == "-YY"


def test_css_structure_is_recognised_without_reordering():
    code = codes.from_paulis(["ZZZZ", "XXXX"])
    assert isinstance(code, codes.DualContainingCode)
    assert (code.z_rows.tolist(), code.x_rows.tolist()) == ([0], [1])


def test_a_code_keeps_its_own_copy():
    h = sparse.csr_matrix(np.ones((1, 4), np.uint8))
    code = codes.DualContainingCode(h)
    h.data[:] = 0
    assert code.hx.sum() == 4


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: codes.from_paulis(["XX", "ZZ", "ZI"]), "X check 0 and Z check 1"),
        (lambda: codes.from_paulis(["XZ", "ZX", "YI"]), "generators 0 and 2"),
        (lambda: codes.from_paulis(["XQ"]), "'Q'"),
        (lambda: codes.from_paulis(["XX", "Z"]), "1 letters"),
        (lambda: codes.CSSCode([[1, 1]], [[1, 1, 0]]), "2 columns and hz has 3"),
        (lambda: codes.StabilizerCode([[1, 0, 1]]), "even number"),
        (lambda: codes.DualContainingCode(sparse.csr_matrix((1, 10**9))), "past the limit"),
        (lambda: codes.from_gf4([[1, 4]]), "GF"),
        (lambda: codes.steane().syndrome(np.zeros((1, 7))), r"expected \(rows, 14\)"),
    ],
)
def test_mistakes_are_named(build, cause):
    with pytest.raises(InputError, match=cause):
        build()

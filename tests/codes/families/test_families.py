import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import QUARTER
from scipy.sparse.csgraph import connected_components

import codes
from codes import InputError, gf2
from codes.families import circulant, difference_set, with_few_cycles
from codes.families._matched_sets import _DESIGN
from codes.support import StableRandom

# The fingerprints must never change: a spec names one code for good.
PINNED = [
    ("kasai1152", 1152, 580, "9db69a9ff206b41e"),
    ("kasai2304", 2304, 1156, "d55c1aee14d721cb"),
    ("bicycle-quarter", 3786, 946, "11ec66d8e481d69b"),
    ("bicycle-half", 3786, 1894, "2140ffcfe3e45cd2"),
    ("bicycle-three-quarters", 3786, 2840, "ef39fb1b8d6aced0"),
    ("bicycle:n=3786,m=1420,weight=24", 3786, 946, "de5c3e8e7ab9213e"),
    ("bicycle:n=3786,m=946,weight=24", 3786, 1894, "42f06b1e518b955d"),
    ("bicycle:n=3786,m=473,weight=24", 3786, 2840, "fb9d0bb6a9a5e637"),
    ("bicycle:n=19014,m=7131,weight=32", 19014, 4752, "fc6ab7bcf8bef5a2"),
    ("bicycle:n=3786,m=1420,weight=88", 3786, 946, "c2afee530eea326d"),
    ("bicycle:n=200,m=75,weight=12,seed=7,z_deletion=1", 200, 50, "16738e01d826ae03"),
    ("unicycle:n=22", 22, 2, "dbce85c812ce5b79"),
    ("unicycle:n=74", 74, 18, "dce4b705437f17d8"),
    ("unicycle:n=274", 274, 110, "cfffc6509aea6909"),
    ("unicycle:n=1058", 1058, 570, "e43849c661c741ac"),
    ("unicycle:n=4162", 4162, 2702, "685538e1add3523e"),
    ("construction-n", 2000, 1000, "ef59e9d4085ac0e7"),
    ("construction-n:seed=1", 2000, 1000, "318840d4d8893636"),
    ("construction-m:m=273", 2184, 1638, "d08cb5aa916acffe"),
    ("construction-m:m=1901", 15208, 11406, "d19870947d0bbe52"),
    ("monte-carlo", 80, 32, "0269b1d9c6dbc214"),
    ("eg511", 511, 385, "5bc7dcd2f4acb315"),
    ("three-qubit", 3, 1, "7bff4a9a8c15da85"),
    ("five-qubit", 5, 1, "f1671c0d192f55ca"),
    ("steane", 7, 1, "67bd1c17f8473f57"),
    ("shor", 9, 1, "86f810f0671a33cd"),
    ("golay", 23, 1, "17227f1036298545"),
    ("qr29", 29, 1, "35ad04a0f5a7a19c"),
    ("bch:n=127,distance=13", 127, 43, "bbb948907cd1e2c3"),
    ("reed-muller:order=2,m=7", 128, 70, "4ad3dae754dc6a45"),
    ("steane-enlarged:n=32,distance=6", 32, 15, "8d8c765110af218e"),
    ("surface:d=5", 41, 1, "eaec8bfe4ea1d45e"),
    ("toric:d=4", 32, 2, "90ae77f701e787d7"),
    ("hypergraph-product:n=16", 400, 16, "e664b9265e110a0d"),
    ("lp882", 882, 24, "83a6e5c7a6b79790"),
    ("gb46", 46, 2, "05be99c19c7c36de"),
    ("gb48", 48, 6, "60e388aa647e78e5"),
    ("gb126", 126, 28, "d6d06c44ff55f727"),
    ("gb254", 254, 28, "318a30c765ffdd58"),
    ("gb900", 900, 50, "4a8db48f70275052"),
    ("bb72", 72, 12, "5a38585afd34bbaf"),
    ("bb90", 90, 8, "6ad908a35c75e502"),
    ("bb108", 108, 8, "193596022b40dd33"),
    ("bb144", 144, 12, "039b179f14eef46d"),
    ("bb288", 288, 12, "6199aa40fbb09b06"),
    ("kasai9216", 9216, 4612, "f45c335d0a903096"),
]


def differences(members, size):
    return Counter((a - b) % size for a, b in itertools.permutations(members, 2))


@pytest.mark.parametrize(("spec", "n", "k", "fingerprint"), PINNED)
def test_parameters_and_fingerprints(spec, n, k, fingerprint):
    code = codes.from_spec(spec)
    assert (code.n, code.k, code.fingerprint) == (n, k, fingerprint)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 16, 25, 27, 43, 49, 64, 81, 97])
def test_singer_sets_are_perfect(q):
    size = q * q + q + 1
    assert differences(codes.singer_set(q), size) == Counter(range(1, size))


@pytest.mark.parametrize(
    ("n", "m", "weight"), [(3786, 1420, 24), (3786, 1420, 88), (4000, 1500, 64)]
)
def test_bicycle_differences_are_distinct(n, m, weight):
    code = codes.bicycle(n, m, weight)
    assert set(differences(code.hx[0, : n // 2].indices, n // 2).values()) == {1}
    assert set(code.hx.getnnz(axis=1)) == {weight}
    assert not code.notes


def test_row_deletion_evens_out_the_columns():
    assert codes.from_spec(QUARTER).hx.getnnz(axis=0).std() < 0.76  # at random, it would be 1.5
    assert codes.bicycle(3786, 473, 24).hx.getnnz(axis=0).min() >= 2


def test_a_bicycle_without_a_difference_set_says_so():
    assert "can exist" in codes.bicycle(100, 40, 20).notes[0]


@given(st.integers(2, 30), st.data())
def test_every_small_bicycle_builds_and_its_spec_rebuilds_it(half, data):
    m, weight = data.draw(st.integers(1, half - 1)), 2 * data.draw(st.integers(1, half))
    code = codes.bicycle(2 * half, m, weight, seed=3, z_deletion=data.draw(st.integers(0, 1)))
    assert code.hx.shape == code.hz.shape == (m, 2 * half)
    assert codes.from_spec(code.spec) == code


def test_the_design_has_84_pairs_twice():
    pairs = Counter(pair for block in _DESIGN for pair in itertools.combinations(sorted(block), 2))
    assert Counter(pairs.values()) == {2: 84}


def test_searched_sets_match_twice_and_are_not_copies():
    h = codes.construction_n(seed=1).hx
    counts = [differences(h[0, 500 * i : 500 * (i + 1)].indices, 500) for i in range(4)]
    assert set(sum(counts, Counter()).values()) == {2}
    assert all(a != b for a, b in itertools.combinations(counts, 2))


def test_own_sets_and_parents():
    for code in (
        codes.construction_n(13, sets=[[0, 3, 5, 12], [0, 1, 8, 10]]),
        codes.construction_m(273, parent=codes.singer_set(16)[:14]),
        codes.bicycle(26, 5, 8, offsets=[0, 3, 5, 12]),
        codes.bivariate_bicycle(6, 6),
    ):
        assert codes.from_spec(code.spec) == code


def test_monte_carlo_finds_a_connected_regular_code():
    h = codes.monte_carlo().h.toarray().astype(int)
    assert h.shape == (24, 80)
    assert (set(h.sum(axis=0)), set(h.sum(axis=1))) == ({3}, {10})
    assert connected_components(h @ h.T)[0] == 1
    assert np.unique(h, axis=1).shape[1] == 80


def test_products_have_the_expected_dimension():
    h = codes.gallager(16, 3, 4, seed=2)
    assert (set(h.getnnz(axis=0)), set(h.getnnz(axis=1))) == ({3}, {4})
    assert codes.hypergraph_product(h).k == (16 - gf2.rank(h)) ** 2 + (12 - gf2.rank(h)) ** 2
    assert codes.lifted_product(23, [[[0, 5, 8, 12]]], [[[0, -1, -5, -7]]]) == codes.from_spec(
        "gb46"
    )


def test_the_hexacode_gives_the_five_qubit_code():
    assert codes.distance(codes.from_gf4([[1, 2, 2, 1, 0], [0, 1, 2, 2, 1]])).value == 3


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("bicycle:n=101,m=10,weight=4", "n=101 is odd"),
        ("bicycle:n=100,m=10,weight=25", "Use 24 or 26"),
        ("bicycle:n=100,m=50,weight=4", "at most 49"),
        ("bicycle:n=100,m=10,k=4", "'weight' here"),
        ("bicycle:n=100,m=10", "lacks weight"),
        ("bicycle:n=1e2,m=10,weight=4", "not a whole number"),
        ("bicycle:n=100,m=10,weight=4,seed=-1", "at least 0"),
        ("bicycle:n=1000000000,m=10,weight=4", "limit of 250,000"),
        ("bicycle:n=__import__('os'),m=10,weight=4", "not a whole number"),
        ("unicycle:n=100", "22, 74, 274"),
        ("stean", "Did you mean 'steane'"),
        ("steane:n=7", "parameter 'n'"),
        ("construction-n:m=13,sets=0+1+3/0+1+4", "do not commute"),
        ("construction-n:blocks=3", "even number of blocks"),
        ("construction-m:parent=0+1+2", "needs 14"),
        ("bivariate-bicycle:ell=6,m=6,a=z2", "'z2'"),
        ("affine-permutation:size=4,f=2+1/1+1,g=1+0/1+1,rows=1", "no permutation"),
        ("bch:n=31,distance=9", "up to 7"),
    ],
)
def test_bad_specs_are_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        codes.from_spec(spec)


def test_guarded_rows_leave_near_codewords_their_checks():
    even, guarded = (codes.bicycle(1000, 250, 14, guarded=own) for own in (False, True))
    fewest = []
    for code in (even, guarded):
        near = circulant(500, [-int(one) for one in code.h[0, :500].indices])
        checks = (near @ code.h[:, :500].T).toarray() % 2
        fewest.append(np.count_nonzero(checks.sum(axis=1) < 2))
    assert 5 * fewest[1] < fewest[0]
    assert codes.from_spec(guarded.spec) == guarded
    assert guarded.fingerprint == "1530f0361cf7e073"


def test_improved_offsets_have_fewer_coinciding_sums():
    def coincidences(members):
        sums = [sum(three) % 900 for three in itertools.combinations_with_replacement(members, 3)]
        return len(sums) - len(set(sums))

    start = difference_set(900, 8, 0)
    [better] = with_few_cycles(900, [start], StableRandom(0))
    assert len({(a - b) % 900 for a, b in itertools.permutations(better, 2)}) == 56
    assert coincidences(better) < coincidences(start)

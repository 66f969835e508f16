import itertools
import time

import numpy as np
import pytest
from samples import QUARTER, SMALL_BICYCLE, all_vectors, pauli

import codes
from codes.gf2 import mod2
from codes.properties import Bound, LightWords
from codes.properties._distance import _Lightest, _prove, _systems
from codes.properties._symmetry import Symmetries, orbits

KNOWN = {
    "three-qubit": 1,
    "five-qubit": 3,
    "shor": 3,
    "golay": 7,
    "surface:d=5": 5,
    "toric:d=4": 4,
    "bb72": 6,
    "bch:n=31,distance=5": 5,
    "reed-muller:order=1,m=4": 4,
    "steane-enlarged:n=8,distance=3": 3,
    "steane-enlarged:n=32,distance=6": 6,
}


@pytest.mark.parametrize(("spec", "value"), KNOWN.items())
def test_the_exhaustive_search_alone_finds_published_distances(spec, value):
    code = codes.from_spec(spec)
    best = _Lightest(code)
    assert _prove(code.n, _systems(code, np.random.default_rng(0)), best, np.inf)
    assert best.weight == pauli(best.witness).weight == value


@pytest.mark.parametrize(
    ("spec", "bound"), [(QUARTER, 24), ("construction-n", 10), ("construction-m", 14), ("qr29", 11)]
)
def test_bounds_come_with_a_logical_operator(spec, bound):
    code = codes.from_spec(spec)
    found = codes.distance(code, seconds=1)
    assert pauli(found.witness).weight == found.value <= bound
    assert not code.syndrome([found.witness]).any()
    assert not code.in_dual([found.witness])[0]


def test_four_cycles_match_a_direct_count():
    code = codes.from_spec(SMALL_BICYCLE)
    rows = [set(np.flatnonzero(row)) for row in code.hx.toarray()]
    cycles = sum(len(a & b) * (len(a & b) - 1) // 2 for a, b in itertools.combinations(rows, 2))
    assert codes.describe(code, seconds=0)["graphs"]["X"]["four_cycles"] == cycles > 0


def shuffled(code):
    order = np.random.default_rng(0).permutation(code.n)
    return codes.CSSCode(code.hx[:, order], code.hz[:, order])


@pytest.mark.parametrize("seed", range(8))
def test_information_sets_find_the_weight_that_enumeration_does(seed):
    random = np.random.default_rng(seed)
    checks = random.integers(0, 2, (20, 34), np.uint8)
    labels = np.where(random.random(34) < 0.3, random.integers(1, 4, 34), 0).astype(np.uint64)
    basis = codes.gf2.null_space(checks)
    words = all_vectors(len(basis)) @ basis % 2
    useful = np.bitwise_xor.reduce(words * labels, axis=1) > 0
    search = LightWords(mod2(checks), labels, random)
    found = min((w for w in (search.turn() for _ in range(30)) if w is not None), key=len)
    assert len(found) == words[useful].sum(axis=1).min()
    assert not (checks[:, found].sum(axis=1) % 2).any()
    assert np.bitwise_xor.reduce(labels[found])


def test_symmetries_are_found_in_any_order_of_columns():
    checks, random = shuffled(codes.from_spec("gb254")).hx, np.random.default_rng(0)
    symmetries = Symmetries(checks)
    for _ in range(20):
        symmetries.look(random)
    assert np.bincount(orbits(symmetries.found)).tolist() == [127, 127]
    image = symmetries.element(random)
    assert set(map(bytes, checks.toarray())) == set(map(bytes, checks.toarray()[:, image]))


def test_a_long_codes_light_word_is_found_by_folding_it():
    code = codes.from_spec("kasai2304")
    labels = codes.gf2.null_labels(code.hx, random := np.random.default_rng(0))
    search = LightWords(code.hz, labels, random)
    parts = [part for part in (search._part() for _ in range(60)) if part and not part.barren]
    word = min((w for w in (part.search(random) for part in parts) if w is not None), key=len)
    operator = [np.isin(np.arange(2 * code.n), word)]
    assert len(word) <= 24
    assert not code.syndrome(operator).any() and not code.in_dual(operator)[0]


def test_a_bound_says_whether_it_is_still_falling():
    bound = Bound()
    assert [bound.offer(weight, unbiased=False) for weight in (9, 7, 7, 7, 8)] == [1, 1, 0, 0, 0]
    time.sleep(0.05)
    assert bound.falling
    assert not any(bound.offer(7, unbiased=True) for _ in range(2))
    assert not bound.falling
    assert codes.distance(codes.from_spec("kasai2304"), seconds=0.05).falling

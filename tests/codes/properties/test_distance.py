import itertools

import numpy as np
import pytest
from samples import QUARTER, SMALL_BICYCLE, pauli

import codes
from codes.gf2 import mod2
from codes.properties._distance import _fault_sets, _Lightest, _prove
from codes.stabilizer import twisted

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
    best.consider(mod2(np.vstack([code.logical_x, code.logical_z])[:1]))
    for faults in _fault_sets(code):
        assert _prove(code, mod2(twisted(code) @ faults.T), faults, best, np.inf)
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

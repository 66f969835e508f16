import itertools
import math

import numpy as np
import pytest
from gauntlet.problems import side_by_side
from hypothesis import given
from samples import all_vectors, stabilizer_codes

import codes
import qcircuits
from codes.logical import LogicalGroup, _automorphisms, _order, symmetries_of


def orders(code):
    group = symmetries_of(code)
    return group.order, LogicalGroup(group.generators, codes.logical_basis(code, "standard")).order


@pytest.mark.parametrize(
    ("spec", "physical", "logical"),
    [
        ("five-qubit", 360, 6),
        ("steane", 1008, 6),
        ("bch:n=15,distance=3", 120_960, 120_960),
        ("golay", 61_205_760, 6),
        ("bb72", 864, 864),
        ("bb90", 360, 72),
        ("bb108", 216, 36),
        ("bb144", 288, 144),
        ("bb288", 1728, 432),
    ],
)
def test_known_groups(spec, physical, logical):
    assert orders(codes.from_spec(spec)) == (physical, logical)


@given(stabilizer_codes(most_qubits=4))
def test_both_orders_against_every_permutation_and_gate(code):
    def numbered(rows):  # I, X, Z and Y are 0 to 3, and multiply by XOR
        return rows[:, : code.n] + 2 * rows[:, code.n :]

    places = 4 ** np.arange(code.n)
    generators = numbered(code.matrix.toarray())
    group = numbered(all_vectors(len(generators)) @ code.matrix.toarray() % 2) @ places
    logicals = numbered(np.vstack([code.logical_x, code.logical_z]))
    gates = [(0, *own) for own in itertools.permutations([1, 2, 3])]
    layers = np.array(list(itertools.product(gates, repeat=code.n)))
    of_checks, of_logicals = (layers[:, np.arange(code.n), own] for own in (generators, logicals))
    actions = []
    for moved in map(np.array, itertools.permutations(places)):
        keeps = np.isin(of_checks @ moved, group).all(axis=1)
        actions += map(tuple, ((of_logicals[keeps] @ moved)[..., None] ^ group).min(axis=2))
    assert orders(code) == (len(actions), len(set(actions)))


def test_a_code_without_its_redundant_checks_keeps_its_symmetries():
    code, qubits = codes.from_spec("bb72"), np.random.default_rng(0).permutation(72)
    halves = (h[codes.gf2.independent_rows(h)][:, qubits] for h in (code.hx, code.hz))
    assert orders(codes.CSSCode(*halves)) == (864, 864)


def test_blocks_side_by_side_can_be_exchanged():
    assert orders(side_by_side([codes.steane()] * 5))[1] == 6**5 * 120


@pytest.mark.parametrize(("module", "doubt"), [(_automorphisms, "missed"), (_order, "too many")])
def test_a_search_that_is_cut_short_says_so(module, doubt, monkeypatch):
    monkeypatch.setattr(module, "_MOST_WORK", 1e5)
    found = qcircuits.cheap_gates(codes.from_spec("bch:n=15,distance=3"), "standard")
    assert doubt in found.doubts[-1]
    assert not found.complete or found.logical_order is None
    assert found.gates[0].name == "H on every qubit"


@pytest.mark.parametrize(("spec", "order"), [("toric:d=4", 4), ("bb72", 864), ("colour:d=7", 6)])
def test_any_generators_of_a_css_code_give_its_gates(spec, order):
    matrix = codes.from_spec(spec).matrix.toarray()
    mixing = np.random.default_rng(0).integers(2, size=(len(matrix) + 20, len(matrix)))
    code = codes.from_symplectic(mixing @ matrix % 2)
    found = qcircuits.cheap_gates(code)
    assert found.logical_order == order
    assert found.between_blocks.images(0)[0].weight == 2
    assert not found.basis.x[:, code.n :].any()


def test_a_group_far_too_large_to_list_is_counted():
    found = qcircuits.cheap_gates(codes.from_paulis(["X" * 36, "Z" * 36]), "standard")
    assert found.logical_order == 6 * math.factorial(36)

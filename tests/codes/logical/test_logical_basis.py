import json

import numpy as np
import pytest
import stim
from hypothesis import given
from samples import all_vectors, stabilizer_codes

import codes
from codes import InputError
from codes.support import digest


def assert_is_a_basis(code, basis):
    rows = np.vstack([basis.x, basis.z]).astype(int)
    assert not code.syndrome(rows).any()
    products = rows @ np.roll(rows, code.n, axis=1).T % 2
    assert np.array_equal(products, np.roll(np.identity(2 * code.k), code.k, axis=1))


@given(stabilizer_codes())
def test_the_light_basis_is_a_basis_and_no_heavier_than_the_standard(code):
    light, standard = (codes.logical_basis(code, name) for name in ("light", "standard"))
    assert_is_a_basis(code, light)
    assert (light.weights**2).sum() <= (standard.weights**2).sum()
    if isinstance(code, codes.CSSCode):
        assert not light.x[:, code.n :].any()
        assert not light.z[:, : code.n].any()


@given(stabilizer_codes(most_qubits=6))
def test_no_stabilizer_makes_a_small_codes_operator_lighter(code):
    basis = codes.logical_basis(code)
    stabilizers = all_vectors(code.matrix.shape[0]) @ code.matrix.toarray() % 2
    for row, weight in zip(np.vstack([basis.x, basis.z]), basis.weights.ravel()):
        assert np.bitwise_or(*np.hsplit(stabilizers ^ row, 2)).sum(axis=1).min() == weight


@pytest.mark.parametrize(
    ("spec", "distance", "fingerprint"),
    [
        ("bb72", 6, "9f3cefb40847"),
        ("bb144", 12, "8d5fdad6369d"),
        ("colour:d=7", 7, "efb5b3985ad1"),
        ("qr29", 11, "4966fd328e97"),
    ],
)
def test_light_operators_are_near_the_distance_and_never_change(spec, distance, fingerprint):
    basis = codes.logical_basis(code := codes.from_spec(spec))
    assert_is_a_basis(code, basis)
    assert distance <= basis.weights.min() <= basis.weights.max() <= distance + 2
    assert digest(basis.paulis())[:12] == fingerprint


@given(stabilizer_codes())
def test_an_operator_is_expressed_with_its_sign(code):
    random, standard = np.random.default_rng(code.n), codes.logical_basis(code, "standard")
    flipped = [[random.choice(["", "-"]) + text for text in own] for own in standard.paulis()]
    basis = codes.logical_basis(code, flipped)
    logical, physical = stim.PauliString(code.k), stim.PauliString(code.n)
    for letter, texts in zip("XZ", flipped):
        for qubit in np.flatnonzero(random.integers(2, size=code.k)):
            logical *= stim.PauliString(f"{letter}{qubit}")
            physical *= stim.PauliString(texts[qubit])
    for text in code.paulis():
        physical *= stim.PauliString(text) if random.integers(2) else 1
    [row], [minus] = basis.expressed(np.hstack(physical.to_numpy()).astype(np.uint8)[None])
    assert np.array_equal(row, np.hstack(logical.to_numpy()))
    assert (-1) ** int(minus) == logical.sign / physical.sign


@pytest.mark.parametrize(
    "text",
    [
        "XXXXXXX\n-ZZZZZZZ\n",
        "# mine\r\nX0 X1 X2 X3 X4 X5 X6  # X\r\n\r\n\N{MINUS SIGN}Z0*Z1*Z2*Z3*Z4*Z5*Z6",
        json.dumps({"logical_x": ["+XXXXXXX"], "logical_z": ["-zzzzzzz"]}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file(text, encoding, tmp_path):
    (path := tmp_path / "mine.txt").write_bytes(text.encode(encoding))
    basis = codes.logical_basis(codes.steane(), path)
    assert basis.paulis() == (["X0*X1*X2*X3*X4*X5*X6"], ["-Z0*Z1*Z2*Z3*Z4*Z5*Z6"])


@pytest.mark.parametrize(
    ("logicals", "message"),
    [
        ("lite", "not light, standard or a file"),
        ((["X0"], ["ZZZZZZZ"]), "logical X0 anticommutes with generator"),
        ((["XXXXXXX"], ["XXXXXXX"]), "logical X0 and logical Z0 commute"),
        ((["XXXXXXX"] * 2, ["ZZZZZZZ"]), "2 logical Xs, and the code has k=1"),
        ((["XXXXXXX"], ["Z7"]), "logical Z0 .* names qubit 7"),
        ((["X0*Z0"], ["Z1"]), "names a qubit twice"),
        ((["XXX"], ["ZZZ"]), "has 3 letters"),
        (5, "or a pair"),
    ],
)
def test_a_wrong_basis_is_refused_by_name(logicals, message):
    with pytest.raises(InputError, match=message):
        codes.logical_basis(codes.steane(), logicals)

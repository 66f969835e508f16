import numpy as np
import oracle
import pytest
from samples import QUARTER, SMALL_BICYCLE, depolarized, flips

import codes
from decoders import QuaternarySumProduct, SumProduct


@pytest.mark.parametrize(
    ("spec", "prior", "p", "shots"),
    [
        (QUARTER, 1e-6, 0.003, 30),
        (QUARTER, 0.0211, 0.0211, 40),
        (SMALL_BICYCLE, 0.03, 0.03, 400),
        (SMALL_BICYCLE, 0.08, 0.08, 100),
        ("eg511", 1e-6, 0.002, 40),  # columns of weight 64
        ("eg511", 0.005, 0.005, 40),
    ],
)
def test_flooding_agrees_with_float64(spec, prior, p, shots):
    h = codes.from_spec(spec).hz
    errors, syndromes = flips(h, p, shots)
    expected, converged, iterations = oracle.sum_product(h, prior, syndromes, 30)
    result = SumProduct(h, prior, max_iterations=30).decode_batch(syndromes)
    failed, should_fail = ((guess != errors).any(axis=1) for guess in (result.errors, expected))
    assert (failed != should_fail).sum() <= 1 + 0.03 * shots
    quick = converged & (iterations <= 6)  # longer runs are chaotic, and rounding tells
    assert (result.iterations[quick] != iterations[quick]).sum() <= 1 + 0.03 * shots
    assert np.array_equal(result.converged, (result.errors @ h.T % 2 == syndromes).all(axis=1))


def test_each_bit_has_its_own_prior():
    h = codes.from_spec(SMALL_BICYCLE).hz
    priors = np.random.default_rng(1).choice([0.002, 0.1, 0.9], 200, p=[0.7, 0.2, 0.1])
    _, syndromes = flips(h, priors, 100)
    expected = oracle.sum_product(h, priors, syndromes)[0]
    assert (SumProduct(h, priors).decode_batch(syndromes).errors == expected).all(
        axis=1
    ).mean() > 0.95


def test_layered_sweeps_match_float64():
    h = codes.from_spec(SMALL_BICYCLE).hz
    _, syndromes = flips(h, 0.04, 30)
    result = SumProduct(h, 0.04, schedule="layered", max_iterations=3).decode_batch(syndromes)
    expected = [
        oracle.layered_sum_product(h, 0.04, *shot) for shot in zip(syndromes, result.iterations)
    ]
    assert result.errors.sum() > 100
    assert (result.errors != expected).sum() <= 3


@pytest.mark.parametrize("twist", [False, True])
def test_quaternary_sweeps_match_float64(twist):
    code = codes.from_spec(SMALL_BICYCLE)
    if twist:  # S on every other qubit turns X into Y there
        x, z = code.x.toarray(), code.z.toarray()
        code = codes.from_symplectic(np.hstack([x, z ^ x * (np.arange(code.n) % 2 == 0)]))
    paulis = 0.03, 0.02, 0.04
    _, syndromes = depolarized(code, 0.09, 20)
    result = QuaternarySumProduct(code, paulis, max_iterations=3).decode_batch(syndromes)
    expected = [
        oracle.quaternary_sum_product(code, paulis, *s) for s in zip(syndromes, result.iterations)
    ]
    assert result.errors.sum() > 100
    assert (result.errors != expected).sum() <= 3


def test_the_unicycle_splits_its_errors_about_evenly():
    """An independent float64 run gave 76 detected and 58 undetected in 3,000."""
    code = codes.unicycle(274)
    errors, syndromes = flips(code.hz, 0.03, 3000)
    result = SumProduct(code.hz, 0.03, max_iterations=50).decode_batch(syndromes)
    wrong = ~code.in_dual(np.hstack([errors ^ result.errors, 0 * errors]))
    assert 40 < (~result.converged).sum() < 120
    assert 25 < (wrong & result.converged).sum() < 100


@pytest.mark.parametrize("n", [74, 274])
def test_errors_on_the_special_qubit_are_corrected(n):
    code = codes.unicycle(n)
    errors, _ = depolarized(code, 1 / n, 90)
    errors[:, [n - 1, -1]] = np.tile([[1, 0], [0, 1], [1, 1]], (30, 1))
    result = QuaternarySumProduct(code, 0.01).decode_batch(code.syndrome(errors))
    assert code.in_dual(errors ^ result.errors).mean() > 0.95

"""What every decoder promises, whatever it is given."""

import os
import pickle
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import SMALL_BICYCLE, depolarized, flips, matrices, stabilizer_codes
from scipy import sparse

import codes
import decoders
from codes import InputError
from decoders import Cascade, SumProduct

BINARY = [SumProduct, partial(SumProduct, schedule="layered"), Cascade]
NAMES = ["cascade", "sum-product", "sum-product-4", "sum-product-4:schedule=layered"]


def same(a, b, order=slice(None)):
    return all(np.array_equal(x[order], y) for x, y in zip(vars(a).values(), vars(b).values()))


@pytest.mark.parametrize("spec", [SMALL_BICYCLE, "unicycle:n=74", "qr29"])
@pytest.mark.parametrize("name", NAMES)
def test_an_answer_depends_on_its_syndrome_alone(spec, name):
    code = codes.from_spec(spec)
    _, syndromes = depolarized(code, 0.09, 50)
    decoder = decoders.for_code(code, 0.05, name)
    whole, order = decoder.decode_batch(syndromes), np.random.default_rng(0).permutation(50)[:37]
    assert whole.iterations.max() > 5
    assert same(whole, pickle.loads(pickle.dumps(decoder)).decode_batch(syndromes[order]), order)
    assert all(same(whole, decoder.decode(syndromes[shot]), shot) for shot in range(12))


def test_threads_can_share_a_decoder():
    h = codes.from_spec(SMALL_BICYCLE).hz
    decoder, syndromes = SumProduct(h, 0.05), flips(h, 0.05, 300)[1]
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(decoder.decode_batch, [syndromes] * 6))
    assert all(same(result, decoder.decode_batch(syndromes)) for result in results)


@given(matrices(30, 40), st.sampled_from(BINARY), st.integers(0, 99))
def test_any_matrix_priors_and_syndromes_give_a_defined_result(h, kind, seed):
    random = np.random.default_rng(seed)
    h = np.hstack([h, h[:, :1], 0 * h[:, :1]])
    priors = random.choice([0, 1e-300, 0.01, 0.1, 0.5, 1], h.shape[1])
    syndromes = np.vstack([flips(h, priors, 5, seed)[1], random.integers(2, size=(5, len(h)))])
    result = kind(h, priors).decode_batch(syndromes)
    assert np.array_equal(result.converged, (result.errors @ h.T % 2 == syndromes).all(axis=1))
    assert not result.errors[:, priors == 0].any()
    assert result.errors[:, priors == 1].all()
    assert kind is not Cascade or result.converged[:5].all()


@given(
    stabilizer_codes(),
    st.sampled_from([*NAMES, "maximum-likelihood"]),
    st.sampled_from([0, 0.1, 0.75, 1]),
)
def test_any_code_and_noise_level_give_a_defined_result(code, name, p):
    syndromes = np.random.default_rng(0).integers(2, size=(8, code.matrix.shape[0]))
    result = decoders.for_code(code, p, name).decode_batch(syndromes)
    assert np.array_equal(result.converged, (code.syndrome(result.errors) == syndromes).all(axis=1))


@pytest.mark.parametrize("spec", ["steane", "five-qubit", "unicycle:n=74", "bb72"])
@pytest.mark.parametrize("name", NAMES)
def test_an_empty_batch(spec, name):
    code = codes.from_spec(spec)
    result = decoders.for_code(code, 0.1, name).decode_batch(
        np.zeros((0, code.matrix.shape[0]), bool)
    )
    assert (result.errors.shape, result.converged.shape) == ((0, 2 * code.n), (0,))


@pytest.mark.parametrize("kind", BINARY)
def test_priors_for_each_shot_act_as_a_decoder_for_each_shot(kind):
    h = codes.from_spec(SMALL_BICYCLE).hz
    priors = np.where(np.random.default_rng(0).random((20, 200)) < 0.12, 0.5, 0)
    errors, syndromes = flips(h, priors, 20)
    decoder = kind(h, 0.01)
    result = decoder.decode_batch(syndromes, priors)
    assert (result.errors == errors).all(axis=1).mean() > 0.8
    assert all(same(result, decoder.decode(syndromes[i], priors[i]), i) for i in range(20))


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, sparse.dok_array, sparse.csc_matrix, lambda h: h == 1]
)
def test_matrices_and_syndromes_come_in_any_form(convert):
    h = codes.from_spec(SMALL_BICYCLE).hz
    syndromes = flips(h, 0.03, 40)[1]
    awkward = np.asfortranarray(syndromes == 1)
    awkward.flags.writeable = False
    assert same(
        SumProduct(h, 0.03).decode_batch(syndromes),
        SumProduct(convert(h.toarray()), 0.03).decode_batch(awkward),
    )


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: SumProduct([[1, 1]], np.nan), "nan"),
        (lambda: SumProduct([[1, 1]], [0.1, 1.5]), "1.5"),
        (lambda: SumProduct([[1, 1]], [0.1] * 3), r"shape \(2,\)"),
        (lambda: SumProduct([[1, 1]], 0.1, schedule="layerd"), "Did you mean 'layered'"),
        (lambda: SumProduct([[1, 1]], 0.1, max_iterations=0), "at least 1"),
        (lambda: SumProduct([[1, 1]], 0.1).decode_batch([[0, 1]]), "shape"),
        (lambda: SumProduct([[1, 1]], 0.1).decode_batch(np.array([[2]], np.uint8)), "is 2"),
        (lambda: Cascade(codes.steane(), 0.1), "for_code"),
        (lambda: decoders.QuaternaryCascade(codes.steane(), (0.5, 0.5, 0.5)), "sum"),
        (lambda: decoders.MaximumLikelihood(codes.from_spec("bb72"), 0.1), "n \\+ k"),
    ],
)
def test_mistakes_are_refused_before_a_kernel_runs(act, cause):
    with pytest.raises(InputError, match=cause):
        act()


PROBE = """
import codes, decoders, numpy as np
from decoders.engine import _lanes
h = codes.bicycle(200, 75, 12).hz
errors = (np.random.default_rng(0).random((200, 200)) < 0.01).astype(np.uint8)
result = decoders.SumProduct(h, 0.01).decode_batch(errors @ h.T % 2)
[assembly] = _lanes.run.inspect_asm().values()
divisions = [line for line in assembly.splitlines() if "divps" in line]
wide = sum("ymm" in line for line in divisions)
print((result.errors == errors).all(axis=1).mean(), wide, len(divisions))
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
@pytest.mark.parametrize(("cpu", "features"), [("haswell", "+avx2,+fma"), ("x86-64", "")])
def test_other_processors_get_correct_vector_code(cpu, features, tmp_path):
    target = {
        "NUMBA_CPU_NAME": cpu,
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    output = subprocess.check_output([sys.executable, "-c", PROBE], env=os.environ | target)
    correct, wide, packed = map(float, output.split())
    assert correct > 0.97
    assert packed > 0
    assert wide == (packed if features else 0)

import numpy as np
import pytest
from samples import all_vectors, depolarized

import codes
import decoders


def exact_log_odds(errors, mass, syndromes, wanted):
    own = (syndromes[None] == wanted[:, None]).all(axis=2) * mass
    return np.log(own @ (1 - errors)) - np.log(own @ errors)


@pytest.mark.parametrize("kind", [decoders.SumProduct, decoders.Cascade])
def test_on_a_tree_they_are_exact(kind):
    h, p = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]]), np.linspace(0.05, 0.3, 6)
    errors, wanted = all_vectors(6), all_vectors(2)
    exact = exact_log_odds(
        errors, np.where(errors, p, 1 - p).prod(axis=1), errors @ h.T % 2, wanted
    )
    decoder = kind(h, p)
    found = decoder.decode_batch(wanted, posteriors=True)
    # Cascade scales its messages, which shrinks what each check adds by a tenth at most.
    assert found.posteriors == pytest.approx(
        exact, abs=0.01 if kind is decoders.SumProduct else 0.3
    )
    assert np.array_equal(found.errors, decoder.decode_batch(wanted).errors)
    assert decoder.decode(wanted[1], posteriors=True).posteriors == pytest.approx(
        found.posteriors[1]
    )
    assert decoder.decode(wanted[1]).posteriors is None


def test_maximum_likelihood_gives_the_enumerated_ones():
    code, errors, wanted = codes.five_qubit(), all_vectors(10), all_vectors(4)
    mass = np.array([0.8, 0.02, 0.1, 0.08])[errors[:, :5] + 2 * errors[:, 5:]].prod(axis=1)
    found = decoders.MaximumLikelihood(code, (0.02, 0.08, 0.1)).decode_batch(
        wanted, posteriors=True
    )
    exact = exact_log_odds(errors, mass, code.syndrome(errors), wanted)
    assert found.posteriors == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("name", ["sum-product", "sum-product-4"])
@pytest.mark.parametrize("spec", ["bb72", "unicycle:n=74"])
def test_their_signs_are_the_answer(spec, name):
    code = codes.from_spec(spec)
    syndromes = depolarized(code, 0.05, 100)[1]
    found = decoders.for_code(code, 0.05, name).decode_batch(syndromes, posteriors=True)
    assert np.array_equal(found.posteriors < 0, found.errors)

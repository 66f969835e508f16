"""Errors below half the distance are corrected."""

import itertools

import numpy as np
import pytest
from gauntlet.draw_codes import chain, hamming
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, all_vectors, flips, problem_of, stabilizer_codes
from scipy import sparse

import codes
import decoders
import qcircuits
from codes.gf2 import pack, unpack
from codes.stabilizer import twisted
from decoders.engine import Tanner, bit_priors, pauli_priors
from decoders.fault_model import FaultModel
from decoders.light_errors import LightErrors
from decoders.plans import Problem


@given(st.integers(0, 10**6))
def test_the_search_finds_what_enumeration_does(seed):
    random = np.random.default_rng(seed)
    h = (random.random((14, 30)) < 0.2).view(np.uint8)
    problem = problem_of(h, random.uniform(0.01, 0.2, 30))
    priors = problem.priors
    light = np.zeros((4526, 30), np.uint8)
    supports = (s for weight in range(4) for s in itertools.combinations(range(30), weight))
    for row, support in zip(light, supports):
        row[list(support)] = 1
    syndromes = light @ h.T % 2
    syndrome = syndromes[random.integers(31, len(light))]
    least = (light[(syndromes == syndrome).all(axis=1)] @ priors.odds[0]).min()

    found, errors = LightErrors(problem).lightest(pack(syndrome[None]), 3)
    assert len(found) == syndrome.any()
    for error in unpack(errors, 30):
        assert (h @ error % 2 == syndrome).all()
        assert error @ priors.odds[0] == pytest.approx(least, abs=2e-3)


@given(stabilizer_codes(most_qubits=5), st.integers(0, 10**6))
def test_the_search_finds_the_likeliest_paulis(code, seed):
    """An X and a Z on one qubit are a Y, however unlikely that is."""
    random, errors = np.random.default_rng(seed), all_vectors(2 * code.n)
    paulis = random.uniform(0.001, 0.2, (code.n, 3)) * [1, random.integers(2), 1]
    priors, syndromes = pauli_priors(paulis, code.n), code.syndrome(errors)
    costs = priors.cost_of(errors, np.arange(len(errors)))
    problem = Problem.of_code(Tanner(twisted(code), quaternary=True), priors)
    found, answers = LightErrors(problem).lightest(pack(syndromes), code.n)
    least = np.array([costs[(syndromes == syndrome).all(axis=1)].min() for syndrome in syndromes])
    assert found.tolist() == np.flatnonzero(syndromes.any(axis=1) & (least < 1000)).tolist()
    answers = unpack(answers, 2 * code.n)
    assert (code.syndrome(answers) == syndromes[found]).all()
    assert priors.cost_of(answers, found) == pytest.approx(least[found], abs=5e-3)


def by_pieces(h, answers):
    problem, packed = problem_of(h, 0.01), pack(answers)
    LightErrors(problem).improve_pieces(packed, np.ones(1, np.bool_), problem.priors)
    return unpack(packed, h.shape[1])


def test_each_piece_of_a_heavy_answer_is_made_as_light_as_it_can_be():
    """Every word of a chain of seven or a Hamming code, all in one shot. On a chain, the heavier
    answer falls into pieces that lie up to three faults apart."""
    blocks = [chain(7), hamming(3)] * 128
    h, words = sparse.block_diag(blocks, "csr"), np.repeat(all_vectors(7), 2, axis=0)
    before = words.reshape(1, -1)
    after = by_pieces(h, before)
    assert (h @ (before ^ after)[0] % 2 == 0).all()
    weights = words[::2].sum(axis=1)
    chains, hammings = after.reshape(128, 2, 7).sum(axis=2).T
    assert hammings.max() == 1
    is_clear = np.minimum(weights, 7 - weights) <= 2
    assert (chains[is_clear] == np.minimum(weights, 7 - weights)[is_clear]).all()


@pytest.mark.parametrize("truth", [[], [17]])
def test_a_heavy_codeword_is_taken_out_of_an_answer(truth):
    answer = np.ones((1, 40), np.uint8)
    answer[0, truth] = 0
    assert np.flatnonzero(by_pieces(chain(40), answer)).tolist() == truth


def test_a_chain_times_a_hamming_code():
    spec = f"hypergraph-product:a={CASES / 'chain130.txt'},b={CASES / 'hamming.txt'}"
    [point] = qcircuits.simulate(spec, 1e-4, noise="bit-flip", shots=10_000, seed=1, workers=1)
    assert point.errors <= 5 and "bit-flipping" not in point.stages


@pytest.mark.parametrize("blocks", [150, 200, 2000])
def test_steane_blocks_fail_only_where_one_has_two_flips(blocks):
    h = sparse.block_diag([hamming(3)] * blocks, "csr")
    errors, syndromes = flips(h, 2e-3, 300_000 // blocks)
    found = decoders.Cascade(h, 2e-3).decode_batch(syndromes)
    errors, answers = errors.reshape(-1, 7), found.errors.reshape(-1, 7)
    assert ((errors != answers).any(axis=1) == (errors.sum(axis=1) > 1)).all()


@pytest.mark.parametrize("priors", [0.01, (0.03, 0, 0)])
def test_every_light_part_of_a_logical_operator_is_corrected(priors):
    """These mislead most: the rest of the operator has the same syndrome."""
    code = codes.from_spec("gb126")
    lightest = np.flatnonzero(codes.distance(code, seconds=2).witness.reshape(2, -1).any(axis=0))
    parts = list(itertools.combinations(lightest, 3))
    errors = np.zeros((2 * len(parts), 2 * code.n), np.uint8)
    for index, part in enumerate(parts):
        errors[index, list(part)] = 1
        errors[-1 - index, code.n * np.isscalar(priors) + np.array(part)] = 1
    found = decoders.for_code(code, priors).decode_batch(code.syndrome(errors))
    assert len(lightest) == 8 and code.in_dual(found.errors ^ errors).all()


def heaviest_searched(spec, p):
    return decoders.QuaternaryCascade(codes.from_spec(spec), p).plan.stages[-1].heaviest


@pytest.mark.parametrize(("spec", "distance"), [("bb72", 6), ("bb144", 12), ("gb126", 8)])
def test_the_search_reaches_half_the_distance_at_any_noise(spec, distance):
    for p in (1e-4, 0.01, 0.03, 0.05, 0.07, 0.1):
        assert heaviest_searched(spec, p) >= (distance - 1) // 2


def test_the_search_stays_short_beside_a_qubit_in_every_check():
    assert heaviest_searched("unicycle:n=274", 0.02) <= 5


def test_every_single_fault_of_a_circuit_is_explained_as_well_as_it_can_be():
    """On this graph, all runs of message passing agree on three faults where one would do."""
    noise = "circuit:one=0,reset=0"
    circuit = qcircuits.memory_circuit(
        codes.steane(), p=3e-4, noise=noise, rounds=4, basis="both", schedule="sequential"
    )
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    detectors, truth = faults.checks.T.toarray(), faults.observables.T.toarray()
    decoder = decoders.FaultCascade(faults.checks, faults.observables, faults.priors)
    wrong = (decoder.decode_batch(detectors).observables != truth).any(axis=1)
    _, kinds, counts = np.unique(detectors, axis=0, return_inverse=True, return_counts=True)
    is_unmistakable = (counts[kinds.ravel()] == 1) & detectors.any(axis=1)
    assert is_unmistakable.sum() > 400 and not wrong[is_unmistakable].any()


def test_five_flips_that_mislead_message_passing_on_bb144():
    code, error = codes.from_spec("bb144"), np.zeros((1, 288), np.uint8)
    error[0, [6, 12, 15, 76, 108]] = 1
    found = decoders.for_code(code, 0.01).decode_batch(code.syndrome(error))
    assert (found.errors == error).all() and found.stage_counts() == {"search": 1}


@given(st.integers(0, 10**6))
def test_rivals_of_a_given_outcome_against_enumeration(seed):
    random, errors = np.random.default_rng(seed), all_vectors(9)
    h, chances = random.random((5, 9)) < 0.4, random.uniform(0.01, 0.3, 9)
    h[random.integers(5, size=9), np.arange(9)] = True
    matrices = (sparse.csr_matrix(m, dtype=np.uint8) for m in (h, random.random((2, 9)) < 0.5))
    model, priors = FaultModel(*matrices, chances), bit_priors(chances, 9)
    search, outcomes = LightErrors(Problem(model)), model.outcomes()
    syndrome, costs = h[:, 0].astype(np.uint8), errors @ priors.odds[0]
    solutions = np.flatnonzero((errors @ h.T % 2 == syndrome).all(axis=1))
    best, wanted = solutions[costs[solutions].argmin()], outcomes[:1] ^ random.choice(outcomes)
    of_errors = np.bitwise_xor.reduce(errors * outcomes, axis=1)
    # Under a bit, so that no error with a silent part to spare is within it.
    expected = (costs[solutions][of_errors[solutions] == wanted] < costs[best] + 0.9).any()
    found, is_unsure = search.rivals(
        pack(syndrome[None]), pack(errors[[best]]), wanted, priors, 0.9
    )
    assert (found[0], is_unsure[0]) == (expected, False)

"""No limit of size may change the failure rate by a step. Each is walked across, lowered."""

import pickle
import warnings

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, all_vectors
from scipy import sparse

import codes
import decoders
import qcircuits
from codes import InputError
from decoders import Cascade, FaultCascade
from decoders.calibration import _code, _dividing, _history, _light_faults, _quick, _retries
from decoders.calibration._passing import damping_for
from decoders.fault_model import _model, guess_heralds
from decoders.faults import _fault_cascade
from decoders.plans import Problem
from decoders.solvers import Clusters, _clusters, _exact
from qcircuits.from_stim import fault_model


def generated(kind, distance, rounds, p):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(kind, distance=distance, rounds=rounds, **noise)


def surface(distance, rounds, p):
    return generated("surface_code:rotated_memory_z", distance, rounds, p)


def decoded(circuit, shots, *, folded=False, **options):
    """The decoder, its prediction, and how many shots it failed."""
    decoder = FaultCascade.of_model(fault_model(circuit, folded=folded), **options)
    events, truth = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    found = decoder.decode_batch(events)
    return decoder, found, int((found.observables != truth).any(axis=1).sum())


def matching_failures(circuit, shots):
    events, truth = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    model = circuit.detector_error_model(decompose_errors=True)
    peer = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    return int((peer.decode_batch(events, enable_correlations=True) != truth).any(axis=1).sum())


def code_failures(spec, paulis, shots):
    code, (x, y, z) = codes.from_spec(spec), paulis
    draws = np.random.default_rng(1).random((shots, code.n))
    errors = np.hstack([draws < x + y, (x <= draws) & (draws < x + y + z)]).view(np.uint8)
    found = decoders.for_code(code, paulis).decode_batch(code.syndrome(errors))
    return found, int((~code.in_dual(errors ^ found.errors)).sum())


@given(st.integers(0, 2**32))
def test_clusters_explain_every_syndrome_that_an_error_gives(seed):
    random = np.random.default_rng(seed)
    checks = (random.random((7, 9)) < 0.25).astype(np.uint8)
    possible = {tuple(row) for row in all_vectors(9) @ checks.T % 2}
    clusters = Clusters(sparse.csr_matrix(checks))
    for syndrome in all_vectors(7)[::5]:
        guess = random.integers(2, size=9, dtype=np.uint8)
        solved = clusters.mend(syndrome, random.normal(size=9), np.ones(9), guess, 2)
        assert solved == (tuple(syndrome) in possible) == (checks @ guess % 2 == syndrome).all()


def test_clusters_leave_the_rest_of_a_huge_graph_alone():
    size = 200_000
    chain = sparse.diags([1, 1], [0, 1], (size - 1, size), "csr", np.uint8)
    error, guess = np.zeros((2, size), np.uint8)
    error[[5, 6, 7, 90_000, 150_000]] = guess[150_000] = 1
    assert Clusters(chain).mend(chain @ error % 2, np.ones(size), np.ones(size), guess, 2)
    assert np.array_equal(guess, error)


def test_polishing_doubts_a_guess_that_is_already_a_solution():
    chain = sparse.diags([1, 1], [0, 1], (8, 9), "csr", np.uint8)
    error = np.array([0, 0, 1, 1, 0, 0, 0, 1, 0], np.uint8)
    guess = 1 - error
    assert Clusters(chain).mend(
        chain @ error % 2, 1 - 2.0 * guess, np.ones(9), guess, 2, polish=True
    )
    assert np.array_equal(guess, error)


def test_ordered_statistics_mend_slow_answers_on_a_code_of_over_a_thousand_qubits():
    """Without them, 95 of 30,000 such shots fail, and with them 75."""
    spec = "bicycle:n=1100,m=450,weight=10,seed=3,guarded=true"
    found, _ = code_failures(spec, (0.02, 0.02, 0.02), 6000)
    assert found.stage_counts().get("osd", 0) >= 8


BICYCLE = "bicycle:n=480,m=180,weight=16"


@pytest.mark.parametrize(
    ("module", "limit", "beyond", "spec", "paulis", "shots", "new_stage"),
    [
        (_dividing, "_EXACT_TABLE", 1, "golay", (0.08, 0, 0), 2000, "sum-product"),
        (_retries, "_SHORT_CODE", 0, "gb254", (0.045, 0, 0), 1500, None),
        (_quick, "_FEWEST_BITS", 0, BICYCLE, (0.032, 0, 0), 1000, "min-sum"),
        (_retries, "_NARROW_FROM", 0, BICYCLE, (0.032, 0, 0), 1000, None),
    ],
)
def test_across_each_limit_on_codes(
    monkeypatch, module, limit, beyond, spec, paulis, shots, new_stage
):
    before, within = code_failures(spec, paulis, shots)
    monkeypatch.setattr(module, limit, beyond)
    after, past = code_failures(spec, paulis, shots)
    assert within >= 15
    assert past < 1.3 * within + 2 * within**0.5
    # The limit must have been crossed, or a decoder is compared with itself.
    if new_stage:
        assert new_stage in after.stage_counts().keys() - before.stage_counts().keys()
    else:
        assert (after.iterations != before.iterations).mean() > 0.01


@pytest.mark.parametrize(
    ("module", "limit", "beyond", "has_crossed"),
    [
        (_history, "_SMALL_GRAPH", 0, lambda _, found: "matching" in found.stage_counts()),
        (_model, "MAX_WHOLE_FAULTS", 500, lambda decoder, _: decoder.windows > 1),
        (_history, "_WORTH_WINDOWS", 1, lambda decoder, _: decoder.windows > 1),
        (_fault_cascade, "CHUNK_BITS", 0, lambda decoder, _: decoder._chunk < 4000),
        (
            _light_faults,
            "_MOST_FAULTS",
            0,
            lambda decoder, _: "no light-faults" in str(decoder.plan),
        ),
    ],
)
def test_across_each_limit_on_circuits(monkeypatch, module, limit, beyond, has_crossed):
    circuit = surface(3, 14, 0.006)
    *before, within = decoded(circuit, 4000)
    monkeypatch.setattr(module, limit, beyond)
    *after, past = decoded(circuit, 4000)
    assert has_crossed(*after) and not has_crossed(*before)
    assert 80 < past < 1.25 * within


def test_the_toric_code_past_2500_checks():
    found, failures = code_failures("toric:d=56", (0.06, 0, 0), 100)
    assert (failures, found.stage_counts()) == (0, {"matching": 100})


def test_under_pauli_noise_each_size_gets_the_better_of_the_two(monkeypatch):
    found, ours = code_failures("toric:d=8", (0.04, 0.04, 0.04), 600)
    assert "matching" not in found.stage_counts()
    monkeypatch.setattr(_code, "_LARGE_GRAPH", 0)
    found, matched = code_failures("toric:d=8", (0.04, 0.04, 0.04), 600)
    assert found.stage_counts().keys() == {"matching", "search"}
    assert ours < matched < 2.6 * ours  # matching that ignored the correlation would be worse still


def test_a_spent_budget_is_said_with_its_remedy(monkeypatch):
    settings = {"noise": "erasure", "shots": 100, "seed": 1, "workers": 1}
    with warnings.catch_warnings(action="error"):
        assert qcircuits.simulate("toric:d=16", 0.45, **settings)[0].detected == 0
    monkeypatch.setattr(_clusters, "_MOST_CHECKS", 2)
    with pytest.warns(UserWarning, match="budget of work ran out.*cascade:effort=2"):
        qcircuits.simulate("toric:d=16", 0.45, decoder="cascade:effort=0", **settings)


@pytest.mark.parametrize(
    ("circuit", "shots"),
    [(surface(11, 11, 0.011), 1000), (generated("repetition_code:memory", 29, 89, 0.07), 500)],
)
def test_large_graphs_do_as_well_as_correlated_matching(circuit, shots):
    decoder, found, failures = decoded(circuit, shots, folded=True)
    assert "min-sum" not in found.stage_counts()
    assert 5 < failures <= 1.1 * matching_failures(circuit, shots) + 3
    events = circuit.compile_detector_sampler(seed=1).sample(shots)
    again = pickle.loads(pickle.dumps(decoder)).decode_batch(events)
    assert np.array_equal(again.observables, found.observables)


def test_message_passing_keeps_its_lead_on_a_small_graph():
    circuit = surface(5, 5, 0.008)
    _, found, failures = decoded(circuit, 20_000)
    assert "matching" not in found.stage_counts()
    assert failures < 0.93 * matching_failures(circuit, 20_000)


def test_matching_reports_a_syndrome_that_no_error_gives():
    checks = codes.from_spec("toric:d=20").hz
    syndromes = np.zeros((2, 400), np.uint8)
    syndromes[0, 0] = syndromes[1, :2] = 1
    found = Cascade(checks, 0.05).decode_batch(syndromes)
    assert found.stage_counts() == {"unsolved": 1, "matching": 1}
    assert np.array_equal(checks @ found.errors[1] % 2, syndromes[1])


def test_fusion_decodes_many_copies_of_a_circuit_as_well_as_one(no_matching):
    """No run is right on all the copies at once, so the best whole run would fail far more."""
    circuit, copies = surface(5, 5, 0.01), 25
    model = fault_model(circuit)
    events, truth = circuit.compile_detector_sampler(seed=1).sample(2500, separate_observables=True)
    alone = FaultCascade.of_model(model).decode_batch(events).observables != truth
    blocks = (sparse.block_diag([part] * copies) for part in (model.checks, model.effects))
    joined = FaultCascade(*blocks, np.tile(model.priors, copies), window=0)
    found = joined.decode_batch(events.reshape(100, -1))
    assert found.converged.all()
    assert 25 < (found.observables.reshape(-1, 1) != truth).sum() < 1.25 * alone.sum()


def test_heralds_come_close_to_maximum_likelihood():
    circuit = stim.Circuit.from_file(CASES / "heralded_long.stim")
    best = 200_000 * (0.7**21 / 2 + 21 * 0.7**20 * 0.3 * 0.001)
    assert decoded(circuit, 200_000)[2] < 1.3 * best + 2 * best**0.5
    bare = fault_model(circuit.detector_error_model(approximate_disjoint_errors=True))
    assert np.flatnonzero(guess_heralds(bare)).tolist() == list(range(21))
    assert guess_heralds(fault_model(surface(3, 3, 0.01))) is None


def test_guessed_heralds_serve_whether_or_not_their_faults_exclude_each_other():
    circuit = stim.Circuit.from_file(CASES / "heralded_long.stim")
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    faults = qcircuits.fault_matrices(model)

    def failures(events, truth, **heralds):
        decoder = FaultCascade(faults.checks, faults.observables, faults.priors, **heralds)
        return (decoder.decode_batch(events).observables != truth).sum()

    exclusive = circuit.compile_detector_sampler(seed=1).sample(100_000, separate_observables=True)
    assert failures(*exclusive) < 1.3 * failures(*exclusive, heralds=range(21)) + 5
    independent = model.compile_sampler(seed=1).sample(20_000)[:2]
    assert failures(*independent) < 1.3 * failures(*independent, heralds=[]) + 5


def test_a_heralds_likeliest_fault_is_taken_as_fact(monkeypatch):
    circuit = stim.Circuit("""
        X_ERROR(0.02) 0 1 2
        HERALDED_PAULI_CHANNEL_1(0.04, 0.36, 0, 0) 0 1 2
        M 0 1 2
        DETECTOR rec[-6]
        DETECTOR rec[-5]
        DETECTOR rec[-4]
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    exact = decoded(circuit, 50_000)[2]
    monkeypatch.setattr(_exact, "_MOST_STEPS", -1)
    assert 200 < decoded(circuit, 50_000)[2] < 1.05 * exact


def test_heralds_reach_every_window():
    heralds = "".join(f"DETECTOR rec[-{back}]\n" for back in range(1, 6))
    checks = "".join(f"DETECTOR rec[-{back}] rec[-{back + 9}]\n" for back in range(1, 5))
    measure = "MZZ(0.01) 0 1 1 2 2 3 3 4\n"
    erase = "X_ERROR(0.005) 0 1 2 3 4\nHERALDED_ERASE(0.25) 0 1 2 3 4\n" + heralds
    ending = "HERALDED_ERASE(0) 0 1 2 3 4\n" + measure.replace("(0.01)", "") + checks
    start = "MZZ 0 1 1 2 2 3 3 4\n"
    text = start + (erase + measure + checks) * 40 + ending + "M 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = stim.Circuit(text)
    windowed, _, failures = decoded(circuit, 2000)
    assert windowed.windows > 3
    assert 40 < failures < 1.2 * decoded(circuit, 2000, window=0)[2]


@pytest.mark.parametrize("options", [{}, {"window": 5}, {"window": 4, "step": 1}])
def test_a_loop_is_decoded_as_if_it_were_unrolled(no_matching, options):
    circuit = qcircuits.memory_circuit(codes.surface(3), p=0.002, rounds=67, repeat=True)
    folded, flat = fault_model(circuit, folded=True), fault_model(circuit)
    assert len(folded.priors) < len(flat.priors) / 8
    full = folded.unrolled()
    assert dict(zip(full.keys(), full.priors)) == pytest.approx(dict(zip(flat.keys(), flat.priors)))
    (short, _, a), (long, _, b) = (
        decoded(circuit, 1500, folded=f, **options) for f in (True, False)
    )
    assert short.windows == long.windows > 10
    assert len(short.plan.stages[0].parts) <= 5
    assert a == pytest.approx(b, rel=0.1)


def test_very_many_rounds_take_the_room_of_a_few(no_matching):
    model = fault_model(surface(3, 200_000, 0.001), folded=True)
    assert len(model.priors) < 2000
    assert FaultCascade.of_model(model).windows > 40_000


def test_no_windows_where_logical_errors_run_the_whole_length(no_matching):
    size = 101
    checks = sparse.diags([1, 1], [0, 1], (size - 1, size), "csr", np.uint8)
    decoder = FaultCascade(checks, np.eye(1, size), 0.1)
    burst = (np.arange(size) < 10).astype(np.uint8)
    assert decoder.windows == 1
    assert decoder.decode(checks @ burst % 2).observables.tolist() == [1]


@pytest.mark.parametrize(
    ("heralds", "cause"), [([9], "herald=9"), (1, "not a list"), ([0, 1], "two")]
)
def test_mistaken_heralds(heralds, cause):
    with pytest.raises(InputError, match=cause):
        FaultCascade([[1, 1], [0, 1]], [[1, 0]], 0.1, heralds=heralds)


def test_heavy_checks_are_damped_where_no_trial_shot_is_solved():
    def damping_at(p):
        circuit = qcircuits.memory_circuit("unicycle:n=74", p=p, rounds=3, all_detectors=False)
        return damping_for(Problem(fault_model(circuit)))

    assert damping_at(0.001).strength == damping_at(0.0007).strength > 0


def test_heavy_checks_have_no_floor_at_quiet_noise():
    # The trial that chooses the damping meets no hard shot here. Undamped, one shot in 25 fails.
    [point] = qcircuits.simulate(
        "construction-m:m=273",
        6e-5,
        noise="circuit",
        schedule="left-right",
        decoder="cascade:effort=1,one_basis=true",
        shots=512,
        seed=5,
        workers=1,
    )
    assert point.errors <= 9

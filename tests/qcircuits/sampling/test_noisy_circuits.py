import pickle

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, QUARTER, stabilizer_codes
from scipy import sparse

import codes
import qcircuits
from codes import InputError
from qcircuits.circuits import memory_schedule, memory_script
from qcircuits.from_stim import traced_model
from qcircuits.noise import usual_model
from qcircuits.points import make_task
from qcircuits.sampling import _faulty_circuit

NOISES = ["circuit", "circuit:model=si1000", "phenomenological"]


def predict(model, detectors, name="qcircuits-cascade"):
    decoder = pickle.loads(pickle.dumps(qcircuits.sinter_decoders()[name]))
    packed = np.packbits(detectors, axis=1, bitorder="little")
    return decoder.compile_decoder_for_dem(dem=model).decode_shots_bit_packed(
        bit_packed_detection_event_data=packed
    )


@given(
    stabilizer_codes().filter(lambda code: isinstance(code, codes.CSSCode)),
    st.sampled_from(NOISES),
    st.sampled_from("XZ"),
    st.integers(1, 3),
)
def test_memories_of_random_css_codes_are_deterministic(code, noise, basis, rounds):
    settings = {"noise": noise, "basis": basis, "rounds": rounds, "schedule": "sequential"}
    circuit = qcircuits.memory_circuit(code, p=0.01, **settings)
    assert circuit.num_observables == code.k
    # Stim refuses to model a random detector or observable.
    assert circuit.detector_error_model().num_errors >= code.k
    assert (
        not circuit.without_noise()
        .compile_detector_sampler()
        .sample(20, append_observables=True)
        .any()
    )


@pytest.mark.parametrize("spec", ["bb72", "bb90", "bb108", "bb144", "bb288"])
@pytest.mark.parametrize("basis", "XZ")
def test_bivariate_bicycles_take_seven_layers_and_no_qubit_acts_twice(spec, basis):
    code = codes.from_spec(spec)
    circuit = qcircuits.memory_circuit(code, rounds=2, basis=basis)
    layers = [[t.value for t in step.targets_copy()] for step in circuit if step.name == "CX"]
    assert len(layers) == 14
    assert all(len(set(layer)) == len(layer) for layer in layers)
    assert sum(map(len, layers)) == 4 * code.matrix.nnz
    assert circuit.detector_error_model().num_detectors == 2 * code.n


def test_si1000_has_its_published_rates():
    circuit = qcircuits.memory_circuit(codes.steane(), p=0.001, noise="circuit:model=si1000")
    noisy = {
        (step.name, *step.gate_args_copy())
        for step in circuit
        if stim.gate_data(step.name).is_noisy_gate
    }
    assert noisy == {
        ("M", 0.005),
        ("X_ERROR", 0.002),
        ("DEPOLARIZE2", 0.001),
        ("DEPOLARIZE1", 0.0001),
        ("DEPOLARIZE1", 0.002),
    }


@pytest.mark.parametrize(
    ("spec", "noise"),
    [("surface:d=3", "phenomenological"), ("steane", "circuit"), ("toric:d=4", "circuit")],
)
def test_the_circuit_distance_bound_matches_stims_search(spec, noise):
    circuit = qcircuits.memory_circuit(
        codes.from_spec(spec), p=0.001, noise=noise, rounds=2, all_detectors=False
    )
    limits = {
        "dont_explore_detection_event_sets_with_size_above": 5,
        "dont_explore_edges_with_degree_above": 5,
    }
    shortest = circuit.search_for_undetectable_logical_errors(
        **limits, dont_explore_edges_increasing_symptom_degree=False
    )
    assert qcircuits.circuit_distance_bound(circuit, seconds=30) == len(shortest)


def test_awkward_error_models():
    faults = qcircuits.fault_matrices(
        stim.DetectorErrorModel("""
            error(0.1) D0 D1 ^ D1 D2 L0 ^ L0
            error(0.2) D2 D0
            error(0.3) D0 D2 L1
            error(0) D1
            error(0.4) D1 ^ D1
            error(0.05) L0
            repeat 2 {
                error(1) D0 D1 D3
                shift_detectors 1
            }
            detector D4
        """)
    )
    assert faults.priors.tolist() == pytest.approx([0.26, 0.3, 0.05, 1, 1])
    assert [column.indices.tolist() for column in faults.checks.T.tocsr()] == [
        [0, 2],
        [0, 2],
        [],
        [0, 1, 3],
        [1, 2, 4],
    ]
    assert faults.observables.toarray().tolist() == [[0, 0, 1, 0, 0], [0, 1, 0, 0, 0]]
    assert faults.checks.shape[0] == 7


@pytest.mark.parametrize("name", ["qcircuits-cascade", "qcircuits-sum-product"])
@pytest.mark.parametrize(
    ("model", "detectors", "expected"),
    [
        ("error(1) D0 L0\nerror(0.1) D0", [[1], [0]], [[1], [1]]),
        ("error(0.9) L0\ndetector D0", [[0], [1]], [[1], [1]]),
        ("detector D0\nlogical_observable L0", [[0], [1]], [[0], [0]]),
        ("error(0.1) L0", [[], []], [[0], [0]]),
        ("error(0.1) D0", [[1]], [[]]),
        ("error(0.1) D0 L8", np.zeros((0, 1)), []),
    ],
)
def test_sinter_predictions_on_edge_cases(name, model, detectors, expected):
    assert (
        predict(stim.DetectorErrorModel(model), np.array(detectors, np.uint8), name).tolist()
        == expected
    )


@pytest.mark.parametrize("count", [1, 8, 9])
def test_every_observable_counts(count):
    """All are predictable but the last, which flips unseen a quarter of the time."""
    qubits = " ".join(map(str, range(count)))
    text = f"X_ERROR(0.25) {qubits}\nM {qubits}\n"
    text += "".join(f"OBSERVABLE_INCLUDE({q}) rec[{q - count}]\n" for q in range(count))
    circuit = stim.Circuit(text + "".join(f"DETECTOR rec[{q - count}]\n" for q in range(count - 1)))
    tasks = [sinter.Task(circuit=c) for c in (circuit, circuit.without_noise())]
    results = sinter.collect(
        num_workers=1,
        tasks=tasks,
        decoders=["qcircuits-cascade"],
        custom_decoders=qcircuits.sinter_decoders(),
        max_shots=4000,
    )
    quiet, noisy = sorted(results, key=lambda stats: stats.errors)
    assert (quiet.errors, quiet.discards, noisy.discards) == (0, 0, 0)
    assert noisy.errors / noisy.shots == pytest.approx(0.25, abs=0.05)
    assert qcircuits.simulate(circuit, shots=4000, seed=0, workers=1)[0].rate == pytest.approx(
        0.25, abs=0.05
    )


def test_a_larger_surface_code_does_better_and_rates_are_per_round_too():
    small, large = qcircuits.simulate(
        ["surface:d=3", "surface:d=5"],
        0.015,
        noise="phenomenological",
        rounds=4,
        shots=4000,
        seed=0,
        workers=1,
    )
    assert 2 * large.errors < small.errors
    assert (1 - 2 * small.rate_per_round) ** 4 == pytest.approx(1 - 2 * small.rate)


def test_models_past_the_limit_are_refused_unbuilt():
    with pytest.raises(InputError, match="would have about"):
        qcircuits.simulate(QUARTER, 0.001, noise="circuit", rounds=30, decoder="sum-product")
    with pytest.raises(InputError, match="unrolled"):
        qcircuits.simulate(stim.Circuit("REPEAT 1000000000 {\nM(0.1) 0\nDETECTOR rec[-1]\n}"))
    with pytest.raises(InputError, match="both bases"):
        qcircuits.simulate("five-qubit", 0.001, noise="circuit", decoder="cascade:one_basis=true")
    with pytest.raises(InputError, match="non-deterministic"):
        qcircuits.simulate(stim.Circuit("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"))


@pytest.mark.parametrize("noise", [*NOISES, "circuit:bias=30", "circuit:erasure=0.5"])
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(("spec", "both"), [("bb72", True), ("shor", True), ("toric:d=3", False)])
def test_tracking_the_data_gives_stims_own_model(spec, both, basis, noise):
    def table(checks, observables, priors):
        columns = sparse.vstack([checks, observables]).T.tocsr()
        return {tuple(sorted(c)): p for c, p in zip(codes.gf2.supports(columns), priors)}

    code = codes.from_spec(spec)
    settings = {"p": 0.003, "noise": noise, "rounds": 2, "basis": basis, "all_detectors": both}
    circuit = qcircuits.memory_circuit(code, **settings)
    plain = qcircuits.fault_matrices(circuit.detector_error_model(approximate_disjoint_errors=True))
    plan = memory_schedule(code, "auto", noise)
    compiled = memory_script(code, 2, basis).compiled(plan, usual_model(noise))
    model = traced_model(circuit, compiled.tracked, compiled.observables).merged()[0]
    found = table(model.checks, codes.gf2.mod2(model.readout @ model.effects), model.priors)
    # Where outcomes exclude each other, the two approximate them a little differently.
    room = 0.01 if "bias" in noise or "erasure" in noise else 1e-6
    assert found == pytest.approx(table(*vars(plain).values()), rel=room)


def test_many_observables_are_judged_through_the_data(monkeypatch):
    settings = {"noise": "circuit", "rounds": 2, "shots": 1500, "seed": 1, "workers": 1}
    [plain] = qcircuits.simulate("toric:d=3", 0.004, **settings)
    monkeypatch.setattr(_faulty_circuit, "MOST_PLAIN_OBSERVABLES", 0)
    [tracked] = qcircuits.simulate("toric:d=3", 0.004, **settings)
    assert tracked.errors == pytest.approx(plain.errors, rel=0.25)


@pytest.mark.parametrize(
    ("spec", "rounds", "model"),
    [
        ("bb72", 120, None),
        ("bb72", 3000, None),
        (QUARTER, 3, "one basis"),
        (QUARTER, 30, "one basis"),
    ],
)
def test_the_model_is_chosen_by_size(spec, rounds, model):
    code = codes.from_spec(spec)
    settings = {"noise": "circuit", "p": 1e-4, "decoder": "cascade", "schedule": "sequential"}
    assert make_task(code, rounds=rounds, **settings).model == model


def test_one_basis_is_said_and_paired_with_both(cli):
    line = "simulate surface:d=3 --noise circuit --p 0.01 --shots 3000 --seed 1"
    output = cli(f"{line} --decoder cascade --decoder cascade:one_basis=true")[1]
    assert output.count("reading the checks of one basis") == 1 and "only A fails" in output


def test_each_observable_is_counted_on_request(tmp_path):
    circuit = stim.Circuit(
        "X_ERROR(0.3) 0\nX_ERROR(0.1) 2\nM 0 1 2\n"
        + "".join(f"OBSERVABLE_INCLUDE({q}) rec[{q - 3}]\n" for q in range(3))
    )
    settings = {"seed": 0, "workers": 1, "out": tmp_path / "s.csv"}
    assert qcircuits.simulate(circuit, shots=1000, **settings)[0].observable_errors == ()
    [point] = qcircuits.simulate(circuit, shots=9000, per_observable=True, **settings)
    assert point.observed == 8000
    assert np.array(point.observable_errors) / 8000 == pytest.approx([0.3, 0, 0.1], abs=0.02)
    assert qcircuits.read_results(settings["out"])[0].observable_errors == point.observable_errors


@pytest.mark.filterwarnings("ignore:the bound")
def test_a_memorys_bound_is_no_worse_than_its_codes():
    memory = {"p": 0.001, "rounds": 7, "noise": "phenomenological", "all_detectors": False}
    circuit = qcircuits.memory_circuit(codes.from_spec("gb126"), **memory)
    assert qcircuits.circuit_distance_bound(circuit, seconds=3) == 8


@pytest.mark.filterwarnings("ignore:the bound")
def test_the_bound_finds_hooks_and_never_exceeds_the_code():
    unicycle = codes.unicycle(74)
    circuit = qcircuits.memory_circuit(unicycle, p=0.001, rounds=2)
    assert qcircuits.circuit_distance_bound(circuit, seconds=0.01) <= 12
    assert qcircuits.circuit_distance_bound(circuit, seconds=2) < codes.distance(unicycle).value


def test_the_bound_spends_none_of_its_time_on_trials(monkeypatch):
    """Those count as set-up, so they would not stop at the time that was given."""
    circuit = stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=3, after_clifford_depolarization=0.001
    )
    monkeypatch.delattr("decoders.calibration._planned.calibrate")
    assert qcircuits.circuit_distance_bound(circuit, seconds=30) == 3


def test_one_matrix_with_two_schedules_is_two_points():
    bb72, settings = codes.from_spec("bb72"), {"shots": 1500, "seed": 1, "workers": 1}
    plain = codes.CSSCode(bb72.hx, bb72.hz, name="plain")
    both = qcircuits.simulate([bb72, plain], 0.003, noise="circuit", rounds=2, **settings)
    [alone] = qcircuits.simulate(plain, 0.003, noise="circuit", rounds=2, **settings)
    assert [point.code for point in both] == ["bb72", "plain"]
    assert both[1].errors == alone.errors
    assert both[1].stages == alone.stages != both[0].stages
    with pytest.warns(UserWarning, match="plain is the same experiment as bb72"):
        assert len(qcircuits.simulate([bb72, plain], 0.03, **settings)) == 1


def test_a_random_detector_is_named_and_decoded():
    with pytest.warns(UserWarning, match="D1 fires at random"):
        [point] = qcircuits.simulate(CASES / "gauge_detector.stim", shots=20_000, seed=1, workers=1)
    assert point.rate == pytest.approx(0.05, rel=0.15)


def test_a_replayed_correction_is_faults_that_explain_the_shot(tmp_path):
    circuit, path = stim.Circuit.from_file(CASES / "surface_d5.stim"), tmp_path / "f.jsonl"
    qcircuits.simulate(circuit, max_errors=5, seed=1, workers=1, save_failures=path)
    matrices = qcircuits.fault_matrices(circuit.detector_error_model())
    briefs = qcircuits.replay(circuit, path, faults=False)
    assert len(briefs) >= 5
    for shot, brief in zip(qcircuits.replay(circuit, path), briefs, strict=True):
        assert np.array_equal(matrices.checks @ shot.correction % 2, shot.syndrome)
        assert np.array_equal(matrices.observables @ shot.correction % 2, brief.correction)
        assert not np.array_equal(brief.correction, shot.truth)

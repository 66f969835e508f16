import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import STORED

import codes
import qcircuits
from codes import InputError, gf2
from qcircuits import schedule_for
from qcircuits.from_stim import fault_model
from qcircuits.noise import circuit_channel
from qcircuits.schedules import _layouts, _logical_errors, _search
from qcircuits.schedules._race import FlipRates, Race, fault_model_of
from qcircuits.schedules._structure import Gates

FOUR = codes.CSSCode([[1, 1, 1, 1]], [[1, 1, 1, 1]])


def random_css_code(seed):
    """Half are products, which can interleave. Weights are mixed, and some rows are empty."""
    random = np.random.default_rng(seed)
    if seed % 2:
        a, b = (random.random(random.integers(2, 5, 2)) < 0.6 for _ in range(2))
        a[0, 0] = b[0, 0] = True
        return codes.hypergraph_product(a, b)
    hx = random.random((random.integers(1, 5), 12)) < 0.4
    hx[0, 0] = True
    allowed = gf2.null_space(hx)
    return codes.CSSCode(
        hx, np.vstack([allowed[:1], random.integers(2, size=(3, len(allowed))) @ allowed % 2])
    )


def shuffled(code):
    random = np.random.default_rng(0)
    columns = random.permutation(code.n)
    return codes.CSSCode(
        *(h[random.permutation(h.shape[0])][:, columns] for h in (code.hx, code.hz))
    )


def assert_measures_its_checks(code, schedule, error):
    for basis in "XZ":
        memory = qcircuits.memory_circuit(code, p=0.01, rounds=3, basis=basis, schedule=schedule)
        memory.detector_error_model()  # Stim refuses a detector that is not deterministic
        for layer in str(memory.without_noise()).split("TICK")[:-1]:
            qubits = [word for word in layer.split() if word.isdigit()]
            assert len(qubits) == len(set(qubits))
    circuit = qcircuits.experiment_circuit(code, error=error, schedule=schedule)
    simulator = stim.TableauSimulator()
    simulator.do(circuit)
    assert simulator.current_measurement_record() == code.syndrome([error])[0].tolist()


@settings(max_examples=20)
@given(st.integers(0, 2**31))
def test_every_candidate_measures_its_checks(seed):
    code = random_css_code(seed)
    error = np.random.default_rng(seed).integers(2, size=2 * code.n, dtype=np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_search, "_MOST_RACE_SHOTS", 64)
        patch.setattr(_search, "_MOST_WORK_A_GATE", 300)
        patch.setattr(_search, "_SEARCH_WORK", 1e5)
        patch.setattr(_logical_errors, "_MOST_TRIES", 10)
        patch.setattr(_search, "_QUICK_RATE", 0.25)
        patch.setattr(_search, "_MOST_SHUFFLES", 2)
        patch.setattr(_search, "_TRIES_A_DRAW", 1)
        search = _search.LayoutSearch(code)
    for layout in [*search.ranking, search._varied(search.ranking[0], seed % 2**20)]:
        assert_measures_its_checks(code, schedule_for(code, layout.schedule()), error)


@given(st.integers(0, 2**31))
def test_any_order_gets_valid_steps_and_is_kept(seed):
    code = random_css_code(seed)
    random = np.random.default_rng(seed)
    order = [random.permutation(row).tolist() for row in gf2.supports(code.x + code.z)]
    schedule = schedule_for(code, order)
    assert schedule.by_generator(schedule.qubits, len(order)) == order
    assert_measures_its_checks(code, schedule, random.integers(2, size=2 * code.n, dtype=np.uint8))


@given(st.integers(0, 2**31))
def test_steps_are_refused_exactly_when_stim_finds_random_results(seed):
    random = np.random.default_rng(seed)
    code, order = codes.five_qubit(), gf2.supports(codes.five_qubit().x + codes.five_qubit().z)
    steps = random.permutation(16).reshape(4, 4)
    gates = sorted((steps[g, i], g, q) for g, row in enumerate(order) for i, q in enumerate(row))
    text = "".join(f"C{code.paulis()[g][1 + q]} {5 + g} {q}\n" for _, g, q in gates)
    circuit = qcircuits.Encoder(code).circuit + stim.Circuit(f"RX 5 6 7 8\n{text}MX 5 6 7 8")
    if circuit.compile_sampler(seed=0).sample(64).std(axis=0).any():
        with pytest.raises(InputError, match=r"checks \d and \d disturb each other"):
            schedule_for(code, {"order": order, "steps": steps})
    else:
        assert schedule_for(code, {"order": order, "steps": steps}).length == 16


@pytest.mark.parametrize(("spec", "distance"), [("surface:d=5", 5), ("toric:d=4", 4)])
def test_a_shuffled_surface_code_gets_four_layers_and_its_distance(spec, distance):
    code = shuffled(codes.from_spec(spec))
    assert schedule_for(code).depth == 4
    for basis in "XZ":
        circuit = qcircuits.memory_circuit(code, p=0.001, basis=basis)
        assert len(circuit.shortest_graphlike_error()) == distance


@pytest.mark.filterwarnings("ignore:the bound")
def test_a_shuffled_bivariate_bicycle_does_as_well_as_from_its_spec():
    bb72 = codes.from_spec("bb72")
    code, running = shuffled(bb72), {"noise": "circuit", "shots": 6000, "seed": 1, "workers": 1}
    auto, old = qcircuits.simulate(code, 0.004, schedule=["auto", "sequential"], **running)
    [published] = qcircuits.simulate(bb72, 0.004, **running)
    assert (schedule_for(code).depth, published.schedule) == (7, "interleaved")
    assert auto.errors < 1.7 * published.errors < old.errors / 2
    circuit = qcircuits.memory_circuit(code, p=0.001, rounds=2, all_detectors=False)
    assert qcircuits.circuit_distance_bound(circuit, seconds=1) == 6


def test_a_code_with_no_structure_is_split_evenly():
    gates = Gates(shuffled(codes.from_spec("bb144")))
    assert _layouts.left_right(gates, gates.balanced_sides(0)).schedule().period <= 10


@pytest.mark.parametrize(
    ("spec", "released"), [("surface:d=3", "d9af5d"), ("steane", "0259d2"), ("toric:d=3", "d73837")]
)
def test_tuning_the_decoder_leaves_the_winners_of_close_races_alone(spec, released):
    assert schedule_for(codes.from_spec(spec)).fingerprint.startswith(released)


def test_one_code_gets_one_schedule_in_any_process():
    script = "import codes, qcircuits; print(qcircuits.schedule_for(codes.steane()).fingerprint)"
    other = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert other.strip() == schedule_for(codes.steane()).fingerprint


@pytest.mark.parametrize("kind", ["stacked", "left-right", "interleaved"])
def test_the_races_model_is_stims(kind):
    code = shuffled(codes.from_spec("surface:d=5"))
    schedule = schedule_for(code, kind)
    ours = fault_model_of(Gates(code), schedule, 1e-4, of_x=True)
    circuit = qcircuits.memory_circuit(code, p=1e-4, schedule=schedule, all_detectors=False)
    stims = fault_model(circuit)
    assert set(ours.keys()) == set(stims.keys())
    middle = slice(code.hz.shape[0], 3 * code.hz.shape[0])
    assert (ours.checks @ ours.priors)[middle] == pytest.approx(
        (stims.checks @ stims.priors)[middle], rel=0.12
    )


@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("options", ["idle=0.1,measure=5", "two=0.2", "bias=30", "model=si1000"])
def test_so_it_is_under_other_noise(options, basis):
    code, noise, of_x = codes.from_spec("surface:d=5"), f"circuit:{options}", basis == "Z"
    schedule, model = schedule_for(code), circuit_channel(noise, 1e-4)
    run = replace(schedule, staggered=not model.waiting)
    ours = fault_model_of(Gates(code), run, 1e-4, FlipRates.under(model, of_x=of_x), of_x=of_x)
    settings = {"p": 1e-4, "noise": noise, "basis": basis, "all_detectors": False}
    stims = fault_model(qcircuits.memory_circuit(code, schedule=schedule, **settings))
    middle = slice(code.hz.shape[0], 3 * code.hz.shape[0])
    assert (ours.checks @ ours.priors)[middle] == pytest.approx(
        (stims.checks @ stims.priors)[middle], rel=0.2
    )


def test_a_search_races_under_the_given_noise_on_the_given_threads(monkeypatch):
    seen, failures = set(), Race.failures

    def noted(race, *arguments):
        seen.add((race.noise and race.noise.waiting > 0, threading.get_ident()))
        return failures(race, *arguments)

    schedule_for(code := codes.steane())
    monkeypatch.setattr(Race, "failures", noted)
    qcircuits.search_schedule(code, max_seconds=0.2, noise="circuit:model=si1000", workers=1)
    assert all(is_slow for is_slow, _ in seen) and len(seen) == 2  # this thread, and one more
    with pytest.raises(qcircuits.InputError, match="every schedule is as good"):
        qcircuits.search_schedule(code, noise="phenomenological")


def test_the_race_ranks_as_sampling_does():
    code = shuffled(codes.from_spec("bb72"))
    schedules = [schedule_for(code, kind) for kind in ("stacked", "left-right", "interleaved")]
    race = Race(Gates(code), 8, louder=1.3)
    raced = [race.failures(schedule, 3000, 0) for schedule in schedules]
    points = qcircuits.simulate(
        code, 0.005, noise="circuit", schedule=schedules, shots=4000, seed=1, workers=1
    )
    assert (
        np.argsort(raced).tolist() == np.argsort([q.errors for q in points]).tolist() == [2, 1, 0]
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (
            {"order": [[0, 1, 2, 3]] * 2, "steps": [[0, 1, 2, 3], [0, 2, 3, 4]]},
            "qubit 0 is in two gates at step 0",
        ),
        (
            {"order": [[0, 1, 2, 3]] * 2, "steps": [[0, 0, 2, 3], [4, 5, 6, 7]]},
            "check 0 is in two gates at step 0",
        ),
        (
            {"order": [[0, 1, 2, 3]] * 2, "steps": [[0, 5, 6, 7], [1, 2, 3, 4]]},
            "checks . and . disturb",
        ),
        ({"order": [[0, 1, 2, 3]] * 2, "steps": [[0, 1, 2, 3]]}, "a step for each qubit"),
        ([[0, 1, 2, 3], [0, 1, 2]], r"check 1 touch qubits \[0, 1, 2\]"),
        ([[0, 1, 2, 3]], r"check 1 touch qubits \[\]"),
        ([[0, 1, 2, 3, 3], [0, 1, 2, 3]], "check 0 touch"),
        ([[1, 2, 3, 4]] * 2, "names qubit 4"),
        ([[0, 1, 2, "3"]] * 2, "an entry of check 0"),
        ({"qcircuits_schedule": 2}, "Upgrade"),
        ({}, 'needs "order"'),
        (7, 'needs "order"'),
        ("leftright", "left-right"),
        ("published", "no published schedule"),
        ("missing.json", "missing.json"),
    ],
)
def test_mistakes(given, cause):
    with pytest.raises(InputError, match=cause):
        schedule_for(FOUR, given)


@pytest.mark.parametrize("kind", ["auto", "sequential"])
def test_a_saved_schedule_is_the_same_schedule(tmp_path, kind):
    schedule = schedule_for(codes.steane(), kind)
    qcircuits.save_schedule(schedule, tmp_path / "s.json")
    loaded = schedule_for(codes.steane(), tmp_path / "s.json")
    assert (loaded, loaded.label) == (schedule, schedule.label)


def test_a_file_cannot_borrow_a_released_label():
    order, steps = [[0, 1, 2, 3]] * 2, [[3, 2, 1, 0], [4, 5, 6, 7]]
    forged = {"name": "sequential", "staggered": False, "order": order, "steps": steps}
    assert schedule_for(FOUR, forged).label != schedule_for(FOUR, "sequential").label


def test_the_stored_format_opens():
    assert schedule_for(codes.surface(3), STORED / "schedule-1.json").depth == 4


def test_counts_of_two_schedules_are_never_added(tmp_path):
    running = {"noise": "circuit", "decoder": "sum-product", "seed": 1, "workers": 1}
    running |= {"out": tmp_path / "s.csv", "save_failures": tmp_path / "f.jsonl"}
    qcircuits.simulate("steane", 0.01, shots=100, schedule="sequential", **running)
    with pytest.warns(UserWarning, match="Give --schedule sequential to continue them"):
        qcircuits.simulate("steane", 0.01, shots=200, **running)
    qcircuits.simulate("steane", 0.01, shots=300, schedule="sequential", **running)
    assert [point.shots for point in qcircuits.read_results(running["out"])] == [300, 200]
    replays = qcircuits.replay("steane", running["save_failures"])
    assert len(replays) > 10
    assert all(shot.verdict == shot.saved_verdict for shot in replays)


def test_the_command_saves_draws_and_reports(cli, tmp_path):
    out, picture = tmp_path / "s.json", tmp_path / "s.png"
    report = json.loads(
        cli(f"schedule surface:d=3 --max-seconds 1 --json --out {out} --plot {picture}")[1]
    )
    assert report["distance"] == 3
    assert report["depth"] == schedule_for(codes.surface(3), out).depth
    assert picture.stat().st_size > 5000
    qasm = cli(f"circuit surface:d=3 --kind syndrome --schedule {out} --format qasm2")[1]
    assert qasm.count("\ncx ") + qasm.count("\ncz ") == codes.surface(3).matrix.nnz


def test_a_staggered_memory_loops_and_takes_every_noise():
    code = shuffled(codes.from_spec("bb72"))
    schedule = schedule_for(code, "left-right")
    assert schedule.length > schedule.period
    for noise in ("circuit", "circuit:model=si1000", "phenomenological"):
        options = {"p": 0.002, "rounds": 14, "noise": noise, "schedule": schedule}
        flat, looped = (qcircuits.memory_circuit(code, repeat=r, **options) for r in (False, True))
        assert set(fault_model(flat).keys()) == set(fault_model(looped).keys())

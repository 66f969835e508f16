"""Programs work wherever a memory does."""

import json
import re
from pathlib import Path

import pytest
import stim
from gauntlet.chance import rates_differ
from gauntlet.experiments import eager_workers
from qiskit import QuantumCircuit, qasm2, qasm3
from scipy import stats

import codes
import qcircuits
from qcircuits.programs import Program

BELL = "RX 0\nR 1\nTICK\nCX 0 1\nTICK\nSWAP 0 1\nTICK\nM 0 1"
ONCE = {"seed": 1, "workers": 1}


@pytest.fixture(autouse=True)
def bell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bell.stim").write_text(BELL)


def test_every_source_is_one_experiment():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.barrier()
    circuit.cx(0, 1)
    circuit.barrier()
    circuit.measure([0, 1], [0, 1])
    Path("two.qasm").write_text(qasm2.dumps(circuit))
    Path("three").write_text(qasm3.dumps(circuit))
    sources = circuit, "two.qasm", Path("three"), stim.Circuit("H 0\nTICK\nCX 0 1\nTICK\nM 0 1")
    points = [
        qcircuits.simulate("steane", 0.003, program=s, shots=2000, **ONCE)[0] for s in sources
    ]
    assert len({(point.fingerprint, point.errors) for point in points}) == 1
    assert (points[1].program, points[1].rounds, points[1].qubits) == ("two.qasm", 2, 2)


def test_observables_that_repeat_others_are_warned_of():
    program = stim.Circuit("TICK\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\nDETECTOR rec[-1]")
    with pytest.warns(UserWarning, match="only 1 of the 2 observables and detectors"):
        qcircuits.simulate(codes.steane(), 0.001, program=program, shots=10, workers=1)


def test_a_t_gate_in_stims_format_is_refused_by_name(cli):
    Path("t.stim").write_text("H 0\nT 0\nM 0")
    code, _, error = cli("circuit steane --program t.stim")
    assert code and "line 2: T is not a Clifford gate" in error


def test_a_gate_is_one_layer_and_loops_are_read():
    circuit = QuantumCircuit(2, 2)
    circuit.ecr(0, 1)
    circuit.cx(0, 1, ctrl_state=0)
    circuit.measure([0, 1], [0, 1])
    assert Program(codes.steane(), circuit).written().script.rounds == 2


def test_teleportation_with_corrections():
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.h(1)
    circuit.cx(1, 2)
    circuit.cx(0, 1)
    circuit.h(0)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((1, 1)):
        circuit.x(2)
    with circuit.if_test((0, 1)):
        circuit.z(2)
    circuit.measure(2, 2)
    Path("teleport.qasm").write_text(qasm3.dumps(circuit))
    physical = qcircuits.compile_program(codes.steane(), "teleport.qasm")
    results = physical.compile_sampler(seed=0).sample(30)
    converter = physical.compile_m2d_converter(skip_reference_sample=True)
    found = converter.convert(measurements=results, separate_observables=True)[1]
    assert found.shape == (30, 1) and found.all()


def test_both_bases_fail_on_any_logical_error():
    program = stim.Circuit("R 0\nTICK\nTICK\nM 0")
    noise = {"noise": "circuit:bias=1e9,reset=0,measure=0", "shots": 3000, **ONCE}
    [own] = qcircuits.simulate("shor", 0.02, program=program, **noise)
    [both] = qcircuits.simulate("shor", 0.02, program=program, basis="both", **noise)
    assert (own.errors, own.observables, both.observables) == (0, 1, 2)
    assert both.errors > 100


def test_workers_resuming_discards_replay_and_plots(cli):
    run = "simulate steane --program bell.stim --p 0.002,0.004 --seed 1 --json --discard 0.1"
    whole = json.loads(cli(f"{run} --shots 4000 --workers 1 --per-observable")[1])
    cli(f"{run} --shots 1500 --workers 1 --out s.csv --save-failures f.jsonl")
    with eager_workers():
        resumed = json.loads(cli(f"{run} --shots 4000 --workers 2 --out s.csv")[1])
    assert [q["errors"] for q in resumed] == [q["errors"] for q in whole]
    assert whole[1]["observable_errors"] == [whole[1]["errors"]]
    assert whole[1]["kept"][0]["rate"] < whole[1]["rate"]
    stored = qcircuits.read_results("s.csv")
    assert {(q.program, q.rounds, q.permutes) for q in stored} == {("bell.stim", 3, True)}
    assert cli("plot s.csv --per round --out s.svg")[0] == 0
    assert "bell.stim on steane" in Path("s.svg").read_text()
    shots = qcircuits.replay("steane", "f.jsonl", program="bell.stim")
    assert shots and all(shot.verdict == shot.saved_verdict for shot in shots)


def test_the_heading_says_what_a_permutation_costs(cli):
    run = "simulate steane --program bell.stim --p 0.001 --shots 10 --workers 1"
    assert "permutations are free relabellings" in cli(run)[1]
    assert "each moved qubit with 14 p" in cli(f"{run} --noise circuit:permutation=14")[1]


def test_rare_agrees_with_sampling():
    found = qcircuits.rare("steane", 0.0005, program="bell.stim", shots=60_000, **ONCE)
    [point] = qcircuits.simulate("steane", 0.0005, program="bell.stim", shots=200_000, **ONCE)
    assert found.rates[0].rate == pytest.approx(point.rate, rel=0.5)


def test_many_observables_and_one_basis(monkeypatch):
    program = stim.Circuit("RX 0 1\nTICK\nS 0\nCZ 0 1\nTICK\nS 0\nCZ 0 1\nH 1\nTICK\nMX 0\nM 1")
    options = {"program": program, "shots": 6000, **ONCE}
    [plain] = qcircuits.simulate("steane", 0.002, **options)
    [alone] = qcircuits.simulate("steane", 0.002, decoder="cascade:one_basis=true", **options)
    monkeypatch.setattr("qcircuits.sampling._faulty_circuit.MOST_PLAIN_OBSERVABLES", 0)
    qcircuits.running._work._experiment.cache_clear()
    [traced] = qcircuits.simulate("steane", 0.002, **options)
    assert traced.errors == pytest.approx(plain.errors, rel=0.15)
    assert not rates_differ(alone.errors, 6000, plain.errors, 6000)


def test_export_check_and_sweeps(cli):
    code, _, remarks = cli("circuit steane --program bell.stim --out bell.qasm")
    assert code == 0 and "blocks: 2; rounds: 3; observables: 1" in remarks
    exported = qcircuits.read_circuit("bell.qasm")
    ours = qcircuits.compile_program(codes.steane(), "bell.stim")
    converter = ours.compile_m2d_converter(skip_reference_sample=True)
    results = exported.compile_sampler().sample(20)
    assert not converter.convert(measurements=results, append_observables=True).any()
    assert cli("check steane --program bell.stim")[1].endswith("All agree.\n")
    Path("sweep.toml").write_text('code = "steane"\nprogram = "bell.stim"\np = 0.01\nshots = 10')
    assert "bell.stim on steane" in cli("simulate sweep.toml --workers 1")[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--program bell.stim --rounds 3", "a round at each TICK"),
        ("--program bell.stim --basis X", "basis X is for memories"),
        ("--program bell.stim --noise depolarizing", "not for a circuit"),
        ("--program random.stim", "no result of random.stim is certain.*--basis both"),
        ("--logicals light", "Give a program as well"),
        ("--program missing.stim", "missing.stim"),
    ],
)
def test_settings_that_do_not_fit(cli, flags, words):
    Path("random.stim").write_text("H 0\nTICK\nM 0")
    code, _, error = cli(f"simulate steane --p 0.001 {flags}")
    assert code == 2
    assert re.search(words, " ".join(error.split()))


def test_fixed_weights_add_up_to_a_programs_rate():
    program = stim.Circuit("R 0 1\nTICK\nCX 0 1\nTICK\nM 0 1")
    settings = {"program": program, "seed": 1, "workers": 1}
    weights = qcircuits.simulate("steane", 0.001, weight=range(1, 7), shots=4000, **settings)
    [direct] = qcircuits.simulate("steane", 0.001, shots=40_000, **settings)
    circuit = qcircuits.compile_program("steane", program, p=0.001)
    mean = qcircuits.fault_matrices(circuit.detector_error_model()).priors.sum()
    summed = sum(own.rate * stats.poisson.pmf(own.weight, mean) for own in weights)
    assert summed == pytest.approx(direct.rate, rel=0.2)

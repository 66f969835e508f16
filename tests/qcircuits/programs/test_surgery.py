"""Surgery, against Stim's tableau simulator and exact distances."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import stim
from gauntlet.programs import draw_program, with_heavy_logicals
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from samples import all_vectors, stabilizer_codes

import codes
import qcircuits
from codes import InputError
from codes.stabilizer import pauli_row
from qcircuits.programs import Program
from qcircuits.surgery._graph import pairing_graph


def mismatches(code, program, **options):
    program = stim.Circuit(program) if isinstance(program, str) else program
    report = qcircuits.cross_check(code, program=program, shots=4, **options)
    return [line.what for line in report if line.mismatches]


def written(code, text, basis=None):
    program = Program(code, stim.Circuit(text))
    return program.costs(program.written(basis))


def fewest_faults(circuit):
    limits = {
        "dont_explore_detection_event_sets_with_size_above": 4,
        "dont_explore_edges_with_degree_above": 4,
        "dont_explore_edges_increasing_symptom_degree": False,
    }
    return len(circuit.search_for_undetectable_logical_errors(**limits))


@pytest.fixture(scope="module")
def toric():
    return codes.from_spec("toric:d=3")


@settings(max_examples=25)
@given(stabilizer_codes(most_qubits=6), st.integers(0, 2**32))
def test_random_programs_with_logicals_times_random_checks(code, seed):
    assume(code.k)
    random = np.random.default_rng(seed)
    logicals = with_heavy_logicals(random, code)
    assert not mismatches(
        code, draw_program(random, code, logicals, surgeries=2), logicals=logicals
    )


@settings(max_examples=25)
@given(stabilizer_codes(), st.lists(st.sampled_from("IXYZ"), min_size=4, max_size=4))
def test_a_merged_code_holds_the_product_and_loses_nothing_else(code, letters):
    terms = [f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I"]
    assume(code.k and terms)
    merged = qcircuits.merged_code(code, "*".join(terms))
    blocks = len({int(term[1:]) // code.k for term in terms})
    assert merged.code.k == blocks * code.k - 1
    assert merged.code.in_dual([pauli_row(merged.operator, merged.code.n, "it")])[0]
    assert merged.distance == codes.distance(code).value
    assert merged.code.k == 0 or codes.distance(merged.code).value >= merged.distance
    qcircuits.schedule_for(merged.code, merged.schedule)  # which checks it


@pytest.mark.parametrize("gate", ["H 0", "S 1", "C_ZYX 0", "CX 0 3", "CY 1 0", "ISWAP 0 2"])
@pytest.mark.parametrize("spare", ["", "I 0 1 2 3\n"])
def test_gates_by_measurement_after_paulis(gate, spare):
    inverse = stim.Circuit(gate).inverse()
    text = f"{spare}RX 0\nY 0\nTICK\n{gate}\nTICK\nZ 0\n{inverse}\nTICK\nMX 0"
    assert not mismatches(codes.from_spec("toric:d=2"), text)


def test_what_a_gate_costs(toric):
    own, added = (written(toric, f"{more}TICK\nS 0\nTICK\nM 0") for more in ("", "I 1\n"))
    assert (own.merges, own.spare_blocks, own.measured_gates, own.rounds) == (2, 0, 1, 3)
    assert (added.merges, added.spare_blocks) == (1, 1)
    circuit = qcircuits.compile_program(toric, stim.Circuit("I 1\nTICK\nS 0\nTICK\nM 0"))
    assert circuit.num_qubits == 36 + added.extra_qubits
    assert written(toric, "TICK\nCX 0 2 1 3\nS 0\nTICK", "both").measured_gates == 1


def test_a_channel_keeps_a_hadamard_at_its_start():
    assert written(codes.shor(), "H 0\nTICK", "both").measured_gates == 1


def test_products_share_a_merge_when_they_can(toric):
    assert written(toric, "TICK\nMPP X0 Z1 X2*X3\nTICK").merges == 1
    assert written(toric, "TICK\nMPP X0 Z0\nTICK").merges == 2
    assert written(toric, "TICK\nMPP X0 X0\nTICK").merges == 2


def test_graphs_that_share_redundant_checks_add_no_logical_qubit(toric):
    [surgery] = Program(toric, stim.Circuit("TICK\nMPP X0 X1\nTICK")).written().script.surgeries
    assert surgery.merge.code.k == 0


@pytest.mark.parametrize("product", ["X0", "Z0*Z2"])
def test_the_distance_is_the_codes_or_the_rounds(toric, product):
    program = stim.Circuit(f"TICK\nMPP {product}\nTICK")
    circuits = (
        qcircuits.compile_program(toric, program, p=0.001, basis="both", rounds=rounds)
        for rounds in (None, 2)
    )
    assert list(map(fewest_faults, circuits)) == [3, 2]


@pytest.mark.parametrize(
    ("spec", "text", "basis"),
    [
        ("rotated-surface:d=3", "TICK\nMPP Y0\nTICK", "both"),
        ("rotated-surface:d=3", "TICK\nMPP X0*X1 Z0*Z1\nTICK", "both"),
        ("toric:d=3", "TICK\nS 0\nTICK", "both"),
        ("toric:d=3", "RY 0\nTICK\nMY 0", None),
        ("toric:d=3", "RX 0\nTICK\nS 0\nTICK\nS 0\nTICK\nMX 0", None),
    ],
)
def test_mixed_products_lose_no_distance_at_the_merge(spec, text, basis):
    options = {"p": 0.001, "noise": "phenomenological", "basis": basis}
    circuit = qcircuits.compile_program(codes.from_spec(spec), stim.Circuit(text), **options)
    assert fewest_faults(circuit) == 3


@given(st.integers(0, 2**32))
def test_narrow_cuts_are_those_of_brute_force(seed):
    random, code = np.random.default_rng(seed), codes.from_spec("colour:d=5")
    graph = pairing_graph(code.matrix, code.logical_x[0])
    count = len(graph.qubits)
    graph = graph.with_edges([tuple(random.permutation(count)[:2]) for _ in range(seed % 5)])
    sides = all_vectors(count)
    wanted = np.minimum(np.minimum(sides.sum(axis=1), count - sides.sum(axis=1)), 5)
    cuts, all_tried = graph.narrow_cuts(5)
    assert all_tried
    assert bool(len(cuts)) == (graph.crossings(sides) < wanted).any()


def test_a_long_code_gets_edges_without_a_search(monkeypatch):
    monkeypatch.setattr("qcircuits.surgery._surgeon.MOST_SEARCHED_QUBITS", 0)
    merged = qcircuits.merged_code(codes.from_spec("toric:d=4"), "Z0*Z2")
    assert merged.proved
    assert codes.distance(merged.code).value == 4


def test_outcomes_and_other_errors_trade_with_the_rounds(toric, tmp_path):
    program, out = stim.Circuit("RX 0 1\nTICK\nMPP X0\nTICK\nMX 0 1"), tmp_path / "s.csv"
    options = {"program": program, "shots": 20_000, "seed": 1, "workers": 1, "out": out}
    short, long = qcircuits.simulate(toric, 0.002, rounds=[1, 6], **options)
    assert short.outcome_errors > 5 * long.outcome_errors
    assert long.other_errors > 1.5 * short.other_errors
    assert max(long.outcome_errors, long.other_errors) <= long.errors
    assert long.errors <= long.outcome_errors + long.other_errors
    stored = [(q.surgery, q.outcome_errors) for q in qcircuits.read_results(out)]
    assert stored == [(q.surgery, q.outcome_errors) for q in (short, long)]


def test_a_program_survives_the_trip_to_a_worker(toric):
    program = Program(toric, stim.Circuit("TICK\nSWAP 0 1\nTICK\nS 0\nTICK"))
    sent = program.written("both").script
    arrived = pickle.loads(pickle.dumps(program))
    assert arrived.physical(arrived.written("both").script, 0.001, "circuit", "auto") == (
        program.physical(sent, 0.001, "circuit", "auto")
    )


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = json.loads(cli("logical bb72 --measure x0 --json --out m.json --plot m.svg")[1])
    assert found["extra_qubits"] <= 19
    assert (found["depth"], found["distance"], found["weight"]) == (8, 6, 7)
    assert (codes.load("m.json").n, codes.load("m.json").k) == (found["n"], 11)
    assert Path("m.svg").stat().st_size
    assert "Give --measure" in cli("logical steane --out m.json")[2]


@pytest.mark.parametrize("product", ["", "X", "X0*Z0", "T1", "X-1"])
def test_bad_products(product):
    with pytest.raises(InputError, match=r"not a product|twice"):
        qcircuits.merged_code(codes.steane(), product)


def test_a_code_that_is_not_css_gains_from_its_schedule():
    matrix = codes.from_spec("rotated-surface:d=5").matrix.toarray()
    turned = np.arange(0, 25, 2)
    matrix[:, [*turned, *turned + 25]] = matrix[:, [*turned + 25, *turned]]
    options = {"noise": "circuit", "basis": "both", "shots": 8000, "seed": 1, "workers": 1}
    ours, plain = qcircuits.simulate(
        codes.from_symplectic(matrix), 0.003, schedule=["auto", "sequential"], **options
    )
    assert ours.schedule.startswith("fitted")
    assert ours.errors < 0.7 * plain.errors


@pytest.mark.parametrize("signed", ["-Y0", "+Y0", "!Y0"])
def test_a_products_sign_does_not_change_its_merged_code(signed):
    plain, merged = (qcircuits.merged_code(codes.steane(), own) for own in ("Y0", signed))
    assert merged.code.fingerprint == plain.code.fingerprint

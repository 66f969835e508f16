"""Steps and their compiler, against Stim's own account of flows and detectors."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import stabilizer_codes
from scipy import sparse

import codes
import qcircuits
from codes import gf2
from qcircuits.circuits import memory_script
from qcircuits.noise import usual_model
from qcircuits.programs import Program
from qcircuits.steps import false_flows


@settings(max_examples=40)
@given(
    stabilizer_codes(),
    st.sampled_from(["X", "Z", "both"]),
    st.sampled_from(["circuit", "circuit:model=si1000"]),
)
def test_each_step_of_a_memory_has_its_flows(code, basis, noise):
    schedule = qcircuits.schedule_for(code, "sequential")
    compiled = memory_script(code, 2, basis).compiled(schedule, usual_model(noise))
    assert [false_flows(step) for step in compiled.steps] == [[], [], []]


def compiled_program(code, text):
    script = Program(code, stim.Circuit(text)).written().script
    return script.compiled(qcircuits.schedule_for(code), usual_model("circuit"))


def test_a_false_flow_is_found():
    step = compiled_program(codes.steane(), "H 0\nTICK\nH 0\nM 0").steps[1]
    wrong = step.handed_on[0]._replace(takes=step.handed_on[1].takes)
    assert false_flows(step) == []
    assert false_flows(replace(step, handed_on=[wrong, *step.handed_on[1:]])) == [wrong]


@pytest.mark.parametrize("gate", ["CX 0 1", "CZ 0 1", "H 0", "S 0", "M 0", "MR 1"])
def test_detectors_are_all_there_light_and_in_order_of_time(gate):
    text = f"RX 0\nR 1\nTICK\nTICK\n{gate}\nTICK\nTICK\nM 0 1"
    circuit = qcircuits.compile_program(codes.steane(), stim.Circuit(text), p=0.001)
    assert circuit.missing_detectors().num_detectors == 0
    rounds = [place[1] for place in circuit.get_detector_coordinates().values()]
    assert rounds == sorted(rounds)
    weights = [len(step.targets_copy()) for step in circuit if step.name == "DETECTOR"]
    assert max(weights) <= 5  # a check's four qubits, and its last result


def test_the_other_basis_follows_the_observables_back_through_a_gate():
    compiled = compiled_program(codes.steane(), "RX 0\nTICK\nTICK\nH 0\nTICK\nTICK\nM 0")
    _, checks, rounds, other = compiled.detectors
    is_z = np.isin(checks, codes.steane().z_rows)
    assert np.array_equal(other, is_z == (rounds < 2))


def test_loops_are_kept_and_change_nothing():
    body = "REPEAT 30 {\nCX 0 1\nTICK\nH 0 1\nTICK\n}\n"
    program = stim.Circuit(f"R 0 1\nTICK\n{body}M 0 1")
    looped, flat = (
        qcircuits.compile_program(codes.steane(), own, p=0.001)
        for own in (program, program.flattened())
    )
    assert len(str(looped)) < len(str(flat)) / 5
    models = (circuit.detector_error_model().flattened() for circuit in (looped, flat))
    ours, theirs = (qcircuits.fault_matrices(model) for model in models)
    assert ours.checks.shape == theirs.checks.shape
    assert np.sort(ours.priors) == pytest.approx(np.sort(theirs.priors))
    assert looped.get_detector_coordinates() == flat.get_detector_coordinates()


@given(st.integers(0, 2**32))
def test_row_sums(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(2, size=(random.integers(1, 90), random.integers(1, 90)))
    vectors = random.integers(2, size=(4, len(matrix))) @ matrix % 2
    terms = gf2.RowSums(sparse.csr_matrix(matrix)).terms(sparse.csr_matrix(vectors))
    assert np.array_equal(terms @ matrix % 2, vectors)

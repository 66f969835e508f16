"""A circuit that mixes X with Z is decoded on the simple parts of its faults."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import codes
import qcircuits
from codes.gf2 import mod2
from decoders import FaultCascade
from decoders.fault_model import FaultModel, grouping, paired
from qcircuits.from_stim import fault_model, with_simple_marked

WITH_S = stim.Circuit("RX 0\n" + "TICK\nS 0\n" * 2 + "TICK\nMX 0")


def marked(circuit):
    return with_simple_marked(fault_model(circuit, folded=True), circuit)


def program(spec, p=0.001, **options):
    return qcircuits.compile_program(codes.from_spec(spec), WITH_S, p=p, **options)


def assert_parts_add_up(model):
    parts, second_side, columns = paired(model)
    members = sum(grouping(own, len(parts.priors)) for own in columns)
    assert (mod2(parts.checks @ members.T) != model.checks).nnz == 0
    assert (mod2(parts.effects @ members.T) != model.effects).nnz == 0
    assert columns[0].max() < second_side <= columns[1][columns[1] >= 0].min(initial=second_side)
    return parts


@pytest.mark.parametrize("basis", [None, "both"])
def test_each_fault_is_the_sum_of_its_parts_and_they_are_few(basis):
    model = marked(program("colour:d=5", basis=basis))
    assert len(assert_parts_add_up(model).priors) < 0.4 * len(model.priors)


@given(st.integers(0, 2**32))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_any_marks_lose_nothing(seed):
    """With so few detectors, many a fault is two others but for its effects."""
    random = np.random.default_rng(seed)
    checks, effects = (mod2(sparse.csr_matrix(random.random((n, 40)) < 0.3)) for n in (6, 2))
    model = FaultModel(checks, effects, random.random(40) / 10).merged()[0]
    assert_parts_add_up(replace(model, simple=random.random(len(model.priors)) < 0.5))


@pytest.mark.parametrize("basis", ["Z", "both"])
def test_a_css_memory_keeps_its_bases(basis):
    circuit = qcircuits.memory_circuit(codes.steane(), p=0.001, basis=basis)
    assert marked(circuit).simple is None


def test_a_long_program_is_paired_in_windows():
    program = stim.Circuit("RX 0\nREPEAT 200 {\nTICK\nS 0\n}\nTICK\nMX 0")
    model = marked(qcircuits.compile_program(codes.steane(), program, p=0.0005))
    plan = str(FaultCascade.of_model(model).plan)
    assert "windows" in plan and "pairs of parts" in plan


def test_no_single_fault_defeats_it_and_it_fails_no_more_than_on_whole_faults():
    circuit = program("colour:d=5", 0.002)
    model = marked(circuit)
    ours, theirs = map(FaultCascade.of_model, (model, fault_model(circuit)))
    singles = ours.decode_batch(model.checks.T.toarray())
    assert (singles.observables == model.effects.T.toarray()).all()
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        16_000, separate_observables=True
    )
    failures = [(own.decode_batch(events).observables != flips).sum() for own in (ours, theirs)]
    assert 40 < failures[0] < 1.25 * failures[1]


def test_simulate_takes_this_way():
    [point] = qcircuits.simulate("colour:d=5", 0.001, program=WITH_S, shots=64, workers=1)
    assert "pairs of parts" in str(point.plan)

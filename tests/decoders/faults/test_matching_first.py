"""Matching answers first, and only its close calls go further."""

import pickle
from dataclasses import replace

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import all_vectors
from scipy import sparse

import codes
import qcircuits
from codes.gf2 import pack
from decoders import FaultCascade
from decoders.calibration import _history, _matching
from decoders.fault_model import checked_model
from decoders.plans import Problem
from decoders.split_graph import Graphs, LogicalLoops


def loops_of(checks, observables, priors):
    """And the order that the graph keeps its columns in."""
    model = checked_model(checks, observables, priors, None)
    problem = Problem(replace(model, other=np.zeros(model.detectors, bool)))
    return problem.table(LogicalLoops), problem.table(Graphs).graph


def gaps_of(checks, observables, priors, errors):
    loops, graph = loops_of(checks, observables, priors)
    return loops.gaps(graph.columns_of_faults(pack(errors)))


@given(st.integers(0, 10**6))
def test_a_gap_is_that_of_a_real_loop_and_is_exact_on_an_empty_shot(seed):
    code, random = codes.surface(3), np.random.default_rng(seed)
    checks, logical = code.hz.toarray(), code.logical_z[:, code.n :]
    logical = sparse.csr_matrix(logical).toarray()
    priors, errors = random.uniform(0.002, 0.2, code.n), all_vectors(code.n)
    costs, syndromes = errors @ np.log((1 - priors) / priors), errors @ checks.T % 2
    for syndrome in (0 * syndromes[0], syndromes[random.integers(len(errors))]):
        same = np.flatnonzero((syndromes == syndrome).all(axis=1))
        best = same[costs[same].argmin()]
        others = same[((errors[same] ^ errors[best]) @ logical.T % 2).any(axis=1)]
        [gap] = gaps_of(checks, logical, priors, errors[[best]])
        rounding = 0.5
        assert np.abs(costs[others] - costs[best] - gap).min() < rounding
        if not syndrome.any():
            assert gap == pytest.approx(costs[others].min(), abs=rounding)


@pytest.mark.parametrize("flips", range(4))
def test_each_flip_along_a_torus_narrows_the_gap_by_two_edges(flips):
    code, edge = codes.from_spec("toric:d=8"), np.log(99)
    logicals, error = code.logical_z[:, code.n :], np.zeros((1, code.n), np.uint8)
    loop = sparse.csr_matrix(code.logical_x[:1, : code.n]).indices
    assert len(loop) == 8
    error[0, loop[2 : 2 + flips]] = 1
    [gap] = gaps_of(code.hz, logicals, 0.01, error)
    assert gap == pytest.approx((8 - 2 * flips) * edge, abs=0.5)


def test_no_gap_is_claimed_where_the_seam_is_unclear():
    code = codes.from_spec("toric:d=8")
    logicals = sparse.csr_matrix(code.logical_z[:, code.n :]).toarray()
    assert loops_of(code.hz, logicals, 0.01)[0].can_be_found
    logicals[0] ^= logicals[1]  # its two seams cross
    assert not loops_of(code.hz, logicals, 0.01)[0].can_be_found


def surface(distance, p):
    kinds = ["after_clifford_depolarization", "before_measure_flip_probability"]
    kinds += ["after_reset_flip_probability", "before_round_data_depolarization"]
    settings = {"distance": distance, "rounds": distance, **dict.fromkeys(kinds, p)}
    return stim.Circuit.generated("surface_code:rotated_memory_z", **settings)


def decoder_for(circuit, **options):
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    return FaultCascade(faults.checks, faults.observables, faults.priors, **options)


@pytest.mark.parametrize(
    ("make", "shots"),
    [
        (lambda: surface(7, 0.008), 12_000),
        (lambda: qcircuits.memory_circuit(codes.from_spec("toric:d=6"), p=0.008, rounds=4), 5000),
    ],
)
def test_it_fails_clearly_less_often_than_correlated_matching(make, shots):
    circuit = make()
    events, truth = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    model = circuit.detector_error_model(decompose_errors=True)
    peer = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    theirs = (peer.decode_batch(events, enable_correlations=True) != truth).any(axis=1).sum()
    decoder = decoder_for(circuit)
    found = decoder.decode_batch(events)
    assert found.stage_counts().keys() == {"matching", "rivals", "search"}
    assert 80 < (found.observables != truth).any(axis=1).sum() < 0.95 * theirs

    again = pickle.loads(pickle.dumps(decoder)).decode_batch(events[300:0:-1])
    assert np.array_equal(again.observables, found.observables[300:0:-1])
    assert decoder.decode_batch(events[:0]).observables.shape == (0, truth.shape[1])


@pytest.mark.parametrize(
    ("module", "limit", "beyond"), [(_history, "_FEW_FAULTS", 100), (_matching, "_MOST_FAULTS", 1)]
)
def test_past_each_limit_the_plan_is_another(monkeypatch, module, limit, beyond):
    monkeypatch.setattr(module, limit, beyond)
    assert "gap" not in str(decoder_for(surface(7, 0.008)).plan)


def test_a_large_graph_is_searched_at_quiet_noise_too():
    assert "gap" in str(decoder_for(surface(11, 0.0003)).plan)

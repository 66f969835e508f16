"""A plan says what will happen to a shot, and is all that a second decoder needs."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import stim
from gauntlet.problems import ModelProblem, binary, joined
from hypothesis import given
from hypothesis import strategies as st
from samples import depolarized
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import codes
import decoders
import qcircuits
from decoders import FaultCascade
from decoders.calibration import _light_faults, _planned
from decoders.calibration._light_faults import _Mended
from decoders.calibration._matching import matching_plan
from decoders.fault_model import other_basis
from decoders.fault_model._kernels import first_of_components
from decoders.plans import Purpose
from decoders.stages import SearchLightFaults
from qcircuits.cli._output import print_plans
from qcircuits.from_stim import fault_model
from qcircuits.running import _work


def surface(rounds, p=0.004):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    task = "surface_code:rotated_memory_z"
    return stim.Circuit.generated(task, distance=3, rounds=rounds, **noise)


def names(plan):
    return [stage.name for stage in plan.every_stage()]


def never(*_, **__):
    raise AssertionError("it has calibrated")


@pytest.mark.parametrize(
    ("spec", "priors"),
    [("steane", 0.1), ("bb72", 0.06), ("bicycle:n=1400,m=520,weight=16", (0.025, 0, 0))],
)
def test_a_codes_plan_is_handed_over_and_names_every_stage_that_answers(monkeypatch, spec, priors):
    code = codes.from_spec(spec)
    syndromes = depolarized(code, 0.035, 200)[1]
    first, second = (decoders.for_code(code, priors) for _ in range(2))
    expected, sent = first.decode_batch(syndromes), pickle.dumps(first.plan)
    assert len(sent) < 5000
    assert set(expected.stage_counts()) <= {*names(first.plan), "unsolved"}
    monkeypatch.setattr(_planned, "calibrate", never)
    second.follow(pickle.loads(sent))
    assert np.array_equal(second.decode_batch(syndromes).errors, expected.errors)


@pytest.mark.parametrize("purpose", [Purpose.PLAIN, Purpose.CONFIDENCE])
def test_a_circuits_plan_is_handed_over_with_its_windows(monkeypatch, purpose):
    circuit = qcircuits.memory_circuit(codes.steane(), p=0.002, rounds=12, schedule="sequential")
    events = circuit.compile_detector_sampler(seed=1).sample(100)
    first, second = (FaultCascade.of_model(fault_model(circuit), window=6) for _ in range(2))
    confidence = purpose == Purpose.CONFIDENCE
    expected = first.decode_batch(events, confidence=confidence)
    monkeypatch.setattr(_planned, "calibrate", never)
    second.follow(pickle.loads(pickle.dumps(first.plan_for(purpose))))
    found = second.decode_batch(events, confidence=confidence)
    assert second.window == 6
    for name, values in vars(expected).items():
        assert np.array_equal(getattr(found, name), values)


def test_a_worker_is_given_the_plan_once_there_is_one(monkeypatch):
    given, run = [], _work.ShotsToRun.run

    def on_a_new_worker(work, subject):
        _work.forget_experiments()
        given.append(work.task.decoder_plan)
        with monkeypatch.context() as patch:
            if given[-1]:
                patch.setattr(_planned, "calibrate", never)
            return run(work, subject)

    monkeypatch.setattr(_work.ShotsToRun, "run", on_a_new_worker)
    [point] = qcircuits.simulate("bb72", 0.1, noise="erasure", shots=200, seed=1, workers=1)
    assert given[0] is None and all(given[1:]) and str(given[-1]) == point.plan


def test_a_plan_is_printed_with_its_reasons(cli):
    text = cli("simulate toric:d=4 --p 0.05 --shots 100 --stages --workers 1")[1]
    table = text.partition("The plan for toric:d=4")[2].splitlines()[1:]
    assert table[0].split() == ["stage", "settings", "why"]
    assert table[1].startswith("sum-product") and "light columns" in table[1]
    assert table[-1].startswith("no matching") and "small graph" in table[-1]


def test_a_plan_like_the_last_shows_only_what_differs(capsys):
    [point] = qcircuits.simulate("toric:d=4", 0.05, shots=100, seed=1, workers=1)
    plans = ["relay  8 legs  why\nosd    wide    why", "relay  16 legs  why\nosd    wide     why"]
    print_plans([replace(point, plan=plan) for plan in [*plans, plans[1], "osd  wide  why"]])
    shown = [text.splitlines() for text in capsys.readouterr().out.strip().split("\n\n")]
    assert [lines[1:] for lines in shown] == [
        plans[0].splitlines(),
        ["relay  16 legs  why"],
        [],
        ["osd  wide  why"],
    ]
    assert shown[1][0].endswith("is the same, but for:") and shown[2][0].endswith("is the same.")


@pytest.mark.parametrize(
    ("trials", "heaviest"), [([[]], 2), ([[3, 3]], 3), ([[3], [3]], 2), ([[3], [3, 4]], 3)]
)
def test_one_mended_shot_does_not_deepen_every_shots_search(monkeypatch, trials, heaviest):
    left = [_Mended(np.array(own), np.zeros(len(own), bool), bool(own)) for own in trials]
    monkeypatch.setattr(_light_faults, "_mended_in_trial", lambda *_: left.pop(0))
    assert _light_faults._as_needed(None, None, SearchLightFaults(2, 4)).heaviest == heaviest
    assert not left


def test_a_plan_says_what_its_size_and_noise_rule_out(monkeypatch):
    def plan(p):
        return str(FaultCascade.of_model(fault_model(surface(5, p))).plan)

    assert "checks at once" not in plan(0.001) and "no light-faults" not in plan(0.001)
    monkeypatch.setattr("decoders.solvers._clusters._MOST_CHECKS", 30)
    assert "on up to 30 checks at once" in plan(0.001)
    monkeypatch.setattr("decoders.calibration._light_faults._MOST_FAULTS", 0)
    assert "no light-faults" in plan(0.001)


def test_a_stage_can_be_left_out_of_every_part():
    plan = FaultCascade.of_model(fault_model(surface(12)), window=6).plan
    assert names(plan).count("light-faults") > 1
    assert names(plan.without("light-faults")) == [n for n in names(plan) if n != "light-faults"]


def test_a_surface_codes_corner_is_of_its_own_basis():
    circuit = surface(5)
    places = circuit.get_detector_coordinates().values()
    first_round = {tuple(place[:2]) for place in places if place[2] == 0}
    is_z = [tuple(place[:2]) in first_round for place in places]
    assert (~other_basis(fault_model(circuit))).tolist() == is_z


@pytest.mark.parametrize("has_heralds", [False, True])
def test_models_side_by_side_get_the_answers_that_they_would_apart(has_heralds):
    random, problems = np.random.default_rng(0), []
    for spec in ("steane", "bch:n=15,distance=3", "shor"):
        noise = "circuit:erasure=0.5" if has_heralds else "circuit"
        memory = {"p": 0.004, "noise": noise, "rounds": 2, "schedule": "sequential"}
        model = fault_model(qcircuits.memory_circuit(codes.from_spec(spec), **memory))
        heralds = model.heralds if has_heralds else np.zeros(model.detectors, bool)
        problems.append(
            ModelProblem(spec, model.checks, binary(model.effects), model.priors, heralds)
        )
    events = [(p.sample(random, 300) @ p.checks.T).toarray() % 2 for p in problems]
    decoder = joined(problems).decoder()
    together = decoder.decode_batch(np.hstack(events)).observables
    apart = np.hstack([p.decoder().decode_batch(e).observables for p, e in zip(problems, events)])
    assert decoder.plan.stages[0].name == "parts" and apart.any()
    assert (together != apart).any(axis=1).mean() < 0.02


@given(st.integers(0, 10**6))
def test_components_against_scipys(seed):
    random = np.random.default_rng(seed)
    touches = sparse.csr_matrix(random.random((30, 40)) < random.uniform(0.01, 0.06))
    expected = connected_components(sparse.bmat([[None, touches.T], [touches, None]]), False)[1]
    firsts = first_of_components(touches.indptr, touches.indices, 40)
    assert np.array_equal(np.unique(firsts, return_inverse=True)[1], expected)


def test_an_answer_that_overturns_matchings_has_its_own_confidence():
    memory = {"p": 0.006, "noise": "phenomenological", "rounds": 24, "schedule": "sequential"}
    circuit = qcircuits.memory_circuit(codes.from_spec("toric:d=2"), **memory)
    events, truth = circuit.compile_detector_sampler(seed=1).sample(1500, separate_observables=True)
    decoder = FaultCascade.of_model(fault_model(circuit))
    decoder.follow(matching_plan(decoder._problem))
    found = decoder.decode_batch(events, confidence=True)
    is_right = (found.observables == truth).all(axis=1)
    overturned = found.stages == decoders.STAGES.index("search")
    assert overturned.sum() > 100 and is_right[overturned].mean() > 0.8
    assert np.median(found.confidence[overturned]) > 2


def test_a_long_code_with_no_quick_stage_is_not_searched_by_pieces_for_nothing():
    """That would take most of its time."""
    code = codes.hypergraph_product(codes.gallager(28, 3, 4, seed=4))
    first, *_, search = decoders.for_code(code, 0.03).plan.stages
    assert code.n > 1200 and first.name == "sum-product"
    assert search.every_shot and not search.by_pieces


def test_a_heavy_graph_gets_long_runs_at_the_least_effort():
    """Without them, gb126 fails 1.7 times as often."""
    model = fault_model(qcircuits.memory_circuit("gb126", p=0.003, all_detectors=False))
    whole, short = (FaultCascade.of_model(model, effort=1) for _ in range(2))
    stages = (replace(own, legs=8) if own.name == "rivals" else own for own in whole.plan.stages)
    short.follow(replace(whole.plan, stages=tuple(stages)))
    faults = np.random.default_rng(0).random((3000, len(model.priors))) < model.priors
    detectors, truth = (faults @ own.T.astype(int) % 2 for own in (model.checks, model.effects))
    fails = [
        (own.decode_batch(detectors).observables != truth).any(axis=1).sum()
        for own in (whole, short)
    ]
    assert fails[0] < 0.8 * fails[1]

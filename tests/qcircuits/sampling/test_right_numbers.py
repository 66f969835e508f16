"""Figures and labels that depend on knowing what an experiment is."""

import errno
import pathlib
from dataclasses import replace

import numpy as np
import pytest
import stim
from samples import CASES
from scipy import sparse

import codes
import decoders
import qcircuits
from codes import InputError
from qcircuits.checking import _circuit_distance
from qcircuits.circuits import memory_script
from qcircuits.from_stim import NoisyCircuit, fault_model, traced_model
from qcircuits.noise import CHANNELS, CircuitNoise, channel

ONCE = {"seed": 1, "workers": 1}


@pytest.mark.parametrize("noise", ["circuit", "phenomenological"])
@pytest.mark.parametrize(("spec", "basis"), [("toric:d=3", "both"), ("five-qubit", "X")])
def test_a_saved_memory_has_the_rate_per_qubit_of_its_spec(tmp_path, spec, basis, noise):
    memory = {"p": 0.004, "noise": noise, "basis": basis, "schedule": "sequential"}
    code, file, out = codes.from_spec(spec), tmp_path / "r=3,p=0.004.stim", tmp_path / "s.csv"
    qcircuits.save_circuit(qcircuits.memory_circuit(code, **memory), code.n, file)
    running = {"decoder": "sum-product", "shots": 1, "out": out, **ONCE}
    qcircuits.simulate(spec, **memory, **running)
    qcircuits.simulate(file, **running)
    built, saved = qcircuits.read_results(out)
    assert saved.per("qubit", 0.01) == built.per("qubit", 0.01)
    assert saved.break_even == built.break_even


@pytest.mark.parametrize(("paulis", "qubits"), [("X0,Z0", 1), ("X0,Z1", 2), ("X0 X1,Z0,Z1", 2)])
def test_pauli_observables_that_anticommute_are_one_qubits(paulis, qubits):
    ends = "".join(f"OBSERVABLE_INCLUDE({i}) {p}\n" for i, p in enumerate(paulis.split(",")))
    circuit = stim.Circuit(f"{ends}DEPOLARIZE1(0.1) 0 1\n{ends}")
    assert NoisyCircuit(circuit, "paulis").logical_qubits == qubits


def test_a_schedule_is_not_taken_at_its_name():
    code = codes.steane()
    usual = qcircuits.schedule_for(code, "sequential")
    slower = replace(usual, steps=2 * usual.steps)
    options = {"noise": "circuit", "shots": 3000, "decoder": "sum-product", **ONCE}
    first, second = qcircuits.simulate(code, 0.003, schedule=[usual, slower], **options)
    assert (first.schedule, second.schedule) == ("coloured", f"own {slower.fingerprint}")
    assert second.errors > 1.2 * first.errors


def test_a_schedule_may_be_layers_of_gates():
    code = codes.three_qubit()
    read = qcircuits.schedule_for(code, CASES / "layers_schedule.json")
    assert (read.order, read.depth) == ([[0, 1], [1, 2]], 2)
    renumbered = [[(9, 0, "Z"), (2, 1, "z")], [(9, 1, "Z"), (2, 2, "Z")]]
    assert qcircuits.schedule_for(code, {"layers": renumbered}) == read
    with pytest.raises(InputError, match=r"ancilla 9 measures X0\*Z1, which is not a check"):
        qcircuits.schedule_for(code, [[(9, 0, "X"), (2, 1, "Z")], renumbered[1]])
    with pytest.raises(InputError, match=r"check 1 touch qubits \[\]"):
        qcircuits.schedule_for(code, [[(9, 0, "Z")], [(9, 1, "Z")]])
    with pytest.raises(InputError, match="and a gate is"):
        qcircuits.schedule_for(code, [[{"data": 0}]])


def test_a_newly_registered_noise_is_known_by_what_it_does(monkeypatch, tmp_path):
    with monkeypatch.context() as registered:
        registered.setitem(CHANNELS, "gates", lambda p, /: CircuitNoise(two_qubit=p))
        registered.setitem(CHANNELS, "circuitous", CHANNELS["bit-flip"])
        options = {"shots": 10, "out": tmp_path / "s.csv", **ONCE}
        qcircuits.simulate("three-qubit", 0.01, noise="gates", per_observable=True, **options)
        qcircuits.simulate("three-qubit", 0.01, noise="circuitous", **options)
    levels = [point.level for point in qcircuits.read_results(tmp_path / "s.csv")]
    assert levels == ["circuit level", "code capacity"]


def test_relay_bp_answers_a_shot_alike_whatever_came_before():
    checks = codes.from_spec("bb72").hz
    syndromes = (np.random.default_rng(0).random((150, 72)) < 0.08) @ checks.T.toarray() % 2
    decoder = decoders.build("relay-bp", checks, 0.05)
    forwards = decoder.decode_batch(syndromes).errors
    assert np.array_equal(forwards, decoder.decode_batch(syndromes[::-1]).errors[::-1])


def test_correlated_matching_bears_faults_that_no_check_sees():
    names = ["pymatching", "pymatching:correlated=true"]
    plain, correlated = qcircuits.simulate("three-qubit", 0.1, decoder=names, shots=2000, **ONCE)
    assert plain.errors == correlated.errors > 0


def test_tracing_keeps_chances_over_one_half():
    code = codes.steane()
    memory = memory_script(code, 2, "Z")
    for noise in ("circuit:measure=80,reset=70", "circuit:measure=100"):
        compiled = memory.compiled(qcircuits.schedule_for(code, "sequential"), channel(noise, 0.01))
        circuit = compiled.circuit(channel(noise, 0.01))
        traced = traced_model(circuit, compiled.tracked, compiled.observables)
        effects = sparse.csr_matrix((traced.readout @ traced.effects).toarray() % 2)
        ours = replace(traced, effects=effects, readout=None).merged()[0]
        found, expected = (dict(zip(m.keys(), m.priors)) for m in (ours, fault_model(circuit)))
        assert max(expected.values()) > 0.6
        assert found == pytest.approx(expected)


def test_a_round_with_resets_can_be_repeated(cli):
    code = codes.steane()
    error = qcircuits.Encoder(code).circuit + stim.Circuit("Y 2")
    once = (error + qcircuits.syndrome_circuit(code)).compile_sampler().sample(1)[0]
    repeatable = stim.Circuit(cli("circuit steane --reset --ancillas 4")[1])
    rounds = (error + repeatable * 3).compile_sampler().sample(1).reshape(3, 6)
    assert once.any() and (rounds == once).all()


def test_a_bound_that_the_search_has_not_met_may_be_falling(monkeypatch, cli):
    words = "circuit steane --kind memory --p 0.001 --schedule sequential --distance-seconds"
    assert cli(f"{words} 5")[2].endswith("basis: at most 2\n")
    monkeypatch.setattr(_circuit_distance, "_decoded_weights", lambda *_: [])
    monkeypatch.setattr(_circuit_distance, "_SEARCH_SHARE", -1)
    assert cli(f"{words} 0.2")[2].endswith("basis: at most 3, and may be still falling\n")


@pytest.mark.parametrize("function", [codes.distance, codes.describe])
def test_a_file_is_not_a_code(function):
    with pytest.raises(
        InputError, match=r"expected a code such as codes.steane\(\) or a spec.*load"
    ):
        function("steane.json")


def test_a_full_disk_under_matching_is_explained(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pathlib.Path, "write_text", full)
    with pytest.raises(InputError, match=r"No space left on device\. Make room, or set TMPDIR"):
        qcircuits.simulate("rotated-surface:d=21", 0.05, noise="bit-flip", shots=10, **ONCE)


def test_replay_says_that_shots_of_one_basis_stay_so(tmp_path):
    settings = {"noise": "circuit", "schedule": "sequential", "shots": 200, "seed": 1, "workers": 1}
    path = tmp_path / "failures.jsonl"
    qcircuits.simulate(
        "steane", 0.01, decoder="cascade:one_basis=true", save_failures=path, **settings
    )
    with pytest.warns(UserWarning, match="one basis only"):
        assert qcircuits.replay("steane", path, decoder="cascade")


def test_bposd_takes_priors_above_a_half():
    settings = {"noise": "bit-flip", "decoder": "bposd", "shots": 4000, "seed": 1, "workers": 1}
    [point] = qcircuits.simulate("three-qubit", 0.9, **settings)
    assert point.rate == pytest.approx(3 * 0.1**2 * 0.9 + 0.1**3, abs=0.012)


def test_a_plot_says_when_every_shot_was_discarded():
    model = stim.DetectorErrorModel("error(1) D0\nerror(0.1) D1 L0")
    points = qcircuits.simulate(model, postselect=[0], shots=50, workers=1)
    with pytest.raises(qcircuits.InputError, match="discarded every shot"):
        qcircuits.plot_curves(points)

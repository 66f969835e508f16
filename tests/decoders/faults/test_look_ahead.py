"""Windows are as long as the noise needs, and every calibration comes to an end."""

import re
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest
import stim
from gauntlet.draw_models import at_the_same_time, history, stability
from gauntlet.problems import binary
from samples import CASES
from scipy import sparse

import codes
import qcircuits
from codes import gf2
from decoders import FaultCascade
from decoders.fault_model import FaultModel, _model
from decoders.split_graph._graph import FaultGraph
from decoders.windows import _look_ahead, rounds_ahead
from qcircuits.from_stim import fault_model


def memory(spec, data, results, rounds=30):
    code = codes.from_spec(spec)
    logicals = sparse.csr_matrix(code.logical_z[:, code.n :])
    chances = np.full(code.n, data), np.full(code.hz.shape[0], results)
    return history(code.hz, logicals, *chances, rounds)


def ahead(problem):
    other = np.zeros(len(problem.heralds), np.bool_)
    return rounds_ahead(
        FaultModel(problem.checks, problem.observables, problem.priors, other=other)
    )


def weight(p):
    return -np.log(2 * np.sqrt(p * (1 - p)))


@pytest.mark.parametrize(("spec", "distance"), [("colour:d=5", 5), ("golay", 7), ("bb72", 6)])
@pytest.mark.parametrize(("data", "results"), [(0.003, 0.003), (0.001, 0.1), (0.02, 1e-4)])
def test_a_window_looks_half_a_logical_error_ahead(spec, distance, data, results):
    half = distance * weight(data) / 2 / weight(results)
    # The rounds that it finds may be out of step with the real ones, which errs on the safe side.
    least, most = max(int(0.95 * half), 2), max(1.1 * half, distance // 2)
    assert least <= ahead(memory(spec, data, results)) <= most


def test_the_best_protected_sum_of_observables_decides():
    """Each observable is as weak as the Steane code, but their sum is the Golay code's own."""
    parts = [memory("steane", 0.001, 0.05), memory("golay", 0.001, 0.05)]
    both = at_the_same_time(parts, 30)
    summed = replace(both, observables=binary(np.array([[1, 0], [1, 1]]) @ both.observables))
    assert ahead(summed) == ahead(both) == ahead(parts[1]) > 2 * ahead(parts[0])


def test_no_windows_if_a_sum_of_observables_runs_along_time():
    alone = memory("steane", 0.001, 0.001)
    both = at_the_same_time([alone, stability(np.random.default_rng(0), 30)], 30)
    summed = replace(both, observables=binary(np.array([[1, 0], [1, 1]]) @ both.observables))
    twice = replace(alone, observables=sparse.vstack([alone.observables] * 2, "csr"))
    assert (ahead(summed), ahead(twice)) == (None, 2)


@pytest.mark.parametrize("place", [None, 0, 100, 130, 200])
def test_one_weak_spot_does_not_shorten_the_windows(place):
    """A rare fault flips the observable in silence, or as the twin of one that does not."""
    problem = memory("colour:d=5", 0.001, 0.1)
    twin = np.eye(len(problem.heralds), 1, -(place or 0)) * (place is not None)
    weak = replace(
        problem,
        checks=binary(sparse.hstack([problem.checks, twin, twin])),
        observables=binary(sparse.hstack([problem.observables, [[0, 1]]])),
        priors=np.append(problem.priors, [1e-3, 1e-3]),
    )
    assert ahead(weak) == ahead(problem) > 10


def test_noisy_readout(cli):
    code, output, _ = cli(
        f"simulate {CASES / 'noisy_readout.stim'} --shots 2500 --seed 1 --out s.csv"
    )
    [point] = qcircuits.read_results("s.csv")
    assert code == 0 and 20 < point.window < 40
    assert "cascade decoder, in windows" in output
    assert point.errors <= 7  # about 1.7 are expected, and windows of 8 rounds fail 25


def test_stability_among_memories(cli):
    path = CASES / "stability_among_memories.dem"
    _, output, _ = cli(f"simulate {path} --shots 40000 --seed 1 --workers 1 --out s.csv --stages")
    # The memories have windows, and the stability experiment has none.
    assert re.search(r"part \d[^:]*:\n    windows", output)
    assert re.search(r"part \d[^:]*:\n    (?!windows)", output)
    assert 5 <= qcircuits.read_results("s.csv")[0].errors <= 42  # about 20, and 130 in windows


def test_windows_that_are_too_short_are_not_used_in_silence(monkeypatch):
    noisy, even = memory("colour:d=5", 0.001, 0.1, 100), memory("colour:d=5", 0.003, 0.003, 100)
    monkeypatch.setattr(_model, "MAX_WHOLE_FAULTS", len(even.priors) // 10)
    monkeypatch.setattr(_model, "WINDOWED_GAIN", 20)
    with pytest.warns(UserWarning, match="windows of 9 rounds. It needs \\d\\d"):
        assert noisy.decoder().window == 9
    with warnings.catch_warnings(action="error"):
        assert even.decoder().window == 6


def harmless_faults():
    return stim.DetectorErrorModel.from_file(CASES / "harmless_faults.dem")


def z_noise_on_a_z_memory():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=9, before_round_data_depolarization=0.02
    )
    return stim.Circuit(str(circuit).replace("DEPOLARIZE1", "Z_ERROR"))


def a_detector_for_an_observable():
    return stim.DetectorErrorModel(str(harmless_faults()).replace("D0 D1\n", "D0 D1 L0\n"))


@pytest.mark.parametrize(
    "make",
    [harmless_faults, z_noise_on_a_z_memory, a_detector_for_an_observable],
)
def test_a_model_in_which_nothing_can_fail(make):
    qcircuits.simulate(CASES / "chain.dem", shots=1, workers=1)  # so that imports are not traced
    tracemalloc.start()
    [point] = qcircuits.simulate(make(), shots=2000, seed=1, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (point.shots, point.errors) == (2000, 0)
    assert peak < 500e6


def test_faults_that_join_the_same_two_columns_are_one_link():
    """The first two differ only in an observable of the other basis."""
    checks = binary([[1, 1, 1, 0, 0], [0, 0, 1, 1, 0], [1, 1, 0, 0, 1], [0, 0, 1, 0, 1]])
    model = FaultModel(checks, binary([[1, 1, 0, 1, 0]]), np.array([0.01, 0.02, 0.1, 0.1, 0.1]))
    graph = FaultGraph(replace(model, other=np.array([False, False, True, True])), split=True)
    chances = 1 / (1 + np.exp(np.unique(graph._tables.link_costs)))
    assert chances == pytest.approx([0.1, 0.01 * 0.98 + 0.02 * 0.99])


@pytest.mark.parametrize("spec", ["bch:n=15,distance=3", "toric:d=2"])
def test_both_bases_of_a_code_with_such_faults(spec):
    settings = {
        "noise": "circuit",
        "shots": 2000,
        "seed": 1,
        "workers": 1,
        "schedule": "sequential",
    }
    x, z, both = qcircuits.simulate(spec, 0.001, basis=["X", "Z", "both"], **settings)
    assert 0.6 * max(x.errors, z.errors) < both.errors < 1.4 * (x.errors + z.errors)


@pytest.mark.parametrize("noise", ["circuit", "phenomenological"])
def test_a_long_memory_runs_with_no_check_in_its_basis(noise):
    settings = {"noise": noise, "rounds": 40, "basis": "X", "shots": 300, "seed": 1, "workers": 1}
    [point] = qcircuits.simulate("three-qubit", 0.02, **settings)
    assert 0.35 < point.rate < 0.65  # nothing protects it


@pytest.mark.parametrize(("loudness", "most_plans"), [(1.05, 2), (3, 8)])
def test_windows_share_a_plan_only_if_they_are_alike(loudness, most_plans):
    problem = memory("steane", 0.001, 0.001, rounds=60)
    rounds = problem.checks.tocsc().argmax(axis=0).A1 // 3
    uneven = 1 + np.random.default_rng(0).random(len(rounds)) / 100
    priors = problem.priors * uneven * np.where(rounds < 30, 1, loudness)
    decoder = FaultCascade(problem.checks, problem.observables, priors, window=10)
    plans = [id(plan) for _, plan in decoder.plan.stages[0].parts]
    assert len(plans) > 10 and len(set(plans)) <= most_plans
    assert (plans[1] == plans[-2]) == (loudness < 1.2)


def test_dense_observables_are_never_written_out_for_all_faults(monkeypatch):
    """Those of the 19,014-qubit code would have 200 million entries."""
    flips = np.random.default_rng(0).integers(2, size=(9, 300), dtype=np.uint8)
    flips[8] = flips[0] ^ flips[1]
    dense = FaultModel(sparse.identity(300, format="csr"), sparse.csr_matrix(flips), np.ones(300))
    memory = fault_model(qcircuits.memory_circuit("bb72", p=0.001, rounds=4))
    write_out, sizes = _look_ahead._flips, []

    def noted(model):
        sizes.append(len(model.priors))
        return write_out(model)

    monkeypatch.setattr(_look_ahead, "_flips", noted)
    monkeypatch.setattr(_look_ahead, "_MOST_ENTRIES", 45)
    assert rounds_ahead(memory) is None
    assert not sizes
    assert _look_ahead._rank_of_flips(dense) == gf2.rank(flips) == 8
    assert max(sizes) == 5

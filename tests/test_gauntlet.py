"""A slice of the gauntlet finds nothing; and it does find faults that are put in on purpose."""

import itertools
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from gauntlet import KINDS, checks, examine, experiments, generator_of
from gauntlet.draw_models import history
from gauntlet.explanations import has_explanation
from gauntlet.problems import CodeProblem, binary, strikes
from hypothesis import given
from hypothesis import strategies as st
from samples import ROOT, all_vectors

import codes
from qcircuits.sampling import _experiment

SLICE = {
    "light-code": [1, 2, 3, 5, 109, 686648192, 583751552, 67102767, 44434721],
    "light-memory": [*range(5), 187298447, 187298541, 187298613, 686648293],
    "light-circuit": [*range(5), 187298240, 187298410, 615719835, 615719845, 271396235, 879447658],
    "light-model": [*range(6), 187297948],
    "code": [0, 4],
    "memory": [0, 5, 705992933],
    "circuit": [1, 3, 5],
    "model": [0, 1, 3, 4],
    "graph": [0],
    "experiment": [0, 2, 26, 58, 62, 100, 309, 521],
    "added-noise": range(8),
    "program": range(5),
    "surgery": range(2),
    "pairs": range(2),
    "device": range(2),
    "light-program": range(3),
}


@pytest.mark.parametrize("case", [f"{kind}:{seed}" for kind in KINDS for seed in SLICE[kind]])
def test_nothing_is_found(case):
    drawn, findings = examine(case)
    assert not findings, drawn


def test_the_slice_has_every_pair_of_options():
    def pairs_in(seeds):
        drawn = (experiments.draw_options(generator_of(f"experiment:{seed}")) for seed in seeds)
        return {pair for options in drawn for pair in itertools.combinations(options.items(), 2)}

    assert pairs_in(SLICE["experiment"]) == pairs_in(range(500))


def test_it_finds_bit_flipping_that_fails_on_single_errors(monkeypatch):
    monkeypatch.setattr("decoders.calibration._light_trial.LightTrial.misleads", lambda *_, **__: 0)
    monkeypatch.setattr("decoders.stages._divided.parts", lambda _: [])
    [finding] = examine("light-code:109").findings
    assert "needless" in finding and "bit-flipping" in finding


@pytest.fixture
def noisy_results():
    code = codes.from_spec("colour:d=5")
    chances = np.full(code.n, 0.002), np.full(code.hz.shape[0], 0.15)
    return history(code.hz, binary(code.logical_z[:, code.n :]), *chances, 36)


def test_it_finds_windows_that_are_too_short(monkeypatch, noisy_results):
    monkeypatch.setattr("decoders.calibration._history.rounds_ahead", lambda *_: 2)
    random, decoder = np.random.default_rng(0), noisy_results.decoder()
    errors, failed, found = checks.run(noisy_results, decoder, random, work=1e10, enough=80)
    findings = checks.shortcuts_against_none(noisy_results, decoder, errors, failed, found)
    assert next(findings).startswith("windows")
    # With its detectors shuffled, a history has no rounds to cut.
    shuffling = mock.Mock(wraps=random, random=lambda *shape: random.random(*shape) if shape else 0)
    assert next(checks.renumbering(noisy_results, errors, failed, shuffling)).startswith("renum")


def test_it_finds_a_decoder_that_is_worse_beside_another(monkeypatch):
    problem = CodeProblem("golay", codes.golay(), np.outer(np.full(23, 0.05), [1, 0, 0]))
    beside = CodeProblem.beside

    def with_wrong_priors(*arguments):
        together, errors = beside(*arguments)
        return replace(together, paulis=together.paulis * (np.arange(46) % 3 > 0)[:, None]), errors

    random = np.random.default_rng(0)
    errors, failed, _ = checks.run(problem, problem.decoder(), random, enough=20)
    assert not list(checks.side_by_side(problem, problem, errors, failed, random))
    monkeypatch.setattr(CodeProblem, "beside", with_wrong_priors)
    assert next(checks.side_by_side(problem, problem, errors, failed, random)).startswith("beside")


def test_it_finds_post_selection_on_other_detectors(monkeypatch):
    monkeypatch.setattr(_experiment, "are_quiet", lambda events, _: ~events.any(axis=1))
    case = next(
        case
        for case in (f"experiment:{seed}" for seed in SLICE["experiment"])
        if experiments.draw_options(generator_of(case)).items()
        >= {"postselect": True, "workers": 1}.items()
    )
    assert "where Stim has" in examine(case).findings[-1]


@pytest.mark.parametrize(
    ("name", "fault", "finding"),
    [
        ("_steps.Step.is_idling", False, "with identities"),
        ("_circuit_noise.CircuitNoise.has_idling", False, "without needless ticks"),
        ("_numbering.Numbering.own_detectors", lambda own: np.arange(own.place[2]), "discards"),
    ],
)
def test_it_finds_faults_in_added_noise(monkeypatch, name, fault, finding):
    monkeypatch.setattr(f"qcircuits.noise.{name}", fault)
    found = (examine(f"added-noise:{seed}").findings for seed in SLICE["added-noise"])
    assert any(finding in text for findings in found for text in findings)


@given(st.integers(0, 10**6))
def test_explanations_against_enumeration(seed):
    random, errors = np.random.default_rng(seed), all_vectors(9)
    both, costs = random.random((7, 9)) < 0.3, random.uniform(0, 5, 9)
    target, bound = errors[random.integers(512)] @ both.T % 2, random.uniform(0, 12)
    expected = ((errors @ both.T % 2 == target).all(axis=1) & (errors @ costs <= bound)).any()
    matrices = binary(both[:5]), binary(both[5:])
    assert has_explanation(*matrices, costs, target[:5], target[5:], bound) == expected


def test_faults_strike_as_often_as_they_should_and_one_at_a_site():
    chances, sites = np.array([0.1, 0.3, 0, 0.2, 0.05, 1]), np.array([1, 0, 1, 1, 0, 3])
    struck = strikes(np.random.default_rng(0), chances, sites, 20_000).toarray()
    assert struck.mean(axis=0) == pytest.approx(chances, abs=0.012)
    assert struck[:, sites == 1].sum(axis=1).max() == 1


def test_the_command_says_how_to_see_a_finding_again(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import decoders\ndecoders.FaultCascade.decode_batch = lambda *_: 1 / 0\n"
    )
    run = subprocess.run(
        [sys.executable, "-m", "gauntlet", "light-model:3", "--workers", "1"],
        env={"PYTHONPATH": f"{tmp_path}:{ROOT / 'tests' / 'support'}"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "ZeroDivisionError" in run.stdout and "make gauntlet CASES=light-model:3" in run.stdout

"""Overheads, from memories whose rates are known by a formula."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from samples import drawn_point

import qcircuits
from codes import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*deprecated")


def per_round(d, p):
    return 0.05 / d**0.5 * (p / 0.01) ** ((d + 1) / 2)


def surfaces(levels=(0.002, 0.003, 0.0045), seed=0):
    random, points = np.random.default_rng(seed), []
    for d in (3, 5, 7):
        for p in levels:
            rate = (1 - (1 - 2 * per_round(d, p)) ** d) / 2
            fields = {"code": f"rotated-surface:d={d}", "noise": "circuit", "rounds": d, "p": p}
            points.append(drawn_point(rate, int(2000 / rate), random, **fields))
    return points


@pytest.mark.parametrize(("p", "source"), [(0.003, "sampled"), (0.001, "extrapolated")])
def test_surface_codes_are_continued_to_the_target(p, source):
    found = qcircuits.overhead(surfaces(), p, target=2e-10)
    distances = range(3, 3 + 2 * len(found.memories), 2)
    assert [own.qubits for own in found.memories] == [2 * d * d - 1 for d in distances]
    assert [own.source for own in found.memories[:4]] == [source] * 3 + ["continued"]
    for d, own in list(zip(distances, found.memories))[3:]:
        assert own.interval[0] < per_round(d, p) < own.interval[1]
    least = next(d for d in distances if per_round(d, p) < 2e-10)
    likely, sure = found.needs["rotated-surface"], found.surely_needs["rotated-surface"]
    assert abs(int(likely.code.partition("=")[2]) - least) <= 2
    assert sure.qubits >= 2 * least**2 - 1


def test_both_figures_are_for_each_logical_qubit():
    random = np.random.default_rng(0)
    block = drawn_point(7.2e-3, 10**7, random, "bb72", "circuit", rounds=6, p=0.003)
    found = qcircuits.overhead([block, *surfaces()], 0.003, target=1.1e-4)
    assert found.memories[0].qubits == 144 / 12
    assert found.memories[0].rate == pytest.approx(1e-4, rel=0.02)
    assert found.needs["bb"].code == "bb72"
    assert qcircuits.overhead([block, *surfaces()], 0.003, target=9e-5).needs["bb"] is None


def test_stored_ancillas_are_counted(cli):
    for flags in ("", "--ancillas 2"):
        cli(f"simulate rotated-surface:d=3 --noise circuit --p 0.01 --seed 1 --out a.csv {flags}")
    status, printed, _ = cli("plot a.csv --overhead 0.01 --json --out a.png")
    assert status == 0
    assert [own["qubits"] for own in json.loads(printed)["memories"]] == [17, 11]
    assert "none here" in cli("plot a.csv --overhead 0.01 --out a.png")[1]


def test_the_qubits_of_a_users_circuit_are_those_that_it_uses(tmp_path):
    noise = {"distance": 3, "rounds": 3, "after_clifford_depolarization": 0.01}
    path = Path(tmp_path / "surface,d=3,r=3,p=0.01.stim")
    stim.Circuit.generated("surface_code:rotated_memory_z", **noise).to_file(path)
    points = qcircuits.simulate(path, seed=1, workers=1)
    assert qcircuits.overhead(points, 0.01).memories[0].qubits == 17


def test_what_is_no_memory_is_left_out():
    capacity = drawn_point(0.1, 1000, np.random.default_rng(0))
    with pytest.warns(UserWarning, match="steane.* is left out"):
        assert len(qcircuits.overhead([capacity, *surfaces()], 0.003).needs) == 1
    with pytest.warns(UserWarning, match="left out"), pytest.raises(InputError, match="no memory"):
        qcircuits.overhead([capacity], 0.003)


def test_a_rate_from_two_failures_is_in_doubt_and_is_not_continued():
    small, large, _ = surfaces(levels=[0.003])
    scant = replace(large, shots=15_000, errors=2)
    with pytest.warns(UserWarning, match="rests on under 10 failures"):
        found = qcircuits.overhead([small, scant], 0.003, target=1e-6)
    assert [bool(own.doubts) for own in found.memories] == [False, True]
    assert found.needs == {"rotated-surface": None}


def test_a_family_at_its_threshold_is_not_continued():
    """Every size fails as often in d rounds, so its rate per round falls, but only as 1/d."""
    level = [replace(own, shots=10**6, errors=10**5) for own in surfaces(levels=[0.003])]
    with pytest.warns(UserWarning, match="near its threshold"):
        found = qcircuits.overhead(level, 0.003, target=1e-4)
    assert len(found.memories) == 3 and found.needs == {"rotated-surface": None}


def test_a_continuation_holds_for_stims_larger_codes():
    """By the rate per round alone, d = 15 would be foretold at half of what it is."""
    specs = [f"rotated-surface:d={d}" for d in (3, 5, 7, 15)]
    settings = {"noise": "circuit", "rounds": "d", "decoder": "pymatching", "seed": 1, "workers": 1}
    small = qcircuits.simulate(specs[:-1], 0.006, max_errors=1500, **settings)
    [large] = qcircuits.simulate(specs[-1], 0.006, max_errors=100, **settings)
    [found] = [q for q in qcircuits.overhead(small, 0.006, target=1e-4).memories if q.qubits == 449]
    assert found.interval[0] < large.rate_per_round < found.interval[1]
    assert found.rate == pytest.approx(large.rate_per_round, rel=0.35)


def test_a_shorter_memory_of_one_code_leaves_its_family_whole():
    points = surfaces(levels=[0.003])
    with pytest.warns(UserWarning, match="3 rounds is left out: its memory of 5 rounds"):
        found = qcircuits.overhead([*points, replace(points[1], rounds=3)], 0.003)
    assert found.memories == qcircuits.overhead(points, 0.003).memories


@pytest.mark.parametrize("rounds", [1, 5])
def test_a_short_memory_does_not_steer_the_continuation(rounds):
    small, middle, large = surfaces(levels=[0.003])
    brief = replace(large, rounds=rounds, errors=large.errors // 50)
    with warnings.catch_warnings(action="ignore"):
        found = qcircuits.overhead([small, middle, brief], 0.003, target=1e-7)
    assert bool(found.memories[2].doubts) == (rounds == 1)
    assert (
        found.memories[3:] == qcircuits.overhead([small, middle], 0.003, target=1e-7).memories[2:]
    )


def test_each_schedule_is_a_family():
    points = surfaces(levels=[0.003])
    both = [replace(own, schedule=kind) for kind in ("coloured", "left-right 0a") for own in points]
    needs = qcircuits.overhead(both, 0.003, target=1e-7).needs
    assert len(needs) == 2 and all(needs.values())

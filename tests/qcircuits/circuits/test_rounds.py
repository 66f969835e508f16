"""Memories of as many rounds as the distance."""

import json

import pytest

import codes
import qcircuits
from codes.families import known_distance

SMALL = ["three-qubit", "five-qubit", "steane", "shor", "golay", "qr29", "gb46", "gb48", "bb72"]
BY_OPTION = ["surface:d=4", "rotated-surface:d=5", "toric:d=4", "colour:d=5"]


@pytest.mark.parametrize("spec", [*SMALL, *BY_OPTION, "bb90", "bb108", "gb126", "bb144"])
def test_a_known_distance_is_what_the_search_finds(spec):
    assert known_distance(codes.from_spec(spec)) == codes.distance(spec, seconds=1).value


def test_each_code_gets_its_own_distance(cli):
    codes.save(codes.rotated_surface(4), "mine.json")
    line = "simulate steane mine.json --noise phenomenological --p 0.01 --shots 10 --json"
    points = json.loads(cli(line + " --rounds d,2")[1])
    assert sorted((point["n"], point["rounds"]) for point in points) == [
        (7, 2),
        (7, 3),
        (16, 2),
        (16, 4),
    ]
    assert qcircuits.memory_circuit("steane", rounds="d") == qcircuits.memory_circuit("steane")


@pytest.mark.parametrize(("rounds", "is_short"), [("3", True), ("4", False), ("d", False)])
def test_a_short_memory_is_remarked_on(cli, rounds, is_short):
    line = f"simulate bb72 --noise phenomenological --p 0.01 --shots 10 --rounds {rounds}"
    assert ("use --rounds d" in cli(line + " --decoder sum-product")[2]) == is_short


def test_other_words_are_refused(cli):
    status, _, remarks = cli("circuit steane --kind memory --rounds 2d")
    assert (status, "d for the distance" in remarks) == (2, True)

"""Input that could be taken for something else is read rightly, or refused."""

import json
import resource
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from samples import CASES, depolarized, flips

import codes
import qcircuits
from codes import InputError

BB72, FIVE = codes.from_spec("bb72"), "XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n"


def pair(names, x, z):
    for name, matrix in zip(names, (x, z)):
        np.savetxt(name, matrix.toarray(), "%d")
    return f"code {' '.join(names)} --distance-seconds 0"


def test_one_file_given_twice(cli):
    shutil.copy(CASES / "toric3_hx.txt", "a.txt")
    status, _, remarks = cli("code a.txt a.txt")
    assert status == 2
    assert "X check 0 and Z check 1 (counted from 0) do not commute" in remarks
    assert "given twice" in remarks


def test_a_forgotten_transpose(cli):
    swapped = BB72.hx[:, np.roll(np.arange(72), 36)]
    assert "[B^T|A^T]" in cli(pair(["a.txt", "b.txt"], BB72.hx, swapped))[2]
    assert "transposed?" in cli(pair(["hx.txt", "hz.txt"], BB72.hx, BB72.hz.T))[2]


@pytest.mark.parametrize(
    "names", ["bb_hx.txt bb_hz.txt", "codeHX.txt codeHZ.txt", "x_checks z_checks"]
)
def test_true_halves_load_unless_named_as_checks(names, cli):
    five = codes.five_qubit()
    assert "[[5,1]]" in cli(pair(["x.txt", "z.txt"], five.x, five.z))[1]
    line = pair(["./" + name for name in names.split()], five.x, five.z)
    assert "--layout halves" in cli(line)[2]
    assert "[[5,1]]" in cli(f"{line} --layout halves")[1]


def test_files_in_the_wrong_order(cli):
    assert "against their names" in cli(pair(["hz.txt", "hx.txt"], BB72.hz, BB72.hx))[2]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ((CASES / "five_with_logical.txt").read_text(), (5, 1)),
        (f"{FIVE}\n// Logical operators of the code\nZZZZZ\nXXXXX\n", (5, 1)),
        (f"{FIVE}ZZZZZ  # logical Z\n", (5, 1)),
        (f"% Lz\nZZZZZ\n% stabilizer generators\n{FIVE}", (5, 1)),
        (f"# logical Z\nZZZZZ\nStabilizers:\n{FIVE}", (5, 1)),
        (f"# 5 qubits, 1 logical qubit\n# stabilizers\n{FIVE}", (5, 1)),
        (f"# A code for logical experiments\n{FIVE}# destabilizers\nZIIII\n", (5, 1)),
        ("XZZXI\nIXZZX\n# this encodes one logical qubit\nXIXZZ\nZXIXZ\n", (5, 1)),
        ("1 1 1 1 1 1\n# logical X\n1 1 0 0 0 0\n", (6, 4)),
        ("[[1,1,1,1,1,1],\n# logical\n[1,1,0,0,0,0]]", (6, 4)),
        ("# Hx\n1 1 1 1 0 0\n# Hz\n0 0 1 1 1 1\n# Lx\n0 0 0 0 1 1\n", (6, 4)),
    ],
)
def test_comments_that_mark_logicals(text, size, tmp_path):
    (tmp_path / "code.txt").write_text(text)
    code = codes.load(tmp_path / "code.txt", layout="dual-containing" if text[0] in "1[" else None)
    assert (code.n, code.k) == size
    assert ("left out" in code.notes[-1]) == ("logical qubit" not in text)


def b8(rows):
    Path("shots.b8").write_bytes(np.packbits(rows, axis=1, bitorder="little").tobytes())


def test_b8_of_the_z_checks_alone(cli):
    shutil.copy(CASES / "steane_z_only.b8", "shots.b8")
    line = "--syndromes shots.b8 --p 0.01 --noise bit-flip"
    assert cli(f"decode steane {line}")[1].split() == ["XIIIIII", "IIIXIII", "IIIIIIX"]
    syndromes = flips(BB72.hz, 0.02, 9)[1]
    b8(syndromes)
    alone = cli(f"decode bb72 {line}")[1]
    assert len(alone.split()) == 9
    assert "9 shots of the Z checks alone" in cli("decode bb72 --syndromes shots.b8 --p 0.01")[2]
    b8(np.hstack([0 * syndromes, syndromes]))
    assert cli(f"decode bb72 {line}")[1] == alone


def test_b8_whose_width_cannot_be_told(cli):
    b8(np.zeros((9, 36), np.uint8))
    line = "decode bb72 --syndromes shots.b8 --p 0.01 --noise bit-flip"
    assert "could be 5 or 9 shots" in cli(line)[2]
    assert [len(cli(f"{line} {flag}")[1].split()) for flag in ("--z-only", "--all-checks")] == [
        9,
        5,
    ]


@pytest.mark.parametrize(
    ("change", "noise", "cause"),
    [
        (lambda s: s[:, ::-1], "depolarizing", "reversed"),
        (lambda s: np.roll(s, 21, axis=1), "depolarizing", "Z checks first"),
        (lambda s: s, "bit-flip", "--noise depolarizing"),
        (lambda s: s ^ (np.arange(42) == 3), "depolarizing", "measurement errors"),
    ],
)
def test_a_file_of_unsolved_shots_is_explained(change, noise, cause, cli):
    code = codes.hypergraph_product(
        codes.unicycle(22).h[:7, :7][:, ::-1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    )
    random = np.random.default_rng(0)
    hx, hz = (random.integers(2, size=(21, 8)) @ h[:8].toarray() % 2 for h in (code.hx, code.hz))
    codes.save(code := codes.CSSCode(hx, hz), "code.json")
    np.savetxt("shots.csv", change(depolarized(code, 0.1, 20)[1]), "%d")
    assert cause in cli(f"decode code.json --syndromes shots.csv --p 0.01 --noise {noise}")[2]


def test_repeated_flags_accumulate(cli):
    def points(line):
        return json.loads(cli(f"{line} --json")[1])

    assert [q["p"] for q in points("simulate steane --p 0.01 --p 0.02,0.03 --shots 9")] == [
        0.01,
        0.02,
        0.03,
    ]
    assert len(points("simulate steane --weight 1 --weight 2 --shots 9 --out w.csv")) == 2
    memory = "--noise phenomenological --rounds 1 --rounds 2 --basis X --basis Z"
    assert len(points(f"simulate steane --p 0.01 --shots 9 {memory}")) == 4
    both = "--decoder cascade --decoder sum-product --noise bit-flip --noise depolarizing"
    assert len(points(f"threshold steane --target 0.1 {both}")) == 4
    assert [len(c) for c in points("plot w.csv --stratified 0.1 --stratified 0.2").values()] == [2]
    assert "--seed takes one value" in cli("simulate steane --p 0 --seed 1 --seed 2")[2]


@pytest.mark.parametrize(
    ("name", "start", "line"),
    [
        ("deep.json", '{"qcircuits_code": ', "code {}"),
        ("deep.toml", "code = ", "simulate {}"),
        ("deep.jsonl", "", "replay steane --failures {}"),
        ("deep.stim", "REPEAT 1 {\n" * 100_000, "simulate {}"),
    ],
    ids=lambda value: value[:12],
)
def test_deep_nesting(name, start, line, cli):
    Path(name).write_text(start + "[" * 100_000 + "\n")
    status, _, remarks = cli(line.format(name))
    assert (status, remarks.count("\n")) == (2, 1)


def test_a_far_qubit_runs_in_little_memory():
    result = subprocess.run(
        [sys.executable, "-m", "qcircuits", "simulate", CASES / "far_qubit.stim", "--json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
        capture_output=True,
    )
    assert [(q["shots"], q["errors"]) for q in json.loads(result.stdout)] == [(10_000, 0)]


@pytest.mark.filterwarnings("error::UserWarning", "ignore:.*deprecated")  # from old matplotlib
def test_any_name_is_drawn(tmp_path):
    [point] = qcircuits.simulate("steane", 0.2, shots=99, workers=1)
    points = [replace(point, code=name) for name in ("_x", "a\x01\ud800b")]
    legend = qcircuits.plot_curves(points, tmp_path / "p.svg", split=False).axes[0].get_legend()
    shown = [text.get_text().strip("\N{ZERO WIDTH SPACE}") for text in legend.get_texts()]
    assert shown == ["_x [[7,1]]", r"a\x01\ud800b [[7,1]]"]
    qcircuits.draw_matrix(codes.from_paulis(["ZZ"], name="\x1b"), tmp_path / "h.svg")
    assert all(ElementTree.parse(path).getroot().tag.endswith("svg") for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("spec", "qubits"),
    [
        ("toric:d=1000000", 2 * 10**12),
        ("surface:d=1000", 1000**2 + 999**2),
        ("hypergraph-product:n=1000", 1000**2 + 750**2),
    ],
)
def test_refusals_give_the_true_size(spec, qubits):
    with pytest.raises(InputError, match=f"has {qubits:,} qubits"):
        codes.from_spec(spec)

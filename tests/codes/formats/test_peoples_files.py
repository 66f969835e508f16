"""Keyed files, printouts, pasted text and spreadsheets."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, stabilizer_codes

import codes
from codes import InputError
from codes.gf2 import supports

STEANE, SHOR, FIVE = codes.steane(), codes.shor(), codes.five_qubit()
H, HX, HZ = (m.toarray().tolist() for m in (STEANE.h, SHOR.hx, SHOR.hz))
SX, SZ = supports(SHOR.hx), supports(SHOR.hz)
BARS = [f"[{' '.join(map(str, r[:5]))}|{' '.join(map(str, r[5:]))}]" for r in FIVE.matrix.toarray()]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        (path := tmp_path / "given").write_text(
            content if isinstance(content, str) else json.dumps(content)
        )
        return codes.load(path)

    return from_content


@pytest.mark.parametrize(
    ("names", "code"),
    [
        ("shor_keyed.json shor_supports.yaml", SHOR),
        ("five_keyed.json five_pasted.txt five_sparse.txt", FIVE),
        ("steane_gap.txt steane_galois.txt steane_blank_zeros.csv", STEANE),
    ],
)
def test_the_cases(names, code):
    assert {codes.load(CASES / name) for name in names.split()} == {code}


KEYED = [
    {"H_Z": HZ, "H_X": HX, "L_X": [[1] * 9], "lz": [[1] * 9]},
    {"code": {"params": {"n": 9, "k": 1}, "x_stabilizers": SX, "z_stabilizers": SZ}},
    [
        {
            "checks": {"X": SX, "Z": SZ},
            "distance": {"X": {"witness": [0, 1, 2]}},
            "logicals": {"X": [[0]]},
        }
    ],
    {"hx": [[q + 1 for q in row] for row in SX], "hz": [[q + 1 for q in row] for row in SZ]},
    {"hx": ["".join(map(str, row)) for row in HX], "hz": ["".join(map(str, row)) for row in HZ]},
    {"stabilizers": {"x": SHOR.paulis()[:2], "z": SHOR.paulis()[2:]}},
    {
        "generators": [
            " ".join(f"{k}{q}" for q in row) for k, rows in zip("XZ", (SX, SZ)) for row in rows
        ]
    },
    {"checks": [{"type": k, "qubits": row} for k, rows in zip("XZ", (SX, SZ)) for row in rows]},
    {"n": 9, "parity_check_matrix": SHOR.matrix.toarray().tolist()},
]


@pytest.mark.parametrize(
    "dump", [json.dumps, yaml.safe_dump, lambda tree: yaml.safe_dump(tree, default_flow_style=None)]
)
@pytest.mark.parametrize("tree", KEYED)
def test_keyed_spellings(tree, dump, load):
    assert load(dump(tree)) == SHOR


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("hx: &h\n  - 0001111\n  - 0110011\n  - 1010101\nhz: *h\n", STEANE),
        (f"Matrix(GF(2), 3, 7, {np.ravel(H).tolist()})", STEANE),
        (f"H := KMatrixSpace(GF(2), 3, 7) ! {np.ravel(H).tolist()};", STEANE),
        (f"sage: H = matrix(GF(2), {H})", STEANE),
        (f"gap> H := {H} * Z(2);", STEANE),
        (f"GF2({H})", STEANE),
        ("\t\t\t1\t1\t1\t1\n\t1\t1\t\t\t1\t1\n1\t\t1\t\t1\t\t1\n", STEANE),
        ("name;a;b;c;d;e;f;g\nr1;;;;1;1;1;1\nr2;;1;1;;;1;1\nr3;1;;1;;1;;1\n", STEANE),
        (
            "1,1,1,1,,,\n,,1,1,1,1,\n,1,,1,,1,1\n",
            codes.DualContainingCode(
                [[1, 1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 1, 1, 0], [0, 1, 0, 1, 0, 1, 1]]
            ),
        ),
        (
            "g1 = X_1 Z_2 Z_3 X_4\ng2 = X_2 Z_3 Z_4 X_5\ng3 = X_1 X_3 Z_4 Z_5\ng4 = Z_1 X_2 X_4 "
            "Z_5\nLogicals:\nZ1 Z2 Z3 Z4 Z5",
            FIVE,
        ),
        (
            "<html><title>1 0 1</title><p>Bounds on [[5,1]]<br>lower bound: 3<pre>\n[1]: [[5, 1, "
            "3]] code\n\n" + "\n".join(BARS) + "\n\nlast modified: 2006-04-03</pre></html>",
            FIVE,
        ),
        (
            "<table>\n"
            + "".join(f"<tr>\n<td>{'</td><td>'.join(map(str, r))}</td>\n</tr>\n" for r in H)
            + "</table>",
            STEANE,
        ),
        (
            "Construction:\n[2]: [5, 2, 4] code over GF(2^2)\n"
            + "\n".join([*BARS[:2], "[---------|---------]", *BARS[2:]]),
            FIVE,
        ),
    ],
)
def test_printouts_pastes_and_sheets(text, code, load):
    assert load(text) == code


@given(stabilizer_codes(), st.sampled_from(["*", " "]))
def test_sparse_paulis_read_back(tmp_path_factory, code, joint):
    rows = [s[0] + joint.join(f"{p}{q}" for q, p in enumerate(s[1:])) for s in code.paulis()]
    (path := tmp_path_factory.getbasetemp() / "sparse").write_text("\n".join(rows))
    assert codes.load(path) == code


def test_stated_sizes_that_disagree_are_reported(load):
    with pytest.warns(UserWarning, match=r"states k=1, but its checks give \[\[9,2\]\]"):
        load({"n": 9, "k": 1, "hx": HX, "hz": HZ[1:]})


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BOMB, "line 2[0-9]: with its aliases.*keyed YAML"),
        ("hx: &a [*a]", "aliases"),
        ("hx: " + "[" * 100_000, "50 levels|nesting depth"),
        ("hx: !!python/object/apply:os.getpid []", "line 1: could not determine a constructor"),
        ('{"hx": [[1, 1],\n[1, 1]', "line 2: .*keyed JSON"),
        ({"hx": HX, "hz": [*HZ, [1, 1, 0]]}, r"hz\[6\] has 3 entries"),
        ({"a": {"hx": HX, "hz": HZ}, "b": {"hx": HX, "hz": HZ}}, "one code's checks.*a.hx"),
        ({"logicals": ["XXXXX"]}, "one code's checks"),
        ({"hx": HX}, "only one of Hx and Hz"),
        ("GF([[1, 2], [0, 1]],\norder=3)", r"line 2: it is over GF\(3\)"),
        ("X0*X1\nZ0*Q1\nZ2*Z3", "line 2: .*sparse Paulis"),
        (",0,1,1,1,1\n1,1,0,1,1,0\n", "line 1: a cell is empty"),
        ("1,1,0,0\n0,1,,\n0,0,1,1\n", "line 2: a cell is empty"),
        (",,,1,NaN,1,1\n,1,1,,,1,1\n1,,1,,1,,1\n", "line 1: .*NaN"),
        ('{"hx": [[1, 1]],\n}\n', r"line 2: [^?]*$"),
        ("1 1 1\n1 1 1 1\n1 1 1 1\n", "line 1: this row has 3"),
        (
            "[1]: [[5, 1, 3]] code\n" + "\n".join([*BARS[:3], BARS[3].replace("0 0 0", "0 O 0")]),
            "line",
        ),
        ("OPENQASM 2.0;\nqreg q[2];", "seems to be an OpenQASM circuit"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals_give_the_true_cause(content, cause, load):
    with pytest.raises(InputError, match=cause):
        load(content)


def test_the_public_collection(corpus):
    paths = sorted((corpus[0] / "qldpc-challenge").glob("*.json"))
    sizes = [f"{code.n}-{code.k}" for code in map(codes.load, paths)]
    assert sizes == [path.stem.rpartition("-")[0] for path in paths]
    assert len(sizes) == 10


def test_products_of_seed_files(tmp_path):
    code = codes.from_spec(f"hypergraph-product:a={CASES / 'hamming_seed.txt'}")
    assert (code.n, code.k, code.spec) == (58, 16, None)
    shifts = [
        [{0: "27", 1: "54", 2: "0"}.get((r - c) % 7, "-1") for c in range(7)] for r in range(7)
    ]
    (tmp_path / "a").write_text("\n".join(map(" ".join, shifts)))
    for b in ("1 + x^-1 + x^-6", "0+62+57", "[[[0, -1, -6]]]"):
        (tmp_path / "b").write_text(b)
        assert codes.from_spec(
            f"lifted-product:size=63,a={tmp_path}/a,b={tmp_path}/b"
        ) == codes.from_spec("lp882")


@pytest.mark.parametrize("wrapping", ["```json\n{}\n```", "// made by hand\n{}", "# note\n{}"])
def test_keyed_json_inside_a_fence_or_under_a_comment(wrapping, load):
    plain = {"hx": HX, "hz": HZ}
    assert load(wrapping.format(json.dumps(plain))) == load(plain)


@pytest.mark.parametrize(
    "text",
    [
        "0.000e+00 1.000e+00 2.000e+00\n3.000e+00 -1.000e+00 5.000e+00",
        "sep=;\n0.0;1.0;2.0\n3.0;\N{MINUS SIGN}1;5.0",
        "```\n[[ 0  1  2]\n [ 3 -1  5]]\n```",
        "[[0, 1, 2],\n [3, -1, 5]]",
        "1\tx\tx^2\nx^3\t0\tx^5",
    ],
)
def test_spellings_of_a_protograph(text, tmp_path):
    (tmp_path / "a").write_text(text, encoding="utf-8")
    shifts = [[[0], [1], [2]], [[3], [], [5]]]
    expected = codes.lifted_product(7, shifts, shifts)
    assert codes.from_spec(f"lifted-product:size=7,a={tmp_path}/a") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,,2\n3,,5", "line 1: a cell is empty"),
        ("0 1 2\n3 5", "line 2 has 2"),
        ("0 1.5", "1.5"),
        ("", "no rows"),
    ],
)
def test_a_damaged_protograph_is_refused(text, cause, tmp_path):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=cause):
        codes.from_spec(f"lifted-product:size=7,a={tmp_path}/a")

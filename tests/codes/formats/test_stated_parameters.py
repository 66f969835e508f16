"""What a file says beside its checks: parameters, gauge operators, and supports."""

import numpy as np
import pytest
from samples import CASES

import codes
from codes import InputError


def loaded(tmp_path, text):
    (path := tmp_path / "code.txt").write_text(text)
    return codes.load(path)


@pytest.mark.parametrize("name", ["bacon_shor_sections.txt", "bacon_shor_keyed.json"])
def test_bacon_shor_is_refused_by_its_true_cause(name):
    with pytest.raises(InputError, match="subsystem code of 1 logical and 4 gauge qubits"):
        codes.load(CASES / name)


@pytest.mark.parametrize(
    "text",
    [
        "Stabilizers:\nXXXX\nZZZZ\nGauge operators:\nXXII\nZIZI\n",
        "X0*X1*X2*X3\nZ0*Z1*Z2*Z3\n# gauge\nX0*X1\nZ0*Z2\n",
        "XXXX\nZZZZ\nXXII # gauge\nZIZI # gauge\n",
        "stabilizers: [XXXX, ZZZZ]\ngauge: [XXII, ZIZI]\n",
        "Hx =\n1 1 1 1\nHz =\n1 1 1 1\ngauge X =\n1 1 0 0\ngauge Z =\n1 0 1 0\n",
        '{"hx": [[1,1,1,1]], "hz": [[1,1,1,1]], "gauge_x": [[1,1,0,0]], "gauge_z": [[1,0,1,0]]}',
    ],
)
def test_gauge_operators_in_any_format(tmp_path, text):
    with pytest.raises(InputError, match="subsystem code"):
        loaded(tmp_path, text)


def test_gauge_operators_among_arrays(tmp_path):
    np.savez(tmp_path / "c.npz", hx=[[1] * 4], hz=[[1] * 4], gauge_x=[[1, 1, 0, 0]])
    with pytest.raises(InputError, match="subsystem code"):
        codes.load(tmp_path / "c.npz")


@pytest.mark.parametrize(
    "text",
    [
        "# Bacon-Shor in one gauge\nXXXX\nZZZZ\n",
        '{"stabilizers": ["XXXX", "ZZZZ"], "gauge_ops": []}',
    ],
)
def test_the_word_alone_refuses_nothing(tmp_path, text):
    assert loaded(tmp_path, text).k == 2


def test_checks_that_mix_paulis_as_supports():
    assert codes.load(CASES / "five_supports.json").paulis() == [
        "+XZZXI",
        "+IXZZX",
        "+XIXZZ",
        "+ZXIXZ",
    ]


def test_a_line_of_parameters_above_the_rows(tmp_path):
    assert codes.load(CASES / "four_with_parameters.csv").paulis() == ["+XXXX", "+ZZZZ"]
    hamming = "0 0 0 1 1 1 1\n0 1 1 0 0 1 1\n1 0 1 0 1 0 1\n"
    assert [loaded(tmp_path, f"{line}\n{hamming}").k for line in ("3 7", "7 1 3")] == [1, 1]
    with pytest.raises(InputError, match="cut short"):
        loaded(tmp_path, f"4 7\n{hamming}".replace(" ", ","))

import io
import pickle
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from samples import FAMILY_SAMPLES, STORED, stabilizer_codes
from scipy import sparse

import codes
from codes import InputError

STEANE, SHOR, FIVE = codes.steane(), codes.shor(), codes.five_qubit()
H = STEANE.h.toarray()
MTX = "%%MatrixMarket matrix coordinate integer general\n"


def rows(matrix, separator=" ", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in matrix)


def saved(write, *arguments, **named):
    buffer = io.BytesIO()
    write(buffer, *arguments, **named)
    return buffer.getvalue()


@pytest.fixture
def load(tmp_path):
    def from_content(content, **options):
        path = tmp_path / "given.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return codes.load(path, **options)

    return from_content


@given(stabilizer_codes(), st.sampled_from(["json", "npz", "pauli", "alist", "mtx"]))
def test_every_writer_reads_back(code, format):
    if format in ("alist", "mtx"):
        code = codes.from_symplectic(code.matrix)
    with tempfile.TemporaryDirectory() as folder:
        codes.save(code, path := Path(folder, "code"), format=format)
        assert codes.load(path) == code


@pytest.mark.parametrize("spec", [*FAMILY_SAMPLES, "eg511", "bb72", "three-qubit"])
@pytest.mark.parametrize("suffix", ["json", "npz", "txt", "alist", "mtx"])
def test_families_read_back(spec, suffix, tmp_path):
    code = codes.from_spec(spec)
    codes.save(code, tmp_path / f"code.{suffix}")
    assert codes.load(tmp_path / f"code.{suffix}") == code


@pytest.mark.parametrize("suffix", ["npz", "alist", "mtx"])
def test_pairs_read_back(suffix, tmp_path):
    paths = tmp_path / f"x.{suffix}", tmp_path / f"z.{suffix}"
    codes.save(SHOR, *paths)
    assert codes.load(*paths) == SHOR


def test_scipy_reads_what_we_write(tmp_path):
    codes.save(FIVE, tmp_path / "five.mtx")
    assert np.array_equal(
        scipy.io.mmread(tmp_path / "five.mtx").toarray(), (FIVE.x + 1j * FIVE.z).toarray()
    )


def test_a_format_1_file_opens():
    code = codes.load(STORED / "code-1.json")
    assert code == codes.from_spec(code.spec) == codes.bicycle(26, 8, 6, seed=5)


SPELLINGS = {
    "plain": rows(H),
    "run together": rows(H, ""),
    "dots": rows(H, "").replace("0", "."),
    "savetxt": saved(np.savetxt, H),
    "printed": str(H),
    "repr": f"H = np.{H!r}",
    "wrapped": np.array2string(H, max_line_width=10),
    "list": str(H.tolist()),
    "booleans": str((H == 1).tolist()),
    "matlab": f"H = [{rows(H, ' ', '; ')}];",
    "byte-order mark": rows(H, ",").encode("utf-8-sig"),
    "utf-16": rows(H, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": rows(H, ",").encode("utf-16-be"),
    "decimal commas": rows([[f"{v},0" for v in row] for row in H], ";"),
    "title": "Steane's [[7,1,3]] code, \xe9dition 2\n\n".encode("cp1252") + rows(H).encode(),
    "header": "a,b,c,d,e,f,g\n" + rows(H, ","),
    "pandas": ",0,1,2,3,4,5,6\n" + rows(np.c_[range(3), H], ","),
    "index": rows(np.c_[range(1, 4), H], ";"),
    "row names": "check,q0,q1,q2,q3,q4,q5,q6\n"
    + rows([[f"r{i}", *r] for i, r in enumerate(H)], ","),
    "blank rows": "\n" + rows(H, ",", "\n,,,,,,\n"),
    "one blank row": f"{rows(H[:1])}\n{rows(H[1:])}",
    "transposed": rows(H.T),
    "two blocks": f"{rows(H)}\n{rows(H)}",
    "sections": f"lx =\n1111111\nhx =\n{rows(H, '')}hz =\n{rows(H, '')}",
    "bars": rows([[*row[:7], "|", *row[7:]] for row in STEANE.matrix.toarray()]),
    "paulis": "Stabilizers:\n"
    + "\n".join(STEANE.paulis()).lower()
    + "\nLogicals:\nXXXXXXX\nZZZZZZZ",
    "spaced paulis": "# note\n"
    + "".join(f"g{i}: {' '.join(p)}\n" for i, p in enumerate(STEANE.paulis())),
    "pauli list": str(STEANE.paulis()).replace("I", "_"),
    "mmwrite": saved(scipy.io.mmwrite, sparse.coo_matrix(-H.astype(int))),
    "mmwrite dense": saved(scipy.io.mmwrite, H.astype(float)),
    "npy": saved(np.save, H == 1),
    "npz": saved(np.savez, Hz=H, Hx=H, lx=np.ones((1, 7)), d=3),
    "sparse npz": saved(sparse.save_npz, sparse.csc_matrix(H)),
    "mat": saved(scipy.io.savemat, {"Hx": sparse.csc_matrix(H * 1.0), "Hz": H, "n": 7, "who": "x"}),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_one_code(name, load):
    assert load(SPELLINGS[name]) == STEANE


def test_layouts_are_found_by_commutation_and_reported(load):
    code = codes.from_paulis(["XYZII", "ZIXYI", "IIIYZ"])
    interleaved = np.dstack([code.x.toarray(), code.z.toarray()]).reshape(3, -1)
    assert (
        load(rows(interleaved), layout="interleaved").matrix.toarray().tolist()
        == code.matrix.toarray().tolist()
    )
    assert "transposed" in load(rows(H.T)).notes[-1]


def test_two_valid_readings_are_both_named(load):
    text = rows(STEANE.matrix.toarray())
    with pytest.raises(InputError, match=r"--layout dual-containing .*\[\[14,2\]\].* --layout xz"):
        load(text)
    assert load(text, layout="xz") == STEANE


class Marker:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


BROKEN = {
    "two": ("1 1 0 0\n0 2 1 1\n", "line 2: the entry '2'"),
    "half": ("1 1 0 0\n0.5 0 1 1\n", "line 2: the entry '0.5'"),
    "word": ("1 1 0 0\n0 x 1 1\n1 1 1 1\n", "line 2: the entry 'x'"),
    "empty cell": ("1,1,0,0\n0,,1,1\n", "line 2: a cell is empty"),
    "ragged": ("1 1 0 0\n0 1 1\n", "line 2: this row has 3"),
    "unclosed": ("[[1, 1, 0, 0],\n[0, 0, 1, 1],", "line 2: .*cut short"),
    "shortened": (str(np.zeros((50, 50), int)), "shortened"),
    "only hx": (f"Hx =\n{rows(H)}", "only one of Hx and Hz"),
    "empty": ("", "no matrix"),
    "classical": ("1 1 0 0 0\n0 1 1 0 0\n1 1 1 0 0\n", "do not commute"),
    "letter": ("XZZXI\nIXQZX\n", "line 2: 'IXQZX' is not"),
    "lost generator": ("g0,hello\ng1,IXZZX\n", "line 1"),
    "spreadsheet error": ("#REF!,1,1,1\n1,1,1,1\n", "line 1: the entry '#REF!'"),
    "short pauli": ("XZZXI\nIXZ\n", "line 2 has 3 letters"),
    "field": (MTX + "% Field: GF(7)\n1 2 1\n1 1 1\n", r"line 2: .*GF\(7\)"),
    "mtx entry": (MTX + "1 2 1\n1 1 2\n", "line 3: .*not 0 or 1"),
    "mtx outside": (MTX + "1 2 1\n1 3 1\n", "line 3: .*outside"),
    "mtx short": (MTX + "1 2 2\n1 1 1\n", "line 3: .*cut short"),
    "mtx huge": (MTX + "1000000000 4 0\n", "past the limit"),
    "alist huge": ("4 1000000000\n1 4\n", "past the limit"),
    "alist short": ("4 1\n1 4\n1 1 1 1\n4\n1\n1\n", "line 6: .*cut short"),
    "alist index": ("4 1\n1 4\n1 1 1 1\n4\n1\n1\n1\n1\n1 2 3 5\n", "line 9: 5 is not an index"),
    "alist field": ("4 1 8\n1 4\n1 1 1 1\n4\n", r"GF\(8\)"),
    "pickle": (pickle.dumps(Marker()), "pickled"),
    "pickled npy": (saved(np.save, np.array([Marker()])), "pickled"),
    "pickled npz": (saved(np.savez, hx=np.array([Marker()])), "pickled"),
    "short npy": (saved(np.save, H)[:-3], "cut short"),
    "short npz": (saved(np.savez, hx=H)[:-30], "cut short"),
    "short mat": (SPELLINGS["mat"][:200], "cut short"),
    "huge npy": (
        saved(np.save, H).replace(b"(3, 7), }" + b" " * 9, b"(1000000000, 7), }"),
        "past the limit",
    ),
    "future": ('{"qcircuits_code": 2}', "Upgrade"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_broken_files_name_the_file_and_the_cause(name, load):
    content, cause = BROKEN[name]
    with pytest.raises(InputError, match=f"given.dat.*{cause}"):
        load(content)


@pytest.mark.parametrize("suffix", ["json", "alist", "mtx", "npz"])
def test_no_prefix_of_a_file_reads_as_another_code(suffix, load, tmp_path):
    # A GF(4) alist cut just before its values is a binary alist, so this one is binary.
    codes.save(STEANE if suffix == "alist" else FIVE, tmp_path / f"code.{suffix}")
    data = (tmp_path / f"code.{suffix}").read_bytes().rstrip()
    for length in range(2, len(data)):
        with pytest.raises(InputError):
            load(data[:length])


def test_a_refused_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "code.alist"
    path.write_text("old")
    with pytest.raises(InputError, match="minus signs"):
        codes.save(codes.from_paulis(["-ZZ"]), path)
    with pytest.raises(InputError, match="does not exist"):
        codes.save(SHOR, path, tmp_path / "missing" / "z.alist")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

"""The tables of file formats, and reading and writing through them."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from scipy import sparse

from codes.formats import _alist, _arrays, _dense, _matrix_market, _native, _paulis
from codes.formats._arrays import guarded, read_array
from codes.formats._comments import apply_comments
from codes.formats._content import Content, role_in_file_name
from codes.formats._layouts import interpret
from codes.formats._rows import Row, as_bits, scan
from codes.stabilizer import CSSCode, DualContainingCode, StabilizerCode, given_name, rename
from codes.support import FilePath, InputError, decode_text, one_of, read_bytes, write_together

_BINARY_READERS = {
    b"\x93NUMPY": ("npy", _arrays.read_npy),
    b"PK\x03\x04": ("npz", _arrays.read_npz),
    b"MATLAB ": ("MATLAB", _arrays.read_mat),
    b"\x80": ("pickle", _arrays.refuse_pickle),
}
# The first that recognises the text reads it.
_TEXT_READERS: list[tuple[str, Callable[[str], bool], Callable[[str], Content]]] = [
    ("a qcircuits code file", _native.recognise, _native.read),
    ("MatrixMarket", _matrix_market.recognise, _matrix_market.read),
    ("Pauli strings", _paulis.recognise, _paulis.read),
    ("alist", _alist.recognise, _alist.read),
    ("dense text", lambda text: True, _dense.read),
]
# name: the writer of a whole code, and of one binary matrix
_WRITERS: dict[str, tuple[Callable[[StabilizerCode], Any], Callable[[Any], Any] | None]] = {
    "json": (_native.write, None),
    "alist": (_alist.write, _alist.write_matrix),
    "mtx": (_matrix_market.write, _matrix_market.write_matrix),
    "npz": (_arrays.write_npz, _arrays.write_npz_matrix),
    "pauli": (_paulis.write, None),
}
_SUFFIXES = {**{f".{name}": name for name in _WRITERS}, ".txt": "pauli", ".mtxe": "mtx"}


@contextmanager
def naming(*paths: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{' and '.join(map(str, paths))}{joint}{error}") from None


def _parse(data: bytes) -> tuple[str, Content]:
    for magic, (name, read_binary) in _BINARY_READERS.items():
        if data.startswith(magic):
            return name, read_binary(data)
    text = decode_text(data)
    if "\0" in text:
        raise InputError(
            "it is binary, and not npy, npz or MATLAB. docs/files.md lists the formats."
        )
    name, read = next((name, read) for name, recognise, read in _TEXT_READERS if recognise(text))
    text, notes = apply_comments(text) if read in (_paulis.read, _dense.read) else (text, [])
    content = read(text)
    content.notes += notes
    return name, content


def _read(path: FilePath) -> tuple[str, Content]:
    data = read_bytes(path)
    with naming(path):
        return _parse(data)


def load_matrix(path: FilePath) -> sparse.csr_matrix:
    """One binary matrix as it is stored, such as a classical code's checks."""
    _, content = _read(path)
    if len(content.matrices) != 1:
        raise InputError(
            f"{path}: it holds a whole quantum code, not one binary matrix. Give it alone."
        )
    return content.matrices[0]


def load(
    path: FilePath, z_path: FilePath | None = None, *, layout: str | None = None
) -> StabilizerCode:
    """Read a code from one file, or from X checks and Z checks in two.

    The format is recognised by content and the layout by commutation; `notes` says what was
    taken. Where two layouts are valid, `layout` must choose: "pair", "halves",
    "dual-containing", "xz", "zx" or "interleaved", each optionally with "-transposed".
    """
    paths = [path] if z_path is None else [path, z_path]
    if z_path is None:
        source, content = _read(path)
    else:
        source, content = "two files", Content([load_matrix(half) for half in paths])
        roles = [role_in_file_name(Path(half).stem) for half in paths]
        content.named_checks = all(roles)
        if roles == ["z", "x"]:
            warnings.warn(
                f"{path} is taken as the X checks, and {z_path} as the Z checks, against their "
                "names. Give the X checks first.",
                stacklevel=2,
            )
    with naming(*paths):
        if (code := content.code) is None:
            code, reading = interpret(content, layout)
            source = f"{source}, as {reading}"
        elif layout is not None:
            raise InputError(f"this is {source}, which has no layout to choose. Leave it out.")
    rename(code, given_name(code) or code.spec or Path(path).name)
    code.notes = (
        *(note for note in code.notes if not note.startswith("read from")),
        ", and ".join([f"read from {source}", *content.notes]),
    )
    return code


def save(
    code: StabilizerCode,
    path: FilePath,
    z_path: FilePath | None = None,
    *,
    format: str | None = None,
) -> None:
    """Write a code, whole or not at all, so that `load` gives it back.

    `format` is json (ours, which keeps the spec), alist, mtx, npz or pauli; by default the suffix
    decides. With `z_path`, a CSS code's X checks and Z checks go to two files.
    """
    if not isinstance(code, StabilizerCode):
        raise InputError(f"the first argument must be the code, not a {type(code).__name__}.")
    whole, binary = _WRITERS[code_format(path, format)]
    if z_path is not None:
        if binary is None or not isinstance(code, CSSCode) or code.signs.any():
            raise InputError("two files take a CSS code without minus signs, as alist, mtx or npz.")
        if Path(path).resolve() == Path(z_path).resolve():
            raise InputError(f"{path} is named twice. X checks and Z checks need a file each.")
        return write_together({path: [binary(code.hx)], z_path: [binary(code.hz)]})
    if (
        isinstance(code, DualContainingCode)
        and binary is not None
        and whole is not _arrays.write_npz
    ):
        # H alone is what other programs expect, unless it would read back in more than one way.
        with suppress(InputError):
            if interpret(Content([code.h]), None)[0] == code:
                return write_together({path: [binary(code.h)]})
    write_together({path: [whole(code)]})


def code_format(path: FilePath, format: str | None) -> str:
    suffix = Path(path).suffix.lower()
    return one_of(
        format or _SUFFIXES[one_of(suffix, _SUFFIXES, "code file suffix")], _WRITERS, "code format"
    )

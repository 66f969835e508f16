"""The table of readers, and what a file seems to be."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from codes.formats import (
    _alist,
    _arrays,
    _dense,
    _keyed,
    _matrix_market,
    _native,
    _paulis,
    _sparse_paulis,
)
from codes.formats._subsystem import refuse_subsystem_code
from codes.parsing import (
    Content,
    apply_comments,
    fill_blank_zeros,
    from_algebra,
    is_algebra,
    is_json,
    is_page,
    is_yaml,
    page_text,
    without_prose,
)
from codes.support import InputError, decode_text

Reading = tuple[str, Callable[[], Content]]

CIRCUIT, MODEL = "a Stim circuit", "a detector error model"
_NOT_CODES = {
    MODEL: r"^\s*(error(\[.*\])?\([\d.e+-]+\)\s+[DL]\d"
    r"|detector(\(.*\))?\s+D\d|logical_observable\s+L)",
    CIRCUIT: r"^\s*(DETECTOR|OBSERVABLE_INCLUDE|QUBIT_COORDS|TICK$|(CX|CZ|CNOT|MR?|RX?)( \d+)+$)",
    "an OpenQASM circuit": r"^OPENQASM \d",
    "a results file": r"^.*shots\W+errors\W+discards",
}
_BINARY_READERS = {
    b"\x93NUMPY": ("npy", _arrays.read_npy),
    b"PK\x03\x04": ("npz", _arrays.read_npz),
    b"MATLAB ": ("MATLAB", _arrays.read_mat),
    b"\x80": ("pickle", _arrays.refuse_pickle),
}


def _commented(
    read: Callable[[str], Content], rewrite: Callable[[str], str] = str
) -> Callable[[str], Content]:
    def read_text(text: str) -> Content:
        text, notes = apply_comments(text)
        content = read(rewrite(text))
        content.notes += notes
        return content

    return read_text


# The first that recognises the text reads it.
_TEXT_READERS: list[tuple[str, Callable[[str], bool], Callable[[str], Content]]] = [
    ("a qcircuits code file", _native.recognise, _native.read),
    ("MatrixMarket", _matrix_market.recognise, _matrix_market.read),
    ("keyed JSON", is_json, _keyed.read),
    ("sparse Paulis", _sparse_paulis.recognise, _commented(_sparse_paulis.read)),
    ("Pauli strings", _paulis.recognise, _commented(_paulis.read)),
    ("alist", _alist.recognise, _alist.read),
]


def not_a_code(text: str) -> str | None:
    """What this text is, if it is another kind of file that people may give."""
    head = text[:1_000_000]
    return next(
        (kind for kind, sign in _NOT_CODES.items() if re.search(sign, head, re.MULTILINE)), None
    )


def readings(data: bytes) -> Iterator[Reading]:
    """Ways to read a file, each to be tried if the one before fails. The first is the likeliest."""
    for magic, (name, read_binary) in _BINARY_READERS.items():
        if data.startswith(magic):
            yield name, partial(read_binary, data)
            return
    text = decode_text(data)
    if "\0" in text:
        raise InputError(
            "it is binary, and not npy, npz or MATLAB. docs/files.md lists the formats."
        )
    if kind := not_a_code(text):
        raise InputError(f"it seems to be {kind}, and not a code.")
    page = "a web page's " * is_page(text)
    text = page_text(text) if page else text
    refuse_subsystem_code(text)
    known = [(page + name, partial(read, text)) for name, fits, read in _TEXT_READERS if fits(text)]
    if is_yaml(text) and not is_json(text):
        yield "keyed YAML", partial(_keyed.read, text)
    elif is_algebra(text) and not known:
        yield (
            "an algebra system's printout",
            partial(_commented(_dense.read, from_algebra), text),
        )
    elif not page and (filled := fill_blank_zeros(text)):
        # Nothing else is tried: without their blanks, the rows might well be another code.
        yield "a spreadsheet with blanks for zeros", partial(_commented(_dense.read), filled)
        return
    yield from known[:1]
    if not known or known[0][0] in ("keyed JSON", "sparse Paulis"):
        yield from known[1:2] or [(page + "dense text", partial(_commented(_dense.read), text))]
    if not known or known[0][0].endswith("alist") or page:
        yield (
            page + "matrix amid prose",
            partial(_commented(_dense.read, without_prose), text),
        )

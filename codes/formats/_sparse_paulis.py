"""Paulis that name only the qubits they act on: X0*Z3, X0 Z3 or X_0 Z_3."""

import re

import numpy as np
from scipy import sparse

from codes.parsing import Content, check_shape, is_other_section, numbered_lines, ones_at
from codes.stabilizer import from_symplectic, parse_paulis
from codes.support import InputError

_TERM = re.compile(r"([IXYZ])[_({\[]{0,2}([0-9]{1,9})[)}\]]?")
_FILLER = re.compile(r"[\s*,;\"'\[\]\N{CIRCLED TIMES}\N{MIDDLE DOT}]")
_LABEL = re.compile(r"^[^=:]*[=:]")


def _terms(text: str) -> list[tuple[str, int]] | None:
    text = _FILLER.sub("", text).lstrip("+-\N{MINUS SIGN}").upper()
    found = [(letter, int(qubit)) for letter, qubit in _TERM.findall(text)]
    return found if found and not _TERM.sub("", text) else None


def recognise(text: str) -> bool:
    lines = [_LABEL.sub("", line) for _, line in numbered_lines(text[:100_000])]
    return 2 * sum(_terms(line) is not None for line in lines) >= max(sum(map(bool, lines)), 1)


def read(text: str) -> Content:
    strings, places, skipping = [], [], False
    for number, line in numbered_lines(text):
        label, body = "".join(_LABEL.findall(line)), _LABEL.sub("", line)
        if _terms(body):
            quoted = re.findall(r"[\"']([^\"']+)[\"']", body)
            for string in [] if skipping or is_other_section(label) else quoted or [body]:
                strings.append(string)
                places.append(f"line {number}")
        elif not body.strip() or not _TERM.search(body):
            skipping = is_other_section(line) if re.search(r"\w", line) else skipping
        else:
            raise InputError(f"line {number}: {line[:40]!r} is not a Pauli such as X0*Z3.")
    return from_strings(strings, places, None)


def first_qubit(lowest: int, highest: int, n: int | None) -> tuple[int, int, list[str]]:
    """Whether qubits count from 0 or 1, how many there are, and a note if that was inferred."""
    from_one = int(lowest >= 1 and n in (None, highest))
    notes = ["took qubits to count from 1, as there is no qubit 0"] * from_one
    return from_one, int(max(n or 0, highest + 1 - from_one)), notes


def from_strings(strings: list[str], places: list[str], n: int | None) -> Content:
    """Dense or sparse Pauli strings as a code."""
    negative = [bool(re.match(r"[\s\"'\[]*[-\N{MINUS SIGN}]", string)) for string in strings]
    matrix, notes = pauli_rows(strings, places, n)
    signed = any(negative) or any(string.lstrip().startswith("+") for string in strings)
    return Content(code=from_symplectic(matrix, signs=negative if signed else None), notes=notes)


def pauli_rows(
    strings: list[str], places: list[str], n: int | None
) -> tuple[sparse.csr_matrix, list[str]]:
    """Dense or sparse Pauli strings as rows (x|z), and notes on what was inferred."""
    if not any(re.search(r"\d", string) for string in strings):
        return parse_paulis(strings, places)[0], []
    rows = [_terms(string) or [] for string in strings]
    for row, place in zip(rows, places):
        if len({qubit for _, qubit in row}) < max(len(row), 1):
            raise InputError(f"{place} is not a Pauli such as X0*Z3, with each qubit once.")
    letters = np.array([letter for row in rows for letter, _ in row])
    qubits = np.array([qubit for row in rows for _, qubit in row])
    which = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    first, n, notes = first_qubit(qubits.min(), qubits.max(), n)
    check_shape(len(rows), 2 * n)
    parts = (np.isin(letters, [kind, "Y"]) for kind in "XZ")
    halves = [ones_at(which[on], qubits[on] - first, (len(rows), n)) for on in parts]
    return sparse.hstack(halves, "csr"), notes

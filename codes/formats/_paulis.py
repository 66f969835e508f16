"""Pauli strings, one generator a line."""

import re

from codes.parsing import Content, check_dense_shape, is_other_section, numbered_lines
from codes.stabilizer import StabilizerCode, from_symplectic, parse_paulis
from codes.support import InputError

_STRING = re.compile(r"[+-]?[IXYZ_.]+", re.IGNORECASE)
_HEADING = re.compile(r"stab|generator|check|^H_?[xz]\b", re.IGNORECASE)
_LABEL = re.compile(r"([^=:]*)[=:](.*)")


def _split(line: str) -> tuple[str, list[str]]:
    """A line's label, if it has one, and its Pauli strings, if that is all the rest is."""
    label = ""
    if match := _LABEL.fullmatch(line):
        label, line = match.groups()
    line = re.sub(r"([+-])[\s,;]+", r"\1", line.replace("\N{MINUS SIGN}", "-"))
    cells = re.findall(r"[^\s,;|*\"'\[\]()\N{CIRCLED TIMES}]+", line)
    if len(cells) > 1 and re.fullmatch(r"[A-Za-z_]*\d+\.?", cells[0]):  # an index column
        label, cells = cells[0], cells[1:]
    if not cells or not all(_STRING.fullmatch(cell) for cell in cells):
        return label, []
    lengths = {len(cell.lstrip("+-")) for cell in cells}
    is_list = min(lengths) > 1 and re.search(r"[,;]", line)
    return label, cells if is_list else ["".join(cells)]


def recognise(text: str) -> bool:
    lines = [line for _, line in numbered_lines(text[:2_000_000])][:200]
    strings = sum(bool(re.search("[IXYZ]", "".join(_split(line)[1]).upper())) for line in lines)
    rows = sum(bool(re.fullmatch(r"[^A-Za-z2-9]*1[^A-Za-z2-9]*", line)) for line in lines)
    return strings > rows  # "X" and "Z" may also head sections of a dense matrix


def _index_shape(line: str) -> str:
    """How a line's index is written, such as "g0,"; empty if it has none."""
    index = re.match(r'"?[A-Za-z_]*\d+"?\s*[,;:=.\t]', line)
    return re.sub(r"\d+", "0", index[0]) if index else ""


def _mostly_paulis(line: str) -> bool:
    characters = re.sub(r"\W", "", line.upper())
    return 2 * len(re.findall("[IXYZ_]", characters)) > len(characters) > 2


def read(text: str) -> Content:
    taken: list[tuple[int, str, list[str]]] = []
    others: list[tuple[int, str]] = []
    skipping = False
    for number, line in numbered_lines(text):
        label, found = _split(line)
        if found and not (skipping or is_other_section(label)):
            taken.append((number, line, found))
        elif not found and re.search(r"\w", line):
            # A title may mention logical qubits; a heading is a word or two.
            if is_other_section(line) and (taken or len(line.split()) <= 3):
                skipping = True
            elif _HEADING.search(line):
                skipping = False
            elif not skipping:
                others.append((number, line))
    if not taken:
        raise InputError("it has Pauli strings, but none under a heading of stabilizers.")

    # Other lines may be titles or remarks. One that stands for a generator must not be lost.
    for number, line in others:
        indexed = _index_shape(line) and _index_shape(line) == _index_shape(taken[0][1])
        if indexed or taken[0][0] < number < taken[-1][0] or _mostly_paulis(line):
            raise InputError(f"line {number}: {line[:40]!r} is not a Pauli string.")
    strings = [string for *_, found in taken for string in found]
    places = [f"line {number}" for number, _, found in taken for _ in found]
    matrix, signs = parse_paulis(strings, places)
    signed = any(string.startswith(("+", "-")) for string in strings)
    return Content(code=from_symplectic(matrix, signs=signs if signed else None))


def write(code: StabilizerCode) -> str:
    if code.matrix.shape[0] == 0:
        raise InputError("a code with no generators has no Pauli strings. Use json.")
    check_dense_shape((code.matrix.shape[0], code.n))
    return "".join(string + "\n" for string in code.paulis())

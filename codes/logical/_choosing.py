"""The basis that a user asks for: ours, or their own, checked."""

import os
import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from codes.families import CodeOrSpec, given_code
from codes.logical._basis import LogicalBasis
from codes.logical._css_form import css_form
from codes.logical._halves import in_halves
from codes.logical._light import light_rows
from codes.stabilizer import StabilizerCode, pauli_row
from codes.support import (
    Bits,
    FilePath,
    InputError,
    Matrix,
    bits,
    decode_text,
    parse_json,
    read_bytes,
)

Operators: TypeAlias = Matrix | Sequence[str]
Logicals: TypeAlias = FilePath | LogicalBasis | tuple[Operators, Operators]


def logical_basis(code: CodeOrSpec, logicals: Logicals = "light") -> LogicalBasis:
    """Logical operators X and Z for each of the code's logical qubits.

    Args:
        code: any stabilizer code.
        logicals: "light" for operators on few qubits, which are the same on every machine;
            "standard" for `code.logical_x` and `code.logical_z`; a file; or a pair (Xs, Zs), each
            of rows (x|z) or of texts such as "X0*X5" and "-XIZZY". Your own are checked.

    >>> import codes
    >>> logical_basis(codes.steane()).weights.tolist()
    [[3], [3]]
    """
    code = given_code(code)
    signs = np.zeros(2 * code.k, np.uint8)
    if isinstance(logicals, str) and logicals == "light":
        return LogicalBasis(code, light_rows(css_form(code)), signs, logicals)
    if isinstance(logicals, str) and logicals == "standard":
        return LogicalBasis(code, np.vstack([code.logical_x, code.logical_z]), signs, logicals)
    if isinstance(logicals, LogicalBasis):
        return _checked(code, logicals.paulis(), logicals.name)
    if not isinstance(logicals, str | os.PathLike):
        return _checked(code, logicals, "given")
    if not os.path.exists(logicals):
        raise InputError(f"logicals {str(logicals)!r} is not light, standard or a file.")
    text = decode_text(read_bytes(logicals))
    try:
        return _checked(code, _read(text), "given")
    except InputError as error:
        raise InputError(f"{logicals}: {error}") from None


def _read(text: str) -> tuple[Operators, Operators]:
    """What `qcircuits logical --json` prints; or a line for each X, and then for each Z."""
    if not text.lstrip().startswith("{"):
        lines = [own for line in text.splitlines() if (own := line.partition("#")[0].strip())]
        if len(lines) % 2:
            raise InputError(
                f"it has an odd number of lines ({len(lines)}). Give a line for each logical X and "
                'then for each Z, or a JSON object with "logical_x" and "logical_z".'
            )
        return lines[: len(lines) // 2], lines[len(lines) // 2 :]
    try:
        document = parse_json(text)
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}.") from None
    for texts in (document.get("logical_x"), document.get("logical_z")):
        if not (isinstance(texts, list) and all(isinstance(own, str) for own in texts)):
            raise InputError(
                'it needs "logical_x" and "logical_z": lists of texts such as "X0*X5".'
            )
    return document["logical_x"], document["logical_z"]


def _checked(code: StabilizerCode, pair: tuple[Operators, Operators], name: str) -> LogicalBasis:
    from codes.logical._products import anticommuting

    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError('logicals must be "light", "standard", a file, or a pair (Xs, Zs).')
    sides = [_rows_of(code, own, letter) for own, letter in zip(pair, "XZ")]
    rows, signs = (np.concatenate(parts) for parts in zip(*sides))
    names = [f"logical {letter}{qubit}" for letter in "XZ" for qubit in range(code.k)]
    for row, check in np.argwhere(code.syndrome(rows))[:1]:
        raise InputError(
            f"{names[row]} anticommutes with generator {check}, so it is not a logical operator. "
            "Qubits and generators are counted from 0."
        )
    words, wanted = in_halves(rows), np.roll(np.identity(len(rows), np.uint8), code.k, axis=1)
    for row, other in np.argwhere(anticommuting(words, words) != wanted)[:1]:
        raise InputError(
            f"{names[row]} and {names[other]} {'commute' if wanted[row, other] else 'anticommute'}."
            " Each X must anticommute with the Z of its own number, and with no other operator. "
            "All the Xs come first."
        )
    return LogicalBasis(code, rows, signs, name)


def _rows_of(code: StabilizerCode, operators: Operators, letter: str) -> tuple[Bits, Bits]:
    """And their signs."""
    if isinstance(operators, str):
        operators = [operators]
    if isinstance(operators, tuple | list) and all(isinstance(own, str) for own in operators):
        places = (f"logical {letter}{number}" for number in range(len(operators)))
        parsed = [_parsed(text, code.n, place) for text, place in zip(operators, places)]
        rows = np.array(parsed, np.uint8).reshape(len(parsed), 2 * code.n)
        signs = np.array([own.lstrip().startswith(("-", "\N{MINUS SIGN}")) for own in operators])
    else:
        rows = bits(operators, f"logical {letter}s", 2 * code.n)
        signs = np.zeros(len(rows))
    if len(rows) != code.k:
        raise InputError(f"there are {len(rows)} logical {letter}s, and the code has k={code.k}.")
    return rows, signs.astype(np.uint8)


def _parsed(text: str, n: int, place: str) -> Bits:
    place += f" ({text[:30] + '...' * (len(text) > 30)!r})"
    row, qubits = pauli_row(text, n, place), re.findall(r"\d+", text)
    if len(set(map(int, qubits))) < len(qubits):
        raise InputError(f"{place} names a qubit twice. Give each qubit once, and no label.")
    return row

"""Pauli strings, signs and the twisted product, on rows written (x|z)."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2, to_integers
from codes.support import Bits, InputError, check_size


def parse_paulis(
    strings: Iterable[str], places: list[str] | None = None
) -> tuple[sparse.csr_matrix, Bits]:
    """Pauli strings as a sparse (x|z) matrix and sign bits. `places` names rows in errors."""
    rows, signs = list[sparse.csr_matrix](), []
    for index, string in enumerate([strings] if isinstance(strings, str) else strings):
        place = places[index] if places else f"Pauli string {index}"
        text = "".join(str(string).split()).upper().replace("\N{MINUS SIGN}", "-")
        signs.append(text.startswith("-"))
        text = text[1:] if text.startswith(("+", "-")) else text
        if stray := set(text) - set("IXYZ_."):
            raise InputError(f"{place} has {min(stray)!r}. Use I (or _), X, Y and Z.")
        if rows and 2 * len(text) != rows[0].shape[1]:
            raise InputError(
                f"{place} has {len(text)} letters, but the first has {rows[0].shape[1] // 2}."
            )
        check_size(index + 1, len(text))
        letters = np.frombuffer(text.encode(), "S1")
        both = np.concatenate([np.isin(letters, [b"X", b"Y"]), np.isin(letters, [b"Z", b"Y"])])
        rows.append(sparse.csr_matrix(both[None].astype(np.uint8)))
    if not rows:
        raise InputError("no Pauli strings were given.")
    return sparse.vstack(rows, format="csr"), np.array(signs, np.uint8)


def letters(row: Bits) -> str:
    """One dense (x|z) row as a string of I, X, Y and Z."""
    x, z = np.split(row, 2)
    return np.frombuffer(b"IXZY", np.uint8)[x + 2 * z].tobytes().decode()


def pauli_row(text: str, n: int, place: str) -> Bits:
    """A row (x|z) from IXIZI or from X1*Z3, whatever its sign. `place` names it in errors."""
    if not re.search(r"\d", text):
        row = parse_paulis([text], [place])[0].toarray()[0]
        if len(row) != 2 * n:
            raise InputError(f"{place} has {len(row) // 2} letters; the code has n={n}.")
        return row
    terms = re.sub(r"[\s,*]", "", text.upper())
    if not re.fullmatch(r"[-+\N{MINUS SIGN}]?([XYZ]\d{1,9})+", terms):
        raise InputError(f"{place} is not a Pauli. Write IXIZI, or X1*Z3.")
    row = np.zeros(2 * n, np.uint8)
    for letter, digits in re.findall(r"([XYZ])(\d+)", terms):
        if (qubit := int(digits)) >= n:
            raise InputError(f"{place} names qubit {qubit}. Qubits run from 0 to {n - 1}.")
        row[qubit] ^= letter != "Z"
        row[n + qubit] ^= letter != "X"
    return row


def pauli_terms(row: Bits) -> list[str]:
    """One dense (x|z) row as terms such as X1 and Z3."""
    every = letters(row)
    return [f"{every[qubit]}{qubit}" for qubit in np.flatnonzero(np.bitwise_or(*np.split(row, 2)))]


def overlaps(a: sparse.csr_matrix, b: sparse.csr_matrix) -> Iterator[tuple[int, sparse.csr_matrix]]:
    """a @ b.T in slices of rows, each with its first row's index, as the whole can be dense."""
    transposed = b.T.tocsr()
    step = max(1, 2**22 // max(1, b.shape[0]))
    for start in range(0, a.shape[0], step):
        yield start, a[start : start + step] @ transposed


def first_odd_overlap(a: sparse.csr_matrix, b: sparse.csr_matrix) -> tuple[int, int] | None:
    for start, product in overlaps(a, b):
        if (product.data & 1).any():
            rows, columns = mod2(product).nonzero()
            return start + int(rows[0]), int(columns[0])
    return None


def swap_halves(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """(x|z) to (z|x), so that an ordinary product gives the twisted one."""
    n = matrix.shape[1] // 2
    return sparse.hstack([matrix[:, n:], matrix[:, :n]], format="csr")


def consistent_signs(matrix: sparse.csr_matrix, signs: Bits) -> Bits:
    """`signs`, with each redundant row given the sign that the rows before it imply."""
    n = matrix.shape[1] // 2
    xs, zs = to_integers(matrix[:, :n]), to_integers(matrix[:, n:])
    result = signs.copy()
    # Each relation holds one redundant row, its last, and otherwise independent rows.
    for relation in gf2.null_space(matrix.T):
        members = np.flatnonzero(relation)
        z_so_far = quarter_turns = 0
        for row in members:
            # A row is i^|x&z| X^x Z^z; moving its X past the earlier Zs costs a sign each.
            quarter_turns += (xs[row] & zs[row]).bit_count() + 2 * (z_so_far & xs[row]).bit_count()
            z_so_far ^= zs[row]
        result[members[-1]] = (quarter_turns // 2 + int(signs[members[:-1]].sum())) % 2
    return result

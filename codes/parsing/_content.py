"""What a reader finds in a file, before anyone decides what it means."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from codes.stabilizer import StabilizerCode, from_symplectic
from codes.support import MAX_QUBITS, MAX_ROWS, InputError, check_size

Indices = list[int] | np.ndarray
MAX_DENSE_ENTRIES = 2**29


class Contradiction(InputError):
    """A file denies what it states of itself. No other reading is tried, as one might pass."""


COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//")  # a spreadsheet's #REF! is a bad cell
_NOT_STABILIZERS = re.compile(r"logical|destab|gauge|observable|^[lt][xz]?\d*$|^[xz](l|bar)\d*$")
_ROLE = re.compile(
    r"(?:h|s|g|pcm|checks?|stab[a-z]*)?([xz])(?:type)?(?:checks?|stab[a-z]*|matrix)?"
)


@dataclass
class Content:
    """Attributes:
    matrices: one matrix, or X checks and Z checks.
    layout: the layout that the file itself states, if it does.
    splits: rows at which blank lines may divide one matrix into X checks and Z checks.
    code: set by formats that leave nothing to work out.
    named_checks: whether the matrices' names suggest X checks and Z checks.
    notes: what the reader left out, or inferred.
    stated: the n and k that the file gives, if any.
    distance: the d that it gives, if any.
    """

    matrices: list[sparse.csr_matrix] = field(default_factory=list)
    layout: str | None = None
    splits: list[int] = field(default_factory=list)
    code: StabilizerCode | None = None
    named_checks: bool = False
    notes: list[str] = field(default_factory=list)
    stated: dict[str, int] = field(default_factory=dict)
    distance: int | None = None


def check_shape(rows: int, columns: int, ones: int = 0) -> None:
    """The limits for a matrix that may yet turn out to be transposed, or to be [X|Z]."""
    if min(rows, columns, ones) < 0:
        raise InputError("the header has a negative size.")
    check_size(rows, columns, ones, what="the matrix", widest=MAX_ROWS)
    check_size(0, min(rows, columns), what="the matrix", widest=2 * MAX_QUBITS)


def check_dense_shape(shape: tuple[int, ...]) -> None:
    if np.prod(shape, dtype=object) > MAX_DENSE_ENTRIES:
        raise InputError(
            f"a dense matrix of shape {shape} is past the limit of {MAX_DENSE_ENTRIES:,} entries. "
            "Use MatrixMarket or alist."
        )


def ones_at(rows: Indices, columns: Indices, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, without comments. Lines that were only a comment are skipped."""
    for number, line in enumerate(text.split("\n"), 1):
        kept = (
            COMMENT.split(line, maxsplit=1)[0]
            if "#" in line or "%" in line or "/" in line
            else line
        )
        if kept.strip(' \t"') or kept == line:
            yield number, kept.strip()


def simplified(label: str) -> str:
    return re.sub(r"[^a-z0-9]", "", label.lower())


def is_other_section(label: str) -> bool:
    """Whether a heading introduces something other than stabilizers, such as logical operators."""
    name = simplified(label)
    return bool(_NOT_STABILIZERS.search(name)) and not re.search(r"(?<!de)stabili", name)


def role_of(name: str) -> str | None:
    """Which kind of check, "x" or "z", a name such as "Hx" or "Z stabilizers" stands for."""
    match = _ROLE.fullmatch(simplified(name))
    return match[1] if match else None


def role_in_file_name(stem: str) -> str | None:
    """As `role_of`, for a name such as "bb72_hx". A bare "x" could be a half of [X|Z]."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=H)", " ", stem).lower())
    names = [*words, *map("".join, itertools.pairwise(words))]
    roles = {role_of(name) for name in names if len(name) > 1} - {None}
    return roles.pop() if len(roles) == 1 else None


def pick(named: list[tuple[str, sparse.csr_matrix]]) -> Content:
    """The checks among a file's named matrices."""
    kept = [(simplified(name), matrix) for name, matrix in named if not is_other_section(name)]
    kept = kept or [(simplified(name), matrix) for name, matrix in named if len(named) == 1]
    roles = {role: matrix for name, matrix in kept if (role := role_of(name))}
    if len(roles) == 2:
        # Bare "X" and "Z" could as well be the two halves of [X|Z].
        bare = {"x", "z"} <= {name for name, _ in kept}
        return Content([roles["x"], roles["z"]], None if bare else "pair")
    if len(kept) == 1 and roles:
        return Content([kept[0][1]], "half")
    if len(kept) not in (1, 2):
        names = ", ".join(name or "unnamed" for name, _ in named) or "none"
        raise InputError(f"expected one check matrix, or Hx and Hz. The matrices here: {names}.")
    return Content([matrix for _, matrix in kept])


def require_default_signs(code: StabilizerCode, format_name: str) -> None:
    if code.signs.any() and from_symplectic(code.matrix) != code:
        raise InputError(
            f"{format_name} cannot hold this code's minus signs. Use json, npz or pauli."
        )

"""Working out what a file's matrices mean, from what it states and from commutation."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from codes import gf2
from codes.parsing._content import Content
from codes.properties import distance
from codes.stabilizer import (
    CSSCode,
    DualContainingCode,
    StabilizerCode,
    from_symplectic,
    swap_halves,
)
from codes.support import InputError, one_of

Matrix: TypeAlias = sparse.csr_matrix


def _reordered(order: Callable[[np.ndarray], np.ndarray]) -> Callable[[Matrix], StabilizerCode]:
    return lambda matrix: from_symplectic(matrix[:, order(np.arange(matrix.shape[1]))])


def _halves(x: Matrix, z: Matrix) -> StabilizerCode:
    if x.shape != z.shape:
        raise InputError(f"the X and Z parts have different shapes, {x.shape} and {z.shape}.")
    return from_symplectic(sparse.hstack([x, z]))


def _pair(hx: Matrix, hz: Matrix) -> StabilizerCode:
    return (
        DualContainingCode(hx) if hx.shape == hz.shape and not (hx != hz).nnz else CSSCode(hx, hz)
    )


# name: how many matrices it takes, its description, and its code
_LAYOUTS: dict[str, tuple[int, str, Callable[..., StabilizerCode]]] = {
    "pair": (2, "X checks and Z checks", _pair),
    "halves": (2, "the X part and the Z part of [X|Z]", _halves),
    "dual-containing": (1, "one dual-containing H", DualContainingCode),
    "xz": (1, "[X|Z]", from_symplectic),
    "zx": (1, "[Z|X]", _reordered(lambda c: np.roll(c, len(c) // 2))),
    "interleaved": (1, "interleaved x1 z1 x2 z2", _reordered(lambda c: np.append(c[::2], c[1::2]))),
}
LAYOUTS = [name + suffix for suffix in ("", "-transposed") for name in _LAYOUTS]
# Commutation cannot tell these from "xz" and "pair", so they are taken only on request.
_ON_REQUEST = ("zx", "halves")


def interpret(content: Content, layout: str | None) -> tuple[StabilizerCode, str]:
    """The one code that the matrices can mean, and a description of that reading."""
    if layout is not None:
        names = [one_of(layout, LAYOUTS, "layout")]
    elif content.layout == "half":
        raise InputError(
            "it has only one of Hx and Hz. Is it cut short? Give the other as a second file, or "
            "use --layout dual-containing if the two are equal."
        )
    elif content.layout is not None:
        names = [content.layout]
    else:
        names = [name for name in LAYOUTS if not name.startswith(_ON_REQUEST)]
    valid, causes = _attempt(content, names)
    if not valid and layout is None and content.layout is not None:
        valid = _attempt(content, [f"{content.layout}-transposed"])[0]
    aside = ""
    if not valid and layout is None and content.layout is None:
        valid = _attempt(content, ["halves"])[0]
        if slip := _likely_slip(content):
            otherwise = " If they are the two halves of [X|Z], give --layout halves." * bool(valid)
            raise InputError(f"{causes[0].partition(': ')[2]} {slip}{otherwise}")
        aside = " (as X checks and Z checks, they do not commute)"
    if content.splits and valid and valid[0][0] == "pair":
        # Stacked blocks are not a transposed matrix, though equal ones always commute as one.
        valid = [entry for entry in valid if not entry[0].endswith("-transposed")]
        # Any cut of a dual-containing H commutes, so only one in the middle suggests a pair.
        halved = [2 * row for row in content.splits] == [content.matrices[0].shape[0]]
        if not halved and "dual-containing" in dict(valid):
            valid = [entry for entry in valid if entry[0] != "pair"]
            aside = " (blank rows ignored; --layout pair would split it into X and Z checks there)"

    valid = [entry for entry in valid if entry[1].n == content.stated.get("n")] or valid
    if content.distance and len(valid) > 1:
        valid = [entry for entry in valid if _may_have(entry[1], content.distance)] or valid
    if not causes and not valid:
        raise InputError(f"layout {layout} does not fit {len(content.matrices)} matrices.")
    if not valid:
        raise InputError(f"this is not a quantum code in any layout. {' '.join(causes)}")
    if not all(_same_group(valid[0][1], code) for _, code in valid[1:]):
        options = "; ".join(
            f"--layout {name} reads it as {_description(name)}, [[{code.n},{code.k}]]"
            for name, code in valid
        )
        raise InputError(f"this can be read in more than one way. Choose one: {options}.")
    return valid[0][1], _description(valid[0][0]) + aside


def _may_have(code: StabilizerCode, stated_distance: int) -> bool:
    """False if a lighter logical operator turns up, so that this is not the code that was meant."""
    found = distance(code, seconds=0.2)
    return found is None or found.value >= stated_distance


def _likely_slip(content: Content) -> str | None:
    """Why two matrices that fail as X and Z checks were probably meant as those.

    Equal matrices, and [A|B] with [B|A], always commute as halves, so that is no evidence.
    """
    if len(content.matrices) != 2:
        return None
    x, z = content.matrices
    if x.shape == z.shape and not (x != z).nnz:
        return "The two matrices are equal: is one file given twice?"
    if x.shape == z.shape and not (swap_halves(x) != z).nnz:
        return "They are [A|B] and [B|A]: should the Z checks be [B^T|A^T]?"
    if not content.named_checks:
        return None
    if x.shape[1] != z.shape[1] and set(x.shape) & set(z.shape):
        return "Is one of them transposed?"
    return "Is a transpose forgotten, or are they of different codes?"


def _attempt(
    content: Content, names: list[str]
) -> tuple[list[tuple[str, StabilizerCode]], list[str]]:
    valid, causes = [], []
    for name in names:
        base = name.removesuffix("-transposed")
        count, _, build = _LAYOUTS[base]
        for matrices in _groupings(content, count):
            try:
                valid.append((name, build(*(m if base == name else m.T.tocsr() for m in matrices))))
            except InputError as error:
                if base == name or len(names) == 1:
                    causes.append(f"As {_description(name)}: {error}")
    return valid, causes[:3]


def _groupings(content: Content, count: int) -> Iterator[list[Matrix]]:
    if len(content.matrices) == count:
        yield content.matrices
    elif count == 2:
        whole = content.matrices[0]
        yield from ([whole[:row], whole[row:]] for row in content.splits)


def _description(name: str) -> str:
    base = name.removesuffix("-transposed")
    return _LAYOUTS[base][1] + ("" if base == name else ", transposed")


def _same_group(a: StabilizerCode, b: StabilizerCode) -> bool:
    return (a.n, a.k) == (b.n, b.k) and gf2.rank(sparse.vstack([a.matrix, b.matrix])) == a.n - a.k

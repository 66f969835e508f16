"""The bicycle's descendants: Hx = [A|B] and Hz = [B^T|A^T], for commuting A and B."""

import re
from collections.abc import Callable, Sequence

from scipy import sparse

from codes.families._cyclic import circulant, residues
from codes.families._toric_layout import toric_layout
from codes.gf2 import mod2
from codes.stabilizer import CSSCode, described, placed
from codes.support import InputError, check_size, integer, specs


class BivariateBicycleCode(CSSCode):
    """A two-block code that remembers its monomials, which an interleaved schedule needs."""

    a_terms: list[sparse.csr_matrix]
    b_terms: list[sparse.csr_matrix]


def generalised_bicycle(size: int, a: Sequence[int], b: Sequence[int]) -> CSSCode:
    """A generalised bicycle: A and B are circulants of this size, with exponents a and b."""
    check_size(integer(size, "size", 1), 2 * size)
    a, b = residues(a, size, "a"), residues(b, size, "b")
    left, right = circulant(size, a), circulant(size, b)
    code = CSSCode(sparse.hstack([left, right]), sparse.hstack([right.T, left.T]))
    return described(code, specs.write("generalised-bicycle", size=size, a=a, b=b))


def bivariate_bicycle(
    ell: int, m: int, a: str | Sequence[str] = "x3+y+y2", b: str | Sequence[str] = "y3+x+x2"
) -> CSSCode:
    """A bivariate bicycle: A and B are polynomials in x and y, with x^ell = y^m = 1.

    >>> bivariate_bicycle(15, 3, a="x^9 + y + y^2", b="1+x2+x7").k
    8
    """
    check_size(integer(ell, "ell", 1) * integer(m, "m", 1), 2 * ell * m)
    exponents = [_monomials(a, "a"), _monomials(b, "b")]
    a_terms, b_terms = (
        [sparse.kron(circulant(ell, [i % ell]), circulant(m, [j % m]), "csr") for i, j in terms]
        for terms in exponents
    )
    left, right = mod2(sum(a_terms)), mod2(sum(b_terms))
    code = BivariateBicycleCode(sparse.hstack([left, right]), sparse.hstack([right.T, left.T]))
    code.a_terms, code.b_terms = a_terms, b_terms
    if (places := toric_layout((ell, m), *exponents)) is not None:
        placed(code, places)
    a_text, b_text = ([f"x{i}y{j}" for i, j in terms] for terms in exponents)
    return described(code, specs.write("bivariate-bicycle", ell=ell, m=m, a=a_text, b=b_text))


def _monomials(polynomial: str | Sequence[str], name: str) -> list[tuple[int, int]]:
    listed = isinstance(polynomial, list | tuple)
    exponents = []
    for term in map(str, polynomial) if listed else str(polynomial).split("+"):
        match = re.fullmatch(r"1|(?=.)(?:x(\d*))?(?:y(\d*))?", re.sub(r"[\s^*]", "", term))
        if not match:
            raise InputError(f"{name} has the term {term!r}. Write terms like 1, x3, y or x2y5.")
        i, j = (0 if power is None else int(power or 1) for power in match.groups())
        exponents.append((i, j))
    return exponents


def _named(name: str, summary: str, build: Callable[[], CSSCode]) -> Callable[[], CSSCode]:
    def named() -> CSSCode:
        return described(build(), name)

    named.__doc__ = summary
    return named


def _bb(n: int, k: int, d: int, *arguments: object) -> tuple[str, Callable[[], CSSCode]]:
    summary = f"The [[{n},{k},{d}]] bivariate bicycle code of Bravyi et al."
    return f"bb{n}", _named(f"bb{n}", summary, lambda: bivariate_bicycle(*arguments))  # type: ignore[arg-type]


def _gb(n: int, k: int, a: list[int], b: list[int]) -> tuple[str, Callable[[], CSSCode]]:
    summary = f"The [[{n},{k}]] generalised bicycle code of Panteleev and Kalachev."
    return f"gb{n}", _named(f"gb{n}", summary, lambda: generalised_bicycle(n // 2, a, b))


NAMED = dict(
    [
        _gb(46, 2, [0, 5, 8, 12], [0, 1, 5, 7]),
        _gb(48, 6, [0, 2, 8, 15], [0, 2, 12, 17]),
        _gb(126, 28, [0, 1, 14, 16, 22], [0, 3, 13, 20, 42]),
        _gb(254, 28, [0, 15, 20, 28, 66], [0, 58, 59, 100, 121]),
        _gb(900, 50, [0, 97, 372, 425], [0, 50, 265, 390]),
        _bb(72, 12, 6, 6, 6),
        _bb(90, 8, 10, 15, 3, "x9+y+y2", "1+x2+x7"),
        _bb(108, 8, 10, 9, 6),
        _bb(144, 12, 12, 12, 6),
        _bb(288, 12, 18, 12, 12, "x3+y2+y7"),
    ]
)

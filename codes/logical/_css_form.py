"""A code may be CSS though the generators that were given are not."""

from codes import gf2
from codes.stabilizer import CSSCode, StabilizerCode


def css_form(code: StabilizerCode) -> StabilizerCode:
    """The same stabilizers as a `CSSCode`, signs aside, if they are one. Otherwise the code."""
    if isinstance(code, CSSCode) or gf2.rank(code.x) + gf2.rank(code.z) > code.n - code.k:
        return code
    return CSSCode(*(half[half.getnnz(axis=1) > 0] for half in (code.x, code.z)))

"""Products of the user's own seed matrices and protographs, by spec."""

import re
from collections.abc import Callable

from codes import families
from codes.formats._loading import load_matrix, naming
from codes.parsing import numbered_lines
from codes.stabilizer import StabilizerCode, rename
from codes.support import InputError, decode_text, parse_json, read_bytes, specs

_TERM = re.compile(r"(x)(?:(?:\^|\*\*)?(-?\d{1,9}))?|(-?\d{1,9})")


def _hypergraph_product(a: str, b: str | None = None) -> StabilizerCode:
    """The product of your own classical check matrices: a and b are files."""
    return families.hypergraph_product(load_matrix(a), None if b is None else load_matrix(b))


def _lifted_product(size: int, a: str, b: str | None = None) -> StabilizerCode:
    """The lifted product of your own protographs: a and b are files."""
    return families.lifted_product(size, _protograph(a), _protograph(b or a))


FROM_FILES: dict[str, Callable[..., StabilizerCode]] = {
    "hypergraph-product": _hypergraph_product,
    "lifted-product": _lifted_product,
}


def from_spec(spec: str) -> StabilizerCode:
    """Build a code from a spec such as "steane" or "bicycle:n=3786,m=1420,weight=24".

    The same spec gives the same code on every machine and in every release. A product of files,
    such as "hypergraph-product:a=seed.txt", depends on them, and so has no `spec` of its own.
    """
    name = spec.partition(":")[0].strip() if isinstance(spec, str) else None
    if name not in FROM_FILES or (
        name in families.FAMILIES and not re.search(r"[:,]\s*[ab]\s*=", spec)
    ):
        return families.from_spec(spec)
    name, options = specs.parse(spec, FROM_FILES, "code", verbatim=("a", "b"))
    code = FROM_FILES[name](**options)
    rename(code, spec)
    return code


def _protograph(path: str) -> list[list[list[int]]]:
    """JSON lists of exponents; or rows of shifts (3, 0+2, and - or -1 for none); or rows of
    polynomials (1+x^2, and 0 for none)."""
    text = decode_text(read_bytes(path))
    with naming(path):
        if re.match(r"\s*\[\s*\[\s*\[", text):
            try:
                return parse_json(text)
            except ValueError:
                raise InputError(
                    "it seems to be JSON lists of exponents, and is damaged."
                ) from None
        lines = [
            (number, line)
            for number, line in numbered_lines(text)
            if line.strip('[],; "') and not line.startswith(("```", "sep="))
        ]
        if not lines:
            raise InputError("found no rows of shifts or polynomials in it.")
        polynomials = any("x" in line for _, line in lines)
        rows = [[_exponents(cell, polynomials, at) for cell in _cells(line)] for at, line in lines]
        for row, (number, _) in zip(rows, lines):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"line {number} has {len(row)} entries, and the first row has {len(rows[0])}."
                )
        return rows


def _cells(line: str) -> list[str]:
    """An empty cell is kept, to be refused: without it, the others would shift."""
    line = re.sub(r"\s*\+\s*", "+", line.replace("\N{MINUS SIGN}", "-").replace('"', ""))
    line = re.sub(r"^[\[\s]+|\s*\][\],;\s]*$", "", line)
    cells = re.split(r" *[,;\t] *| +", line.strip(" "))
    whole = (re.fullmatch(r"-?\d+(\.\d*)?([eE]\+?\d\d?)?", cell) for cell in cells)
    return [f"{float(cell):.12g}" if found else cell for cell, found in zip(cells, whole)]


def _exponents(cell: str, polynomials: bool, line: int) -> list[int]:
    if cell in ("-", ".", "0" if polynomials else "-1"):
        return []
    if not cell:
        raise InputError(f"line {line}: a cell is empty. Write - where there is no circulant.")
    terms = [_TERM.fullmatch(term) for term in cell.split("+")]
    if not all(term and (term[3] in (None, "1") or not polynomials) for term in terms):
        raise InputError(f"line {line}: {cell[:40]!r} is not like 3, 0+2, 1+x^2 or -.")
    return [int(t[2] or 1) if t[1] else 0 if polynomials else int(t[3]) for t in terms if t]

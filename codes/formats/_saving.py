"""The table of writers."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from scipy import sparse

from codes.families import CodeOrSpec, given_code
from codes.formats import _alist, _arrays, _matrix_market, _native, _paulis
from codes.parsing import Content, interpret
from codes.stabilizer import CSSCode, DualContainingCode, StabilizerCode
from codes.support import FilePath, InputError, one_of, write_together

# name: the writer of a whole code, and of one binary matrix
Written = str | bytes
_WRITERS: dict[
    str, tuple[Callable[[StabilizerCode], Written], Callable[[sparse.csr_matrix], Written] | None]
] = {
    "json": (_native.write, None),
    "alist": (_alist.write, _alist.write_matrix),
    "mtx": (_matrix_market.write, _matrix_market.write_matrix),
    "npz": (_arrays.write_npz, _arrays.write_npz_matrix),
    "pauli": (_paulis.write, None),
}
_SUFFIXES = {**{f".{name}": name for name in _WRITERS}, ".txt": "pauli", ".mtxe": "mtx"}


def save(
    code: CodeOrSpec,
    path: FilePath,
    z_path: FilePath | None = None,
    *,
    format: str | None = None,
) -> None:
    """Write a code, whole or not at all, so that `load` gives it back.

    `format` is json (ours, which keeps the spec), alist, mtx, npz or pauli; by default the suffix
    decides. With `z_path`, a CSS code's X checks and Z checks go to two files.
    """
    if not isinstance(code, StabilizerCode | str) or isinstance(path, StabilizerCode):
        raise InputError(f"the first argument must be the code, not a {type(code).__name__}.")
    code = given_code(code)
    whole, binary = _WRITERS[code_format(path, format)]
    if z_path is not None:
        if binary is None or not isinstance(code, CSSCode) or code.signs.any():
            raise InputError("two files take a CSS code without minus signs, as alist, mtx or npz.")
        if Path(path).resolve() == Path(z_path).resolve():
            raise InputError(f"{path} is named twice. X checks and Z checks need a file each.")
        return write_together({path: [binary(code.hx)], z_path: [binary(code.hz)]})
    if (
        isinstance(code, DualContainingCode)
        and binary is not None
        and whole is not _arrays.write_npz
    ):
        # H alone is what other programs expect, unless it would read back in more than one way.
        with suppress(InputError):
            if interpret(Content([code.h]), None)[0] == code:
                return write_together({path: [binary(code.h)]})
    write_together({path: [whole(code)]})


def code_format(path: FilePath, format: str | None) -> str:
    suffix = Path(path).suffix.lower()
    return one_of(
        format or _SUFFIXES[one_of(suffix, _SUFFIXES, "code file suffix")], _WRITERS, "code format"
    )

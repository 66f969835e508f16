"""From files to a code or a matrix."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from scipy import sparse

from codes.formats._readers import readings
from codes.parsing import Content, Contradiction, interpret, role_in_file_name
from codes.stabilizer import StabilizerCode, given_name, rename
from codes.support import FilePath, InputError, read_bytes

T = TypeVar("T")


@contextmanager
def naming(*paths: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{' and '.join(map(str, paths))}{joint}{error}") from None


def _read(path: FilePath, use: Callable[[str, Content], T]) -> T:
    """The first reading that works; or the likeliest one's error, with what it seemed to be."""
    data, errors = read_bytes(path), []
    with naming(path):
        for source, read in readings(data):
            try:
                return use(source, read())
            except InputError as error:
                errors.append(f"{error} (Read as {source}.)")
                if isinstance(error, Contradiction):
                    break
        raise InputError(errors[0])


def load_matrix(path: FilePath) -> sparse.csr_matrix:
    """One binary matrix as it is stored, such as a classical code's checks."""
    content = _read(path, lambda _, content: content)
    if len(content.matrices) != 1:
        raise InputError(
            f"{path}: it holds a whole quantum code, not one binary matrix. Give it alone."
        )
    return content.matrices[0]


def holds_one_matrix(path: FilePath) -> bool:
    """Whether a file could be one of a pair, as it holds a matrix and says no more."""
    content = _read(path, lambda _, content: content)
    return len(content.matrices) == 1 and content.layout in (None, "half")


def load(
    path: FilePath, z_path: FilePath | None = None, *, layout: str | None = None
) -> StabilizerCode:
    """Read a code from one file, or from X checks and Z checks in two.

    The format is recognised by content and the layout by commutation; `notes` says what was
    taken. Where two layouts are valid, `layout` must choose: "pair", "halves",
    "dual-containing", "xz", "zx" or "interleaved", each optionally with "-transposed".
    """
    if z_path is None:
        code, stated = _read(path, lambda source, content: _as_code(source, content, layout))
    else:
        paths = path, z_path
        content = Content([load_matrix(half) for half in paths])
        roles = [role_in_file_name(Path(half).stem) for half in paths]
        content.named_checks = all(roles)
        if roles == ["z", "x"]:
            warnings.warn(
                f"{path} is taken as the X checks, and {z_path} as the Z checks, against their "
                "names. Give the X checks first.",
                stacklevel=2,
            )
        with naming(*paths):
            code, stated = _as_code("two files", content, layout)
    rename(code, given_name(code) or code.spec or Path(path).name)
    if wrong := [f"{key}={value}" for key, value in stated.items() if getattr(code, key) != value]:
        warnings.warn(
            f"{path} states {' and '.join(wrong)}, but its checks give [[{code.n},{code.k}]]. Is "
            "a check missing, or wrong?",
            stacklevel=2,
        )
    return code


def _as_code(
    source: str, content: Content, layout: str | None
) -> tuple[StabilizerCode, dict[str, int]]:
    if (code := content.code) is None:
        code, reading = interpret(content, layout)
        source = f"{source}, as {reading}"
    elif layout is not None:
        raise InputError(f"this is {source}, which has no layout to choose. Leave it out.")
    code.notes = (
        *(note for note in code.notes if not note.startswith("read from")),
        ", and ".join([f"read from {source}", *content.notes]),
    )
    return code, content.stated

"""Temporary files, on a disk that may be full."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from codes.support._validate import InputError


@contextmanager
def writing_scratch() -> Iterator[None]:
    """Around any writing of temporary files."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write a temporary file: {error.strerror or error}. Make room, or set TMPDIR "
            "to a folder that has some."
        ) from None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with writing_scratch(), tempfile.TemporaryDirectory() as folder:
        yield Path(folder)

"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import json
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from codes.support._validate import InputError

Json = Any  # what a user's or a stored document holds, before it is checked
Record = dict[str, Json]
FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is past the limit of {MAX_FILE_BYTES:,} bytes.")
    return data


def encoding_of(data: bytes) -> tuple[str, int]:
    """The text's encoding, and the length of its byte-order mark."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, len(mark)
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and head.count(0) == zeros.count(0):
            return encoding, 0
    return "utf-8", 0


def decode_text(data: bytes) -> str:
    """The text, with plain newlines.

    All our formats keep their meaning in ASCII, so bytes of an unknown code page can only be in
    titles and comments. They become replacement characters.
    """
    encoding, mark = encoding_of(data)
    text = data[mark:].decode(encoding, errors="replace").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def parse_json(text: str) -> Json:
    """As `json.loads`, but any text that cannot be read raises a ValueError."""
    try:
        return json.loads(text)
    except RecursionError:
        raise json.JSONDecodeError("its brackets are nested too deeply", text, 0) from None


def check_writable(path: FilePath) -> None:
    """Refuse a hopeless destination before the work is done."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder. Give a file's name.")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist. Create it first.")


def write_atomically(path: FilePath, pieces: Iterable[str | bytes]) -> None:
    """Replace the file in one step. If anything fails, what was there is untouched."""
    write_together({path: pieces})


def write_together(files: Mapping[FilePath, Iterable[str | bytes]]) -> None:
    """Write drafts of all the files, and only then put any in place."""
    drafts = {}
    try:
        for path, pieces in files.items():
            check_writable(path)
            draft = Path(path)
            if draft.is_file() or not draft.exists():  # a pipe or device is written through
                target = draft.resolve()
                draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
                drafts[draft] = target
            with open(draft, "wb") as file:
                file.writelines(p.encode() if isinstance(p, str) else p for p in pieces)
                if draft in drafts:
                    file.flush()
                    os.fsync(file.fileno())
        for draft, path in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)

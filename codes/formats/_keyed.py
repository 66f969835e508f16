"""Checks under their usual names, anywhere in a JSON or YAML file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codes.formats._sparse_paulis import first_qubit, from_strings
from codes.parsing import (
    MAX_DEPTH,
    Content,
    check_shape,
    is_other_section,
    ones_at,
    parse_tree,
    simplified,
)
from codes.support import InputError, Json

_NOUN = (
    r"(?:h|s|g|pcm|parity|checks?|stabili[sz]ers?|stabs?|generators?|gens|matrix|matrices"
    r"|supports?|rows|type|paulis?|symplectic|ops|operators|strings|list|indices|sparse|dense)"
)
_ONE_KIND = re.compile(f"{_NOUN}*([xz]){_NOUN}*")
_ALL_KINDS = re.compile(r"(?=.*(^h$|pcm|check|stab|gen|symplectic|paulis|^matrix$))" + _NOUN + "+")
_NEVER = re.compile("witness|distance|provenance|syndrome|error")
_SIZES = {"n": "n", "numqubits": "n", "nqubits": "n", "length": "n", "k": "k", "numlogicals": "k"}


class _Entry(NamedTuple):
    path: str
    kind: str  # "x", "z", or "" for both
    rows: list[Json]
    sizes: dict[str, int]


def read(text: str) -> Content:
    tree = parse_tree(text)
    entries = list(_entries(tree, (), {}))
    named = [entry for entry in entries if entry.kind]
    entries = sorted(named if len(named) == 2 else entries, key=lambda entry: entry.kind)
    kinds = [entry.kind for entry in entries]
    if kinds not in (["x", "z"], [""], ["x"], ["z"]):
        found = ", ".join(entry.path for entry in entries[:6]) or "none"
        raise InputError(
            "expected one code's checks, under names such as hx and hz, checks.X and checks.Z, "
            f"or stabilizers. Lists under such names: {found}."
        )
    sizes = entries[0].sizes
    cells = [row for entry in entries for row in entry.rows]
    if cells and all(isinstance(row, str) and re.search("[IXYZ]", row.upper()) for row in cells):
        places = [f"{entry.path}[{index}]" for entry in entries for index in range(len(entry.rows))]
        content = from_strings(cells, places, sizes.get("n"))
    else:
        content = _matrices(entries, sizes.get("n"))
        bare = [simplified(entry.path) for entry in entries] == ["x", "z"]  # may be [X|Z]'s halves
        content.layout = None if bare or kinds == [""] else "pair" if kinds[1:] else "half"
    content.stated = sizes
    return content


def _entries(node: Json, path: tuple[str, ...], sizes: dict[str, int]) -> Iterator[_Entry]:
    if len(path) > MAX_DEPTH:
        raise InputError(f"it is nested over {MAX_DEPTH} levels deep.")
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from _entries(item, (*path, str(index)), sizes) if isinstance(item, dict) else ()
    if not isinstance(node, dict):
        return
    for holder in (*(node.get(key) for key in ("params", "parameters", "metadata")), node):
        for key, value in holder.items() if isinstance(holder, dict) else ():
            if simplified(str(key)) in _SIZES and re.fullmatch(r"[0-9]{1,9}", str(value)[:10]):
                sizes = sizes | {_SIZES[simplified(str(key))]: int(value)}
    for key, value in node.items():
        name, here = simplified(str(key))[:60], (*path, str(key))
        if is_other_section(name) or _NEVER.search(name):
            continue
        one = _ONE_KIND.fullmatch(name)
        under_checks = bool(path and _ALL_KINDS.fullmatch(simplified(path[-1])[:60]))
        named = one or _ALL_KINDS.fullmatch(name) or (under_checks and name in ("s", "g", "all"))
        if not (isinstance(value, list) and named):
            yield from _entries(value, here, sizes)
        elif value and all(map(_is_by_letter, value)):
            strings = [_as_string(check, f"{key}[{index}]") for index, check in enumerate(value)]
            yield _Entry(".".join(here), "", strings, sizes)
        elif value and all(isinstance(item, dict) for item in value):
            yield from _typed_entries(value, ".".join(here), sizes)
        elif all(isinstance(row, list | str) for row in value):
            yield _Entry(".".join(here), one[1] if one else "", value, sizes)


def _is_by_letter(check: Json) -> bool:
    """Whether a check is written as {"X": [0, 3], "Z": [1, 2]}."""
    return isinstance(check, dict) and any(
        str(key).upper() in ("X", "Y", "Z") and isinstance(qubits, list)
        for key, qubits in check.items()
    )


def _as_string(check: dict, place: str) -> str:
    """Such a check as a sparse Pauli string. A qubit under both X and Z has a Y."""
    parts = {"X": 1, "Z": 2, "Y": 3}
    paulis: dict[int, int] = {}
    for key, qubits in check.items():
        if part := parts.get(str(key).upper()):
            for qubit in _numbers(qubits, f"{place}.{key}").tolist():
                if paulis.get(qubit, 0) & part:
                    raise InputError(f"{place} names qubit {qubit} twice. Give each once.")
                paulis[qubit] = paulis.get(qubit, 0) | part
    sign = "-" * (str(check.get("sign", "")).startswith("-"))
    return sign + "*".join(f"{'IXZY'[pauli]}{qubit}" for qubit, pauli in paulis.items())


def _typed_entries(checks: list[dict], path: str, sizes: dict[str, int]) -> Iterator[_Entry]:
    """Checks written as {"type": "X", "qubits": [...]}."""
    rows: dict[str, list[Json]] = {"x": [], "z": []}
    for index, check in enumerate(checks):
        kinds = [str(value).lower() for value in check.values() if value in ("X", "Z", "x", "z")]
        lists = [value for key, value in check.items() if key in ("qubits", "support", "indices")]
        if len(kinds) != 1 or len(lists) != 1:
            raise InputError(f'{path}[{index}] is not like {{"type": "X", "qubits": [0, 1]}}.')
        rows[kinds[0]] += lists
    yield from (_Entry(f"{path}.{kind.upper()}", kind, own, sizes) for kind, own in rows.items())


def _matrices(entries: list[_Entry], n: int | None) -> Content:
    places = [[f"{e.path}[{index}]" for index in range(len(e.rows))] for e in entries]
    tables = [list(map(_numbers, entry.rows, own)) for entry, own in zip(entries, places)]
    rows, every_place = (
        [row for table in tables for row in table],
        [p for own in places for p in own],
    )
    if not any(map(len, rows)):
        raise InputError(f"{entries[0].path} holds no checks.")
    highest, widths = max(row.max(initial=0) for row in rows), [len(row) for row in rows]
    repeating = [
        place for place, row in zip(every_place, rows) if len(set(row.tolist())) < len(row)
    ]
    notes: list[str] = []
    if highest <= 1 and (repeating or (len(set(widths)) == 1 and n in (None, widths[0]))):
        width = max(set(widths), key=widths.count)
        if odd := [(place, own) for place, own in zip(every_place, widths) if own != width]:
            raise InputError(f"{odd[0][0]} has {odd[0][1]} entries, and other rows have {width}.")
        tables = [list(map(np.flatnonzero, table)) for table in tables]
    elif repeating:
        raise InputError(f"{repeating[0]} is neither all 0s and 1s, nor a list of distinct qubits.")
    else:
        first, width, notes = first_qubit(min(row.min(initial=1) for row in rows), highest, n)
        tables = [[row - first for row in table] for table in tables]
    check_shape(len(rows), width, sum(widths) * (highest > 1))
    matrices = [
        ones_at(
            np.repeat(np.arange(len(table)), [len(row) for row in table]),
            np.concatenate([np.zeros(0, int), *table]),
            (len(table), width),
        )
        for table in tables
    ]
    return Content(matrices, notes=notes)


def _numbers(row: Json, place: str) -> np.ndarray:
    if isinstance(row, str):
        row = (
            re.split(r"[\s,|]+", row.strip())
            if re.search(r"[\s,]", row)
            else list(row.replace("|", ""))
        )
    try:
        values = np.array(row, np.float64)
        if values.ndim == 1 and ((values >= 0) & (values < 1e9) & (values == values.round())).all():
            return values.astype(np.int64)
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(f"{place} is not a row of 0s and 1s, a list of qubits or a Pauli string.")

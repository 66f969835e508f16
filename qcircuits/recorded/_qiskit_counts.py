"""Qiskit's results as rows of bits. Qiskit writes the last bit, and the last register, first."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from codes.support import Bits, InputError, Json, integer, one_of, parse_json

_MOST_SHOTS = 10**8


def from_qiskit(result: Any, bits: int | None = None, *, register: str | int | None = None) -> Bits:
    """Measured bits as uint8 (shots, bits), with bit 0 first, as the decoders take them.

    Args:
        result: counts, a list of bit strings, a sampler's `BitArray`, or a result for one
            circuit. Counts give each key as many times as it was seen.
        bits: how many there should be. Needed for hexadecimal keys; among several registers, it
            picks the only one of that size.
        register: a register's name, or its place in the order they were added. By default the
            one called "syndrome", or else all of them in that order.

    >>> from_qiskit({"110": 2}).tolist()
    [[0, 1, 1], [0, 1, 1]]
    """
    rows, times = counted_rows(result, bits, register)
    return np.repeat(rows, times, axis=0)


def parse_counts(text: str) -> Json:
    """JSON counts, or one key a line."""
    if not text.lstrip().startswith(("{", "[")):
        return [line.strip() for line in text.splitlines() if line.strip()]
    try:
        return parse_json(text.replace("'", '"'))  # as Python prints a dictionary, too
    except ValueError:
        raise InputError('it seems to be counts, such as {"0101": 90}, and is damaged.') from None


def counted_rows(
    result: Any, bits: int | None, register: str | int | None
) -> tuple[Bits, np.ndarray]:
    """Rows, and how many times each was seen."""
    if type(result).__name__ == "PrimitiveResult" and len(result) == 1:
        result = result[0]
    if hasattr(result, "get_counts") and hasattr(result, "results"):  # a backend's Result
        if len(result.results) != 1:
            raise InputError("the result is of several circuits. Give the counts of one.")
        result = result.get_counts()
    if hasattr(result, "join_data"):
        result = dict(result.data.items())
    if isinstance(result, Mapping) and not all(itertools.starmap(_is_count, result.items())):
        return _from_registers(result, bits, register)
    if hasattr(result, "num_bits"):
        flat = result.array.reshape(-1, result.array.shape[-1])
        rows = np.unpackbits(flat, axis=1)[:, ::-1][:, : result.num_bits]
        return _of_width([rows], bits, None), np.ones(len(rows), np.int64)
    if not isinstance(result, Mapping | list | tuple):
        raise InputError(f"a {type(result).__name__} is not Qiskit's counts, or a BitArray.")
    pairs = list(result.items()) if isinstance(result, Mapping) else [(key, 1) for key in result]
    times = np.array(
        [integer(count, f"the count of {key}", 0, _MOST_SHOTS) for key, count in pairs], np.int64
    )
    integer(times.sum(), "the number of shots", 0, _MOST_SHOTS)
    keys = [_binary(key, bits) for key, _ in pairs]
    if len(shapes := {tuple(map(len, key)) for key in keys}) > 1:
        raise InputError(f"the keys have different lengths: {sorted(shapes)[:2]}.")
    columns = [np.array([list(part) for part in parts], np.uint8) for parts in zip(*keys)]
    return _of_width(columns or [np.zeros((0, bits or 0), np.uint8)], bits, register), times


def _is_count(key: object, value: object) -> bool:
    """Whether this was meant as a count, and not as a named register."""
    return isinstance(value, int | float | np.integer) or bool(re.fullmatch("[01 ]+", str(key)))


def _binary(key: object, bits: int | None) -> list[str]:
    """A key's registers, in order, each with bit 0 first."""
    if isinstance(key, str) and re.fullmatch(r"[01]+( [01]+)*", key):
        return key[::-1].split()
    if not (
        (isinstance(key, int) and key >= 0)
        or (isinstance(key, str) and re.fullmatch(r"0x[0-9a-fA-F]+", key))
    ):
        raise InputError(f"the key {str(key)[:40]!r} is not a string of bits.")
    number = key if isinstance(key, int) else int(key, 16)
    if bits is None or number >> bits:
        raise InputError(
            f"the key {str(key)[:40]} is a number, and needs `bits` large enough for it."
        )
    return [f"{number:0{bits}b}"[::-1]]


def _from_registers(
    named: Mapping[str, Json], bits: int | None, register: str | int | None
) -> tuple[Bits, np.ndarray]:
    default = next((name for name in ("syndrome", "counts") if name in named), None)
    if register is None and default is None and all(hasattr(v, "num_bits") for v in named.values()):
        parts = [counted_rows(value, None, None) for value in named.values()]
        return _of_width([rows for rows, _ in parts], bits, None), parts[0][1]
    if default == "counts" and register not in named:
        return counted_rows(_flat(named["counts"]), bits, register)
    names = list(named)
    if str(register).isdecimal() and register not in named:
        register = names[integer(int(str(register)), "register", 0, len(names) - 1)]
    chosen = register or default or (names[0] if len(names) == 1 else None)
    if chosen is None:
        raise InputError(
            f"it has the registers {', '.join(map(str, names[:9]))}. Choose one as the register."
        )
    return counted_rows(_flat(named[one_of(str(chosen), map(str, names), "register")]), bits, None)


def _flat(value: object) -> object:
    if isinstance(value, Mapping) and any(
        isinstance(item, Mapping | list) for item in value.values()
    ):
        raise InputError("its counts are nested too deeply.")
    return value


def _of_width(registers: list[np.ndarray], bits: int | None, register: str | int | None) -> Bits:
    sizes = [part.shape[1] for part in registers]
    if register is not None:
        if not str(register).isdecimal():
            raise InputError(f"counts do not name their registers. Give a place, not {register!r}.")
        registers = [registers[integer(int(str(register)), "register", 0, len(sizes) - 1)]]
    elif bits != sum(sizes) and sizes.count(bits) == 1:  # type: ignore[arg-type]
        registers = [registers[sizes.index(bits)]]  # type: ignore[arg-type]
    rows = np.hstack(registers)
    if bits not in (None, rows.shape[1]):
        raise InputError(
            f"a shot has registers of {sizes} bits, and {bits} are needed. Choose a register."
        )
    return np.ascontiguousarray(rows)

"""What the name of a circuit's file says, by sinter's convention: d=5,r=5,p=0.001.stim."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

from codes.support import Record

_LEVEL = re.compile(r"(?<![^,])p=[^,]*(?:,|$)")
_MOST = 10**9


class Stated(NamedTuple):
    p: float | None
    rounds: int | None
    distance: int | None
    qubits: int | None


def name_terms(name: str) -> Record:
    """Each key=value in a name, with numbers as numbers."""
    terms = (term.strip().partition("=") for term in _stem(name).split(","))
    return {key: _value(text) for key, equals, text in terms if equals and key.isidentifier()}


def stated(name: str) -> Stated:
    return stated_by(name_terms(name))


def stated_by(terms: Record) -> Stated:
    """From the terms of a name, or from sinter's metadata."""

    def count(*keys: str) -> int | None:
        values = (terms.get(key) for key in keys)
        return next((value for value in values if type(value) is int and 0 < value < _MOST), None)

    p = terms.get("p")
    level = float(p) if isinstance(p, int | float) and 0 <= p <= 1 else None
    return Stated(level, count("r", "rounds"), count("d", "distance"), count("qubits"))


def without_level(name: str) -> str:
    """What the circuits of one curve have in common."""
    if stated(name).p is None:
        return name
    return _LEVEL.sub("", _stem(name)).rstrip(",") or "circuit"


def _value(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := kind(text)):
                return number
    return text


def _stem(name: str) -> str:
    return re.sub(r"\.(stim|dem)$", "", name, flags=re.IGNORECASE)

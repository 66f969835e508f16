"""What the name of a circuit's file says, by sinter's convention: d=5,r=5,p=0.001.stim."""

import re
from typing import NamedTuple

_NUMBER = r"\d+(?:\.\d+)?(?:[eE]-?\d+)?"
_LEVEL = re.compile(rf"(?<![^,])p=({_NUMBER})(?:,|$)")


class Stated(NamedTuple):
    p: float | None
    rounds: int | None
    distance: int | None


def stated(name: str) -> Stated:
    stem = _stem(name)
    level = _LEVEL.search(stem)
    p = float(level[1]) if level and float(level[1]) <= 1 else None
    counts = (
        re.search(rf"(?<![^,])(?:{keys})=([1-9]\d{{0,8}})(?:,|$)", stem)
        for keys in ("r|rounds", "d|distance")
    )
    rounds, distance = (int(found[1]) if found else None for found in counts)
    return Stated(p, rounds, distance)


def without_level(name: str) -> str:
    """What the circuits of one curve have in common."""
    if stated(name).p is None:
        return name
    return _LEVEL.sub("", _stem(name)).rstrip(",") or "circuit"


def _stem(name: str) -> str:
    return re.sub(r"\.(stim|dem)$", "", name, flags=re.IGNORECASE)

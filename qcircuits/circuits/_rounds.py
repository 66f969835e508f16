"""How many rounds a memory should have: about as many as its code's distance."""

import warnings
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import codes
from codes import InputError, StabilizerCode
from codes.families import known_distance
from codes.support import integer, printable

Rounds: TypeAlias = int | Literal["d"]
_SEARCH_SECONDS = 1.0  # more would prove a few more distances, and delay every table and plot


class CodeDistance(NamedTuple):
    """Unless `exact`, it is an upper bound."""

    value: int
    exact: bool

    def __str__(self) -> str:
        return "at most " * (not self.exact) + str(self.value)


@lru_cache(maxsize=64)
def code_distance(code: StabilizerCode) -> CodeDistance | None:
    """As it is known, or else from a short search."""
    if known := known_distance(code):
        return CodeDistance(known, True)
    found = codes.distance(code, seconds=_SEARCH_SECONDS)
    return CodeDistance(found.value, found.exact) if found else None


def counted_rounds(code: StabilizerCode, rounds: Rounds) -> int:
    if not (isinstance(rounds, str) and rounds == "d"):
        return integer(rounds, "rounds", 1)
    if (distance := code_distance(code)) is None:
        raise InputError(f"no distance was found for {code.name}. Give rounds as a number.")
    if not distance.exact:
        warnings.warn(
            printable(
                f"the distance of {code.name} is {distance}, so that many rounds are taken. "
                "Another search may find another bound: give the number to be sure of it."
            ),
            stacklevel=2,
        )
    return distance.value


def are_few_rounds(rounds: int, distance: int) -> bool:
    """So few misstate the rate per round of a long memory, often by a factor of two."""
    return 2 * rounds <= distance


def warn_of_few_rounds(code: StabilizerCode, rounds: int) -> None:
    """For wherever a rate per round is shown."""
    if (distance := code_distance(code)) and are_few_rounds(rounds, distance.value):
        warnings.warn(
            printable(
                f"{code.name} has {rounds} round{'s' * (rounds > 1)} and a distance of {distance}. "
                "So short a memory misstates the rate per round of a long one, often by a factor "
                "of two. To quote that rate, use --rounds d."
            ),
            stacklevel=2,
        )

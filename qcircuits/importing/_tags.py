"""What Stim has no instruction for is kept in tags, so that it survives in a .stim file."""

import re
from typing import NamedTuple

# A gate on two qubits is one of Stim's, which takes its fault and its time, after any parts.
PART = "part"
# A wider gate, or a user's own, is several with their own faults. All but the first have this tag.
JOINED = "joined"

_DELAY = re.compile(r"\[delay (\d[\d.]*(?:e[-+]?\d+)?) (s|dt)\]")
_BARRIER = re.compile(r"\[on((?: \d+)+)\]")


class Delay(NamedTuple):
    """In seconds, "s", or in the ticks of a device's clock, "dt"."""

    length: float
    unit: str

    @property
    def head(self) -> str:
        return f"I[delay {self.length!r} {self.unit}]"


def delay_of(head: str) -> Delay | None:
    found = _DELAY.search(head)
    return Delay(float(found[1]), found[2]) if found else None


def barrier_line(qubits: list[int]) -> str:
    """A TICK that holds back only these qubits."""
    return f"TICK[on {' '.join(map(str, sorted(qubits)))}]\n"


def barrier_of(head: str) -> list[int] | None:
    """The qubits of a TICK; None if it is for all."""
    found = _BARRIER.search(head)
    return list(map(int, found[1].split())) if found else None

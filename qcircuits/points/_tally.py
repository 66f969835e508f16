"""Counts over some shots."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TypedDict

from decoders.plans import Plan

VERDICTS = ("success", "degenerate", "detected", "undetected")
SUCCESS, DEGENERATE, DETECTED, UNDETECTED = range(4)
# Under a fixed weight, each shot counts a circuit's mean number of faults, in these parts of one.
MEAN_FAULTS, A_FAULT = "mean_microfaults", 10**6
SQUARED_FAULTS = "squared_microfaults"  # likewise, the sum of the squares of their rates


class FailedShot(TypedDict):
    """As it is saved. `truth` and `syndrome` list set bits."""

    shot: int
    verdict: str
    truth: list[int]
    syndrome: list[int]
    priors: list[list[float]] | None


@dataclass
class Tally:
    """Counts over some shots. `counts` holds verdicts, "discards", stages as "stage:<name>",
    the shots decoded in windows as "window:<rounds>", those of a memory as "qubits:<number>",
    MEAN_FAULTS, SQUARED_FAULTS, and any `band_counts`.

    `record` is the checksum of the shots' batch, and a number whose bit i is set if the i-th
    shot failed. `plan` is the decoder's, for shots that have just been run.
    """

    shots: int = 0
    seconds: float = 0
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[FailedShot] = field(default_factory=list)
    record: tuple[int, int] | None = None
    plan: Plan | None = None

    @property
    def errors(self) -> int:
        return self.counts["detected"] + self.counts["undetected"]

    def stated(self, key: str) -> int | None:
        """The number in "key:<number>", or the largest."""
        numbers = (own.removeprefix(f"{key}:") for own in self.counts if own.startswith(key))
        return max((int(number[:18]) for number in numbers if number.isdecimal()), default=None)

    def add(self, other: "Tally") -> None:
        self.shots += other.shots
        self.seconds += other.seconds
        self.counts.update(other.counts)
        self.plan = other.plan or self.plan

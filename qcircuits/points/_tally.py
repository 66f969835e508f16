"""Counts over some shots."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TypedDict

from decoders.plans import Plan

VERDICTS = ("success", "degenerate", "detected", "undetected")
SUCCESS, DEGENERATE, DETECTED, UNDETECTED = range(4)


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
    the shots decoded in windows as "window:<rounds>", and any `band_counts`.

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

    def add(self, other: "Tally") -> None:
        self.shots += other.shots
        self.seconds += other.seconds
        self.counts.update(other.counts)
        self.plan = other.plan or self.plan

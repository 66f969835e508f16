"""Heralds are results and detectors too, so adding them moves the circuit's own along."""

import re
from typing import NamedTuple

import numpy as np

from qcircuits.noise._steps import Step

_LOOKBACK = re.compile(r"rec\[-(\d+)\]")


class Place(NamedTuple):
    """How many of each have come so far. Results and detectors are the circuit's own."""

    heralds: int
    results: int
    detectors: int


class Numbering:
    """Follows a circuit step by step, and remembers how many heralds came before each of its own
    results and detectors."""

    def __init__(self) -> None:
        self._heralds = 0
        self._before_results: list[int] = []
        self._before_detectors: list[int] = []

    @property
    def place(self) -> Place:
        return Place(self._heralds, len(self._before_results), len(self._before_detectors))

    def add_heralds(self, count: int) -> None:
        self._heralds += count

    def passed(self, step: Step) -> Step:
        """Count one of the circuit's own steps, and return it as it must now be written."""
        if self._heralds:
            step = step._replace(groups=[_LOOKBACK.sub(self._past_heralds, g) for g in step.groups])
        if step.gives_results:
            self._before_results += [self._heralds] * len(step.groups)
        elif step.name == "DETECTOR":
            self._before_detectors.append(self._heralds)
        return step

    def repeat(self, start: Place, turns: int) -> None:
        """Count what has passed since `start`, this many times more."""
        heralds = self._heralds - start.heralds
        shifts = heralds * np.arange(1, turns + 1)[:, None]
        for counts, first in (
            (self._before_results, start.results),
            (self._before_detectors, start.detectors),
        ):
            counts.extend((np.array(counts[first:], np.int64) + shifts).ravel().tolist())
        self._heralds += turns * heralds

    def own_detectors(self) -> np.ndarray:
        """The new number of each of the circuit's own detectors."""
        return np.arange(len(self._before_detectors)) + np.array(self._before_detectors, np.int64)

    def _past_heralds(self, lookback: re.Match[str]) -> str:
        back = int(lookback[1])
        return f"rec[-{back + self._heralds - self._before_results[-back]}]"


def furthest_lookback(text: str) -> int:
    return max(map(int, _LOOKBACK.findall(text)), default=0)

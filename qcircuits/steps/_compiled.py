"""What the compiler makes: a circuit to be written, and what a decoder should know of it."""

import itertools
import warnings
from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from qcircuits._stim_text import line
from qcircuits.hardware import with_native_gate
from qcircuits.noise import READ, CircuitNoise, steps_of, with_noise
from qcircuits.steps._step import CircuitStep
from qcircuits.steps._timeline import Timeline

# Rounds in one turn of a loop. A permutation's loop closes only when its qubits are back in place.
_LONGEST_TURN = 64


class Detectors(NamedTuple):
    """In order of time. Each has the coordinates (check, round).

    Attributes:
        rounds: how many rounds came before its step.
        other: marks those of the basis that no readout depends on.
    """

    results: Sequence[tuple[int, ...]]
    checks: np.ndarray
    rounds: np.ndarray
    other: np.ndarray


class _Stretch(NamedTuple):
    """A round's worth of ticks, and the detectors whose results are then all in."""

    ticks: range
    detectors: tuple[tuple[int, ...], ...]  # each has its coordinates, and then its lookbacks
    rounds: int  # how far those move the coordinates on


class Compiled:
    """A circuit without its noise, and its detectors.

    Attributes:
        observables: a row for each, with a column for each result in Stim's record.
        is_random: marks the observables that are not certain even without noise.
        steps: each different one that it holds.
        tracked: the results of its readouts, and any others that an observable has.
    """

    def __init__(
        self,
        timeline: Timeline,
        detectors: Detectors,
        observables: sparse.csr_matrix,
        is_random: np.ndarray,
        steps: list[CircuitStep],
        read: list[int],
        native: str | None,
    ) -> None:
        self._timeline, self.detectors, self._native = timeline, detectors, native
        self._places, self._counts = timeline.results_in_order()
        self.observables = observables[:, np.argsort(self._places)].sorted_indices()
        self.is_random, self.steps = is_random, steps
        self.tracked = np.union1d(self._places[read], self.observables.indices)

    @property
    def is_transversal(self) -> bool:
        """Whether blocks are prepared and read qubit by qubit. If not, it is done perfectly, by
        measuring the checks and the logical operators themselves."""
        return all(own.gate != READ for step in self.steps for own in step.operations)

    def circuit(
        self,
        model: CircuitNoise,
        *,
        all_detectors: bool = True,
        repeat: bool = False,
        quiet: bool = False,
    ) -> stim.Circuit:
        """With this noise. `repeat` writes rounds that are alike once, in a REPEAT block.
        Unless it is `quiet`, it warns of what had to be assumed of a device."""
        kept = np.flatnonzero(all_detectors | ~self.detectors.other)
        if repeat:
            body, ending = self._looped(kept), self._observables()
        else:
            body = self._timeline.text(self._timeline.ticks)
            ending = self._at_the_end(kept) + self._observables()
        if model.erasure:  # heralds are results too, so the pass must renumber what looks back
            body, ending = body + ending, ""
        clean = stim.Circuit(body)
        if self._native:
            clean = with_native_gate(clean, self._native)
        circuit, *_, remarks = with_noise(steps_of(clean), model)
        for remark in () if quiet else remarks:
            warnings.warn(remark, stacklevel=3)
        circuit.append_from_stim_program_text(ending)
        return circuit

    def _observables(self) -> str:
        total, rows = len(self._places), self.observables
        names = np.empty(total, object)
        used = np.unique(rows.indices)
        names[used] = [f"rec[{place - total}]" for place in used.tolist()]
        return "".join(
            f"OBSERVABLE_INCLUDE({number}) {' '.join(names[rows.indices[first:stop]])}\n"
            for number, (first, stop) in enumerate(itertools.pairwise(rows.indptr))
        )

    def _at_the_end(self, kept: np.ndarray) -> str:
        places = self._places.tolist()
        detectors = tuple(self._detector(own, places, len(places), 0) for own in kept.tolist())
        return self._text(_Stretch(range(0), detectors, 0))

    def _looped(self, kept: np.ndarray) -> str:
        stretches, numbers = list(self._stretches(kept)), dict[Hashable, int]()
        shapes = [
            numbers.setdefault((self._timeline.shape(own.ticks), *own[1:]), len(numbers))
            for own in stretches
        ]
        texts = []
        for first, length, turns in _loops(shapes):
            body = "".join(map(self._text, stretches[first : first + length]))
            texts.append(f"REPEAT {turns} {{\n{body}}}\n" if turns > 1 else body)
        return "".join(texts)

    def _stretches(self, kept: np.ndarray) -> Iterator[_Stretch]:
        timeline, places = self._timeline, self._places.tolist()
        ticks, rounds, done = timeline.ticks, self.detectors.rounds[kept], 0
        cuts = [ticks.start, *(own for own in timeline.turns if own < ticks.stop), ticks.stop]
        for start, stop in itertools.pairwise(cuts):
            measured, is_last = int(self._counts[stop - 1 - ticks.start]), stop == ticks.stop
            first, done = done, bisect_left(timeline.closings, stop) + is_last
            own = kept[bisect_left(rounds, first) : bisect_left(rounds, done)]
            detectors = (self._detector(number, places, measured, first) for number in own.tolist())
            yield _Stretch(range(start, stop), tuple(detectors), 0 if is_last else done - first)

    def _detector(
        self, number: int, places: list[int], measured: int, rounds_done: int
    ) -> tuple[int, ...]:
        results, checks, rounds, _ = self.detectors
        lookbacks = sorted([places[result] - measured for result in results[number]])
        return int(checks[number]), int(rounds[number]) - rounds_done, *lookbacks

    def _text(self, stretch: _Stretch) -> str:
        lines = [self._timeline.text(stretch.ticks)]
        for check, number, *lookbacks in stretch.detectors:
            lines.append(line(f"DETECTOR({check}, {number})", map("rec[{}]".format, lookbacks)))
        if stretch.rounds:
            lines.append(f"SHIFT_COORDS(0, {stretch.rounds})\n")
        return "".join(lines)


def _loops(shapes: list[int]) -> Iterator[tuple[int, int, int]]:
    """Covers a list with pieces that repeat. Each has its start, its length and its turns."""
    first = 0
    while first < len(shapes):
        length, turns = 1, 1
        for trial in range(1, _LONGEST_TURN + 1):
            stop = first + trial
            while stop < len(shapes) and shapes[stop] == shapes[stop - trial]:
                stop += 1
            if (more := (stop - first) // trial) > 1 and trial * (more - 1) > length * (turns - 1):
                length, turns = trial, more
        yield first, length, turns
        first += length * turns

"""Answers to recorded shots, and what there is to say of a whole file of them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codes.stabilizer import letters
from codes.support import Bits, Record, abridged
from decoders import STAGES, Prediction, Result
from qcircuits.points import confidence_interval

_LISTED = 10


class Decoded(NamedTuple):
    """A chunk of shots. Each has an answer, even if post-selection discards it."""

    answer: Result | Prediction
    truth: Bits | None  # the observables, if they are known
    discarded: np.ndarray | None  # None without post-selection

    @property
    def rows(self) -> Bits:
        return self.answer.errors if isinstance(self.answer, Result) else self.answer.observables

    def records(self) -> Iterator[Record]:
        """Each shot, ready for JSON."""
        answer, is_error = self.answer, isinstance(self.answer, Result)
        for shot, row in enumerate(self.rows):
            record: Record = (
                {"correction": letters(row)} if is_error else {"observables": row.tolist()}
            )
            record["converged"] = bool(answer.converged[shot])
            record["stage"] = STAGES[answer.stages[shot]]
            if self.discarded is not None:
                record["discarded"] = bool(self.discarded[shot])
            yield record


class Summary:
    """As in `simulate`, no count but that of all the shots includes discarded ones."""

    def __init__(self) -> None:
        self._shots, self._stages = 0, Counter[str]()
        self._unsolved: list[int] = []
        self._mistakes: int | None = None
        self._discards: int | None = None

    def add(self, chunk: Decoded) -> None:
        kept = np.arange(len(chunk.rows))
        if chunk.discarded is not None:
            kept = kept[~chunk.discarded]
            self._discards = (self._discards or 0) + int(chunk.discarded.sum())
        answer = chunk.answer[kept]
        self._stages.update(answer.stage_counts())
        room = _LISTED + 1 - len(self._unsolved)
        self._unsolved += (self._shots + kept[~answer.converged][:room]).tolist()
        if chunk.truth is not None:
            wrong = (chunk.rows != chunk.truth).any(axis=1)
            self._mistakes = (self._mistakes or 0) + int(wrong[kept].sum())
        self._shots += len(chunk.rows)

    @property
    def has_truth(self) -> bool:
        return self._mistakes is not None

    def lines(self) -> Iterator[str]:
        counts = [f"{name} {count}" for name, count in self._stages.items()]
        counts += [f"discarded {self._discards}"] * (self._discards is not None)
        yield f"{self._shots} shots: {', '.join(counts)}"
        kept = self._shots - (self._discards or 0)
        if self._mistakes is not None and kept:
            low, high = confidence_interval(self._mistakes, kept)
            yield (
                f"{self._mistakes} mistakes in {kept} shots: {self._mistakes / kept:.2e} per "
                f"shot (95%: {low:.1e} to {high:.1e})"
            )
        if self._unsolved:
            listed = abridged(self._unsolved, _LISTED)
            yield f"warning: no correction matches the syndrome of shot {listed} (counted from 0)"

"""A plan: the stages that calibration has chosen for a problem, each with its settings."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import ClassVar, Self

from decoders.fault_model import Shots
from decoders.plans._batch import Batch
from decoders.plans._problem import Problem


class Purpose(Enum):
    """A decoder has a plan for each way in which it is called."""

    PLAIN = "the decoder's own priors"
    OTHER_PRIORS = "priors that come with the call"
    SHOTS_PRIORS = "each shot's own priors"
    CONFIDENCE = "answers with their confidence"


@dataclass(frozen=True)
class Stage(ABC):
    """Settings, and nothing else. Graphs and tables belong to the problem, so a stage is small.

    Attributes:
        name: as in `STAGES`, if shots can end at it.
        reason: why calibration chose it, in a few words.
        parts: the plans of any smaller problems that it hands shots to, each under its label.
    """

    name: ClassVar[str]
    reason: str = field(default="", kw_only=True, compare=False)
    parts: tuple[tuple[str, "Plan"], ...] = field(default=(), kw_only=True)

    @abstractmethod
    def run(self, problem: Problem, batch: Batch) -> None:
        """Improve the batch's answers in place. No shot's may depend on the other shots."""

    @property
    def settings(self) -> str:
        """In a few words."""
        return ""


@dataclass(frozen=True)
class Plan:
    """What will happen to a shot. Print it to see each stage, and why it was chosen.

    Attributes:
        stages: in the order that they run. Each takes the shots that are still in doubt.
        left_out: the names of stages that were considered, each with the reason against it.
    """

    stages: tuple[Stage, ...]
    left_out: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    purpose: Purpose = Purpose.PLAIN

    def run(self, problem: Problem, shots: Shots) -> Batch:
        batch = Batch(shots, problem.model.effects.shape[0])
        for stage in self.stages:
            stage.run(problem, batch)
        return batch

    def every_stage(self) -> Iterator[Stage]:
        """With those of its parts."""
        for stage in self.stages:
            yield stage
            for _, part in stage.parts:
                yield from part.every_stage()

    def without(self, name: str) -> Self:
        """The same plan, with no stage of this name in any part of it."""
        stages = tuple(
            replace(stage, parts=tuple((label, part.without(name)) for label, part in stage.parts))
            for stage in self.stages
            if stage.name != name
        )
        return replace(self, stages=stages)

    def __str__(self) -> str:
        return self._table

    @cached_property
    def _table(self) -> str:
        rows = [("stage", "settings", "why"), *self._rows("")]
        first, second = (max(len(row[column]) for row in rows if row[2]) for column in (0, 1))
        return "\n".join(f"{a:{first}}  {b:{second}}  {c}".rstrip() for a, b, c in rows)

    def _rows(self, indent: str) -> Iterator[tuple[str, str, str]]:
        for stage in self.stages:
            yield indent + stage.name, stage.settings, stage.reason
            yield from _rows_of_parts(stage.parts, indent + "  ")
        for name, reason in self.left_out:
            yield f"{indent}no {name}", "", reason


def _rows_of_parts(
    parts: tuple[tuple[str, Plan], ...], indent: str
) -> Iterator[tuple[str, str, str]]:
    """Parts that have the same stages are shown once, by the first of them."""
    alike: dict[tuple[str, ...], list[tuple[str, Plan]]] = {}
    for label, plan in parts:
        names = tuple(stage.name for stage in plan.every_stage())
        alike.setdefault(names, []).append((label, plan))
    for (label, plan), *others in alike.values():
        yield f"{indent}{label}{', and others like it' * bool(others)}:", "", ""
        yield from plan._rows(indent + "  ")  # noqa: SLF001

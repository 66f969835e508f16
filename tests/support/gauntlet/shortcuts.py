"""Each way in which the decoder saves time, and how to make it do without."""

from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

from gauntlet.problems import CodeProblem, ModelProblem


class Shortcut(NamedTuple):
    """`is_taken(decoder, stages)` is given the names of the stages at which some shots ended."""

    kind: type
    is_taken: Callable
    patches: dict[str, object]
    options: dict[str, object] = {}  # noqa: RUF012

    @contextmanager
    def left_out(self):
        with ExitStack() as stack:
            for target, value in self.patches.items():
                stack.enter_context(mock.patch(target, value))
            yield


def ends_at(*names):
    return lambda _, stages: not stages.isdisjoint(names)


def is_unmatched(decoder, _):
    return "no matching" in str(decoder.plan)


def no_graph(_):
    return []


SHORTCUTS = {
    "bit flipping and min-sum": Shortcut(
        CodeProblem,
        ends_at("bit-flipping", "min-sum"),
        {"decoders.calibration._quick._FEWEST_BITS": float("inf")},
    ),
    "matching a code": Shortcut(
        CodeProblem, ends_at("matching"), {"decoders.calibration._code.bases_as_edges": no_graph}
    ),
    "passing messages on a code that is a graph": Shortcut(
        CodeProblem, is_unmatched, {"decoders.calibration._code._LARGE_GRAPH": 0}
    ),
    "windows": Shortcut(ModelProblem, lambda decoder, _: decoder.windows > 1, {}, {"window": 0}),
    "matching a model": Shortcut(
        ModelProblem,
        ends_at("matching"),
        {"decoders.calibration._history.bases_as_edges": no_graph},
    ),
    "passing messages on a model that is a graph": Shortcut(
        ModelProblem, is_unmatched, {"decoders.calibration._history._SMALL_GRAPH": 0}
    ),
    "trusting an early answer": Shortcut(
        ModelProblem,
        ends_at("min-sum"),
        {"decoders.calibration._passing.trust_limit": lambda *_: 1e-9},
    ),
}

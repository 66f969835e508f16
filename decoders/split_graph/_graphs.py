"""A window's two graphs, and the runs on them that need no rivals."""

from typing import NamedTuple

import numpy as np

from decoders.engine import Leg
from decoders.fault_model import Shots, paired
from decoders.plans import Problem, Solutions
from decoders.split_graph._class_search import ClassSearch
from decoders.split_graph._graph import FaultGraph

# Most runs that converge at all have done so by then. Further sweeps are better spent on rivals.
_FIRST_SWEEPS, _SPLIT_SWEEPS = 10, 12
_STEERING = Leg(200, 0.3, 0.3)  # memory steadies the beliefs of a run that does not converge


class Damping(NamedTuple):
    """A scale for messages, and a strength of memory. Heavy checks need both."""

    scale: float
    strength: float

    @property
    def memory(self) -> list[Leg]:
        return [Leg(0, self.strength, self.strength)] * (self.strength > 0)


class Graphs:
    """`graph` is the split graph, and `one_basis` that of the own basis, or of unlinked parts.
    Unless `is_split`, they are the same."""

    def __init__(self, problem: Problem) -> None:
        model = problem.whole
        pairs = paired(model) if model.has_pairs else None
        self.is_split = bool(problem.other.any() or pairs)
        self.sweeps = _SPLIT_SWEEPS
        self.one_basis = FaultGraph(model, split=False, pairs=pairs)
        self.graph = FaultGraph(model, split=True, pairs=pairs) if self.is_split else self.one_basis
        self.search = ClassSearch(self.graph, self.one_basis)

    def first(self, shots: Shots, damping: Damping) -> Solutions:
        sweeps = _FIRST_SWEEPS if self.is_split else self.sweeps
        found = self.one_basis.run(shots, sweeps, damping.scale, damping.memory)
        return self.one_basis.solutions(shots, found.errors, found.iterations)

    def split(self, shots: Shots, first: Solutions, damping: Damping) -> Solutions:
        """A run on both bases, fused with the first."""
        if not self.is_split:
            return first
        found = self.graph.run(shots, self.sweeps, damping.scale, damping.memory)
        return self.graph.solutions(shots, found.errors, found.iterations, first.columns[None])

    def mend(self, shots: Shots, best: Solutions, damping: Damping, effort: int) -> None:
        """Explain in place what `best` has missed, by clusters that one more run steers."""
        run = self.graph.run(shots, self.sweeps, damping.scale, [_STEERING], beliefs=True)
        self.graph.fuse(
            shots, best, self.graph.mended(shots, best.columns, run.beliefs, effort)[None]
        )

    def differ(self, shots: Shots, own_parts: np.ndarray, solved: np.ndarray) -> np.ndarray:
        """Whether each of `own_parts` is no solution, or is of another class than `solved`."""
        return self.one_basis.solutions(shots, solved.copy(), 0, own_parts[None]).support < 1

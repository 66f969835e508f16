"""A window's two graphs, and the first run on each."""

from typing import NamedTuple

import numpy as np

from decoders.engine import Leg
from decoders.split_graph._class_search import ClassSearch
from decoders.split_graph._graph import FaultGraph
from decoders.split_graph._solutions import Shots, Solutions
from decoders.windows import Window

# Most runs that converge at all have done so by then. Further sweeps are better spent on rivals.
_FIRST_SWEEPS, SPLIT_SWEEPS = 10, 12


class Damping(NamedTuple):
    """A scale for messages, and a strength of memory. Heavy checks need both."""

    scale: float
    strength: float

    @property
    def memory(self) -> list[Leg]:
        return [Leg(0, self.strength, self.strength)] * (self.strength > 0)


class Graphs:
    """`graph` is the split graph, and `one_basis` that of the own basis. Unless `is_split`, they
    are the same."""

    def __init__(self, window: Window) -> None:
        self.is_split = bool(window.other.any())
        self.one_basis = FaultGraph(window, split=False)
        self.graph = FaultGraph(window, split=True) if self.is_split else self.one_basis
        self.search = ClassSearch(self.graph, self.one_basis)

    def first(self, shots: Shots, damping: Damping) -> Solutions:
        sweeps = _FIRST_SWEEPS if self.is_split else SPLIT_SWEEPS
        found = self.one_basis.run(shots, sweeps, damping.scale, damping.memory)
        return self.one_basis.solutions(shots, found.errors, found.iterations)

    def split(self, shots: Shots, first: Solutions, damping: Damping) -> Solutions:
        """A run on both bases, fused with the first."""
        if not self.is_split:
            return first
        found = self.graph.run(shots, SPLIT_SWEEPS, damping.scale, damping.memory)
        best = self.graph.solutions(shots, found.errors, found.iterations, first.columns[None])
        best.support[~found.converged] = 0  # one solution alone is not seconded
        return best

    def differ(self, shots: Shots, own_parts: np.ndarray, solved: np.ndarray) -> np.ndarray:
        """Whether each of `own_parts` is no solution, or is of another class than `solved`."""
        return self.one_basis.solutions(shots, solved.copy(), 0, own_parts[None]).support < 1

"""A fault model as PyMatching's graph."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from decoders.solvers import Edges, Matching
from decoders.split_graph import FaultGraph
from decoders.windows import Window


class MatchedFaults:
    """Its methods also say whether any faults give each syndrome.

    Attributes:
        can_correlate: whether there is another basis, and it is a graph too.
    """

    def __init__(self, window: Window) -> None:
        own, side = _bases(window)
        self.can_correlate = bool(window.other.any()) and side.is_graph
        self._bases = [own, side] if self.can_correlate else [own]
        self._priors, self._mask = window.model.priors, pack((~window.other | side.is_graph)[None])
        self._to_effects = Matching(self._bases, self._priors)
        self._to_columns: Matching | None = None

    @staticmethod
    def fits(window: Window) -> bool:
        model = window.model
        has_work = model.checks.nnz > 0 and model.effects.shape[0] > 0
        return has_work and model.raised is None and _bases(window)[0].is_graph

    def effects(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed."""
        return self._to_effects.decode(syndromes & self._mask)

    def columns(self, syndromes: np.ndarray, graph: FaultGraph) -> tuple[np.ndarray, np.ndarray]:
        """The same matching, made to give its edges, as packed columns of the split graph."""
        if self._to_columns is None:
            flips = (mod2(columns.T) for columns in reversed(graph.columns_by_basis()))
            bases = [Edges(basis.checks, own) for basis, own in zip(self._bases, flips)]
            self._to_columns = Matching(bases, self._priors)
        return self._to_columns.decode(syndromes & self._mask)


def _bases(window: Window) -> list[Edges]:
    """The own, and the other."""
    model, other = window.model, window.other
    own, side = (mod2(model.checks.multiply(rows[:, None])) for rows in (~other, other))
    return [Edges(own, model.effects), Edges(side, sparse.csr_matrix(model.effects.shape))]

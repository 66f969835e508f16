"""A fault model as PyMatching's graph."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from decoders.fault_model import FaultModel
from decoders.solvers import Edges, Matching
from decoders.split_graph import Graphs
from decoders.windows import Window


class MatchedFaults:
    """Correlated matching if the other basis is a graph too, and plain matching if not."""

    def __init__(self, window: Window) -> None:
        own, side = _bases(window.model, window.other)
        self._priors, self._mask = window.model.priors, pack((~window.other | side.is_graph)[None])
        self._bases = [own, side] if window.other.any() and side.is_graph else [own]
        self._to_effects = Matching(self._bases, self._priors)
        self._to_columns: Matching | None = None

    @staticmethod
    def fits(window: Window) -> bool:
        model = window.model
        has_work = model.checks.nnz > 0 and model.effects.shape[0] > 0
        return has_work and model.raised is None and _bases(model, window.other)[0].is_graph

    def effects(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed effects, and whether any faults give each syndrome."""
        return self._to_effects.decode(syndromes & self._mask)

    def own_parts(self, syndromes: np.ndarray, graphs: Graphs) -> np.ndarray:
        """The same matching, made to give its edges."""
        if self._to_columns is None:
            edges = mod2(graphs.graph.own_columns.T)
            flips = edges, sparse.csr_matrix(edges.shape)
            bases = [Edges(basis.checks, own) for basis, own in zip(self._bases, flips)]
            self._to_columns = Matching(bases, self._priors)
        return self._to_columns.decode(syndromes & self._mask)[0]


def _bases(model: FaultModel, other: np.ndarray) -> tuple[Edges, Edges]:
    own, side = (mod2(model.checks.multiply(rows[:, None])) for rows in (~other, other))
    return Edges(own, model.effects), Edges(side, sparse.csr_matrix(model.effects.shape))

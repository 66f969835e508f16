"""A check matrix, binary or quaternary, run on float lanes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import pack, parities, unpack
from codes.support import Bits
from decoders.engine._layout import Workspace, graph_of
from decoders.engine._priors import Priors
from decoders.engine._state import FLOODING, LAYERED, Graph, Jobs, LaneSettings, Outcome

_LANES = 16
_WIDEST_GRAPH = 150_000  # edges; beyond this, 16 lanes of messages outgrow the last-level cache
_NO_ROWS = np.zeros(0, np.int64)
_MIXED_LAYERS = 8
_ALONE = ContextVar("alone", default=False)


@contextmanager
def decoding(shots: int) -> Iterator[None]:
    """A caller's lone shot gets a single lane. The last shot of a batch does not, as that would
    compile a second engine to save a moment."""
    token = _ALONE.set(shots == 1)
    try:
        yield
    finally:
        _ALONE.reset(token)


class BitMemory(NamedTuple):
    """Per-job memory: job j uses strengths[strength_row[j]] and beliefs[belief_row[j]]."""

    strengths: np.ndarray
    strength_row: np.ndarray
    beliefs: np.ndarray
    belief_row: np.ndarray


def is_alone() -> bool:
    return _ALONE.get()


class Tanner:
    """`matrix` maps an error to its syndrome. If `quaternary`, errors are rows (x|z)."""

    def __init__(self, matrix: sparse.csr_matrix, *, quaternary: bool) -> None:
        self.matrix = self.without_hubs = matrix
        self.dense: list[int] = []  # columns that are fixed each way, not passed messages
        self.checks, self.bits = matrix.shape
        self.qubits = self.bits // 2 if quaternary else 0
        self._order = np.arange(self.checks)
        edges, ends = matrix, [self.checks]
        if quaternary:
            edges, ends = self._quaternary_edges()
        self.used = edges.shape[1]
        self._edges = edges
        self.lanes = _LANES if edges.nnz <= _WIDEST_GRAPH else _LANES // 2
        self._graphs = {False: self._graph(ends), True: self._graph([self.checks])}
        self._workspace = Workspace()

    def _quaternary_edges(self) -> tuple[sparse.csr_matrix, list[int]]:
        """One edge for each Pauli of each check, and where the layers end."""
        on_x, on_z = self.matrix[:, : self.qubits], self.matrix[:, self.qubits :]
        sees_x = on_x.getnnz(axis=1) > 0
        if not (sees_x & (on_z.getnnz(axis=1) > 0)).any():
            # With X checks before Z checks, coupling once after each kind is exact.
            self._order = np.argsort(sees_x, kind="stable")
            return self.matrix[self._order], [int((~sees_x).sum()), self.checks]
        on_both = on_x.multiply(on_z)
        edges = sparse.hstack([on_x - on_both, on_z - on_both, on_both], format="csr")
        edges.eliminate_zeros()
        return edges, np.linspace(0, self.checks, _MIXED_LAYERS + 1)[1:].astype(int).tolist()

    def _graph(self, ends: list[int]) -> Graph:
        starts, columns = self._edges.indptr, self._edges.indices
        layers = []
        for first, last in zip([0, *ends], ends):
            blocks = 0
            if self.qubits:
                touched = set(np.unique(columns[starts[first] : starts[last]] // self.qubits))
                blocks = sum(1 << b for b in range(self.used // self.qubits) if touched - {b})
            layers.append((last, blocks))
        return graph_of(self._edges, layers, places=np.argsort(self._order), qubits=self.qubits)

    def syndromes_of(self, errors: Bits) -> Bits:
        return parities(self.matrix, errors)

    def posteriors(self, outcome: Outcome) -> np.ndarray:
        """The beliefs that a run kept, as natural log-odds."""
        return outcome.beliefs[:, : self.bits] * np.float32(np.log(2))

    def run(
        self,
        syndromes: Bits,
        priors: Priors,
        shots: np.ndarray,
        *,
        max_iterations: int,
        rule: int = LAYERED,
        scale: float = 1.0,
        memory: BitMemory | None = None,
        beliefs_after: int | None = None,
    ) -> Outcome:
        """Decode the rows of `syndromes` that `shots` lists. The arrays are already validated."""
        blank = np.zeros((0, self.used), np.float32)
        jobs = Jobs(
            pack(syndromes),
            shots,
            np.require(priors.odds[:, : self.used], requirements=["C", "W"]),
            priors.costs,
            priors.rows(shots),
            *(memory or BitMemory(blank, _NO_ROWS, blank, _NO_ROWS)),
        )
        settings = LaneSettings(
            rule, max_iterations, float(scale), beliefs_after=beliefs_after or 0
        )
        graph, width = (
            self._graphs[rule == FLOODING],
            1 if len(shots) == 1 and is_alone() else self.lanes,
        )
        outcome = self._workspace.run(graph, jobs, settings, width, beliefs_after is not None)
        return outcome._replace(errors=unpack(outcome.errors, self.bits))

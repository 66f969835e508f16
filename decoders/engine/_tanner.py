"""A check matrix laid out for the lane engine, and the one door through which it is run."""

import threading
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import parities
from codes.support import Bits, setting_up
from decoders.engine._priors import Priors
from decoders.engine._state import FLOODING, LOOKAHEAD, Graph, Jobs, Lanes, Outcome

LANES = 16
_WIDEST_GRAPH = 150_000  # edges; beyond this, 16 lanes of messages outgrow the last-level cache
_NO_ROWS = np.zeros(0, np.int64)
_MIXED_LAYERS = 8


class Memory(NamedTuple):
    """Per-job memory: job j uses strengths[strength_row[j]] and beliefs[belief_row[j]]."""

    strengths: np.ndarray
    strength_row: np.ndarray
    beliefs: np.ndarray
    belief_row: np.ndarray


class Tanner:
    """`matrix` maps an error to its syndrome. If `quaternary`, errors are rows (x|z)."""

    def __init__(self, matrix: sparse.csr_matrix, *, quaternary: bool) -> None:
        self.matrix = matrix
        self.checks, self.bits = matrix.shape
        self.qubits = self.bits // 2 if quaternary else 0
        self._order: np.ndarray | None = None
        edges, ends = matrix, [self.checks]
        if quaternary:
            edges, ends = self._quaternary_edges()
        self.used = edges.shape[1]
        self._edges = edges
        self.lanes = LANES if edges.nnz <= _WIDEST_GRAPH else LANES // 2
        self._graphs = {False: self._graph(ends), True: self._graph([self.checks])}
        self._per_thread = threading.local()

    def _quaternary_edges(self) -> tuple[sparse.csr_matrix, list[int]]:
        """One edge for each Pauli of each check, and where the layers end."""
        on_x, on_z = self.matrix[:, : self.qubits], self.matrix[:, self.qubits :]
        sees_x = on_x.getnnz(axis=1) > 0
        if not (sees_x & (on_z.getnnz(axis=1) > 0)).any():
            # With X checks before Z checks, coupling once after each kind is exact.
            order = np.argsort(sees_x, kind="stable")
            self._order = order if (np.diff(order) < 0).any() else None
            return self.matrix[order], [int((~sees_x).sum()), self.checks]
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
        arrays = (
            starts.astype(np.uint32),
            np.pad(columns, (0, LOOKAHEAD)).astype(np.uint32),
            np.array(layers, np.int64),
        )
        return Graph(*arrays, self.bits, self.used, self.qubits)

    def __getstate__(self) -> dict:
        return {key: value for key, value in vars(self).items() if key != "_per_thread"}

    def __setstate__(self, state: dict) -> None:
        vars(self).update(state, _per_thread=threading.local())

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
        rule: int,
        max_iterations: int,
        scale: float = 1.0,
        memory: Memory | None = None,
        beliefs_after: int | None = None,
    ) -> Outcome:
        """Decode the rows of `syndromes` that `shots` lists. The arrays are already validated."""
        with setting_up:
            from decoders.engine import _lanes  # numba loads on first use

        count = len(shots)
        if self._order is not None:
            syndromes = syndromes[:, self._order]
        blank = np.zeros((0, self.used), np.float32)
        jobs = Jobs(
            np.require(syndromes, requirements=["C", "W"]),
            shots,
            np.require(priors.odds[:, : self.used], requirements=["C", "W"]),
            priors.costs,
            priors.rows(shots),
            *(memory or Memory(blank, _NO_ROWS, blank, _NO_ROWS)),
        )
        outcome = Outcome(
            np.zeros((count, self.bits), np.uint8),
            np.ones(count, np.bool_),
            np.zeros(count, np.int32),
            blank if beliefs_after is None else np.zeros((count, self.used), np.float32),
        )
        graph, lanes = self._graphs[rule == FLOODING], self._lanes(1 if count == 1 else self.lanes)
        _lanes.run(graph, lanes, jobs, outcome, rule, scale, max_iterations, beliefs_after or 0)
        return outcome

    def _lanes(self, width: int) -> Lanes:
        """Working memory, kept between calls, and apart for each thread."""
        from decoders.engine._vector import vectors

        lanes = getattr(self._per_thread, f"width{width}", None)
        if lanes is None:
            columns = 3 * self.qubits or self.used
            heaviest = int(np.diff(self._edges.indptr).max(initial=0))
            sizes = [columns, self._edges.nnz, 3 * heaviest, *[columns] * 5]
            masks = [np.zeros(size, np.uint16) for size in (self.checks, self.used)]
            lanes = Lanes(
                *[*(vectors(size, width) for size in sizes), *masks, np.zeros(width, np.int64)]
            )
            setattr(self._per_thread, f"width{width}", lanes)
        return lanes

"""A check matrix laid out for the lane engine, and the one door through which it is run."""

import threading
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes._packed import parities
from codes._validate import Bits
from decoders._priors import Priors
from decoders._state import FLOODING, Graph, Jobs, Lanes, Outcome

LANES = 16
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
        arrays = starts.astype(np.uint32), columns.astype(np.uint32), np.array(layers, np.int64)
        return Graph(*arrays, self.bits, self.used, self.qubits)

    def __getstate__(self) -> dict:
        return {key: value for key, value in vars(self).items() if key != "_per_thread"}

    def __setstate__(self, state: dict) -> None:
        vars(self).update(state, _per_thread=threading.local())

    def syndromes_of(self, errors: Bits) -> Bits:
        return parities(self.matrix, errors)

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
        hasty: bool = False,
    ) -> Outcome:
        """Decode the rows of `syndromes` that `shots` lists. The arrays are already validated.

        `hasty` lets a graph with subcodes stop once any one of them has a quick solution.
        """
        from decoders import _engine  # numba loads on first use

        count = len(shots)
        if self._order is not None:
            syndromes = syndromes[:, self._order]
        blank = np.zeros((0, self.used), np.float32)
        jobs = Jobs(
            np.require(syndromes, requirements="CW"),
            shots,
            np.require(priors.odds[:, : self.used], requirements="CW"),
            priors.costs,
            priors.rows(shots),
            *(memory or Memory(blank, _NO_ROWS, blank, _NO_ROWS)),
        )
        outcome = Outcome(
            np.zeros((count, self.bits), np.uint8),
            np.ones(count, np.bool_),
            np.zeros(count, np.int32),
            blank if beliefs_after is None else np.empty((count, self.used), np.float32),
        )
        graph, lanes = self._graphs[rule == FLOODING], self._lanes(1 if count == 1 else LANES)
        _engine.run(graph, lanes, jobs, outcome, rule, scale, max_iterations, beliefs_after or 0)
        return outcome

    def _lanes(self, width: int) -> Lanes:
        """Working memory, kept between calls, and apart for each thread."""
        from decoders._vector import vectors

        kept = vars(self._per_thread)
        if width not in kept:
            columns = 3 * self.qubits or self.used
            heaviest = int(np.diff(self._edges.indptr).max(initial=0))
            sizes = [columns, self._edges.nnz, 3 * heaviest, *[columns] * 5]
            masks = np.zeros(self.checks, np.uint16), np.zeros(self.used, np.uint16)
            jobs = np.zeros(width, np.int64)
            kept[width] = Lanes(*(vectors(size, width) for size in sizes), *masks, jobs)  # type: ignore[index]
        return kept[width]  # type: ignore[index]

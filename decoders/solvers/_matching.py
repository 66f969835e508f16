"""Minimum-weight matching by PyMatching, for models whose faults are edges of a graph."""

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import as_bytes, as_words, mod2, pack, supports, xor_by
from codes.support import Record, prepared, scratch_folder
from decoders.fault_model import column_keys
from decoders.plans import Problem

if TYPE_CHECKING:
    import pymatching


class Edges(NamedTuple):
    """What each fault does on one basis. Each basis has the rows of all the detectors."""

    checks: sparse.csr_matrix
    effects: sparse.csr_matrix

    @property
    def is_graph(self) -> bool:
        return self.checks.getnnz(axis=0).max(initial=0) <= 2


def bases_as_edges(problem: Problem) -> list[Edges]:
    """The bases that matching would read: a code's X and Z bits, or a model's own basis and the
    other if that is a graph too. Nothing if it cannot decode the problem."""
    model = problem.whole
    if problem.is_code:
        halves = np.identity(2 if problem.graph.qubits else 1).repeat(problem.sites, axis=1)
        flips = [mod2(model.effects.multiply(bits[:, None])) for bits in halves]
        bases = [Edges(mod2(problem.graph.matrix @ own), own) for own in flips]
        fits = bool((problem.priors.odds[0, : problem.graph.bits] > 0).all())
    else:
        own, other = (
            mod2(model.checks.multiply(r[:, None])) for r in (~problem.other, problem.other)
        )
        advice = Edges(other, sparse.csr_matrix(model.effects.shape))
        bases = [Edges(own, model.effects)] + [advice] * bool(other.nnz and advice.is_graph)
        fits = model.raised is None and model.effects.shape[0] > 0
    return bases if fits and model.checks.nnz and all(basis.is_graph for basis in bases) else []


class Matching:
    """With two bases it is correlated. It can be pickled, and shared between threads.

    Args:
        effects: for each basis, a matrix in place of its own effects.
    """

    def __init__(self, problem: Problem, effects: Sequence[sparse.csr_matrix] = ()) -> None:
        bases = problem.table(bases_as_edges)
        self._bases = [Edges(basis.checks, own) for basis, own in zip(bases, effects)] or bases
        self._priors, self._correlated = problem.whole.priors, len(bases) > 1
        is_read = problem.is_code or self._correlated or ~problem.other
        self._is_read = pack(np.broadcast_to(is_read, (1, problem.model.detectors)))
        self._lock = threading.Lock()

    def __getstate__(self) -> Record:
        return {name: part for name, part in vars(self).items() if name not in ("_lock", "_graph")}

    def __setstate__(self, state: Record) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def decode(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed syndromes to packed effects, and whether any faults give each syndrome."""
        labels, in_graph = self._closed_components
        detectors = len(labels)
        possible = np.ones(len(syndromes), np.bool_)
        if labels.any():
            possible = xor_by(syndromes & self._is_read, labels) == 0
        rows = as_bytes(syndromes * possible[:, None], detectors) & in_graph
        with self._lock:
            effects = self._graph.decode_batch(
                rows,
                bit_packed_shots=True,
                bit_packed_predictions=True,
                enable_correlations=self._correlated,
            )
        return as_words(effects), possible

    @prepared
    def _closed_components(self) -> tuple[np.ndarray, np.ndarray]:
        """A random label on each component without a boundary, whose detectors must fire an even
        number of times; and, packed, the detectors that have edges."""
        from scipy.sparse.csgraph import connected_components

        edges = sparse.hstack([part.checks for part in self._bases], "csc", np.int32)
        edges = edges[:, np.tile(self._priors > 0, len(self._bases))]
        count, component = connected_components(edges @ edges.T, directed=False)
        labels = column_keys(sparse.identity(count, np.uint8, "csr"))
        labels[component[edges[:, edges.getnnz(axis=0) == 1].indices]] = 0
        return labels[component], np.packbits(edges.getnnz(axis=1) > 0, bitorder="little")

    @prepared
    def _graph(self) -> "pymatching.Matching":
        import pymatching

        with scratch_folder() as folder:  # only a file can carry the correlations
            (path := folder / "model.dem").write_text(self._error_model())
            return pymatching.Matching.from_detector_error_model_file(
                str(path), enable_correlations=self._correlated
            )

    def _error_model(self) -> str:
        """Likeliest faults first, as parallel edges keep the effects of the first."""
        detectors, effects = (matrix.shape[0] for matrix in self._bases[0])
        edges = zip(*map(_edge_texts, self._bases))
        targets = [" ^ ".join(filter(None, pieces)) for pieces in edges]
        priors = self._priors.tolist()
        order = np.argsort(-self._priors, kind="stable").tolist()
        lines = [f"error({priors[f]!r}) {targets[f]}" for f in order if priors[f] and targets[f]]
        lines += [f"detector D{detectors - 1}", f"logical_observable L{effects - 1}"]
        return "\n".join(lines) + "\n"


def _edge_texts(part: Edges) -> list[str]:
    return [
        " ".join([*(f"D{end}" for end in ends), *(f"L{flip}" for flip in flips)]) if ends else ""
        for ends, flips in zip(supports(part.checks.T), supports(part.effects.T))
    ]

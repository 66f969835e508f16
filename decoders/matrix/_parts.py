"""Decoding the parts of a graph that share no check, each by itself.

A retry counts only if it solves the whole of its graph, and one trial chooses the stages for all of
it. So two codes side by side would fail many times more often than they do apart.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from codes.support import Bits
from decoders.engine import Priors, Tanner
from decoders.interface import Result, stage

# Small parts are put together, so that there are at most about this many. Each has its own trials,
# and its own calls for every batch.
_MOST_PARTS = 16


class PartDecoder(Protocol):
    def solve(self, syndromes: Bits, priors: Priors | None) -> Result:
        """None stands for its own priors."""


class Part(NamedTuple):
    checks: np.ndarray
    sites: np.ndarray  # bits or qubits
    bits: np.ndarray


def parts_of(graph: Tanner) -> list[Part]:
    """Nothing if the graph is connected. A bit in no check, or an empty check, joins any part."""
    from scipy.sparse.csgraph import connected_components

    n, count = graph.qubits, graph.qubits or graph.bits
    touches = graph.matrix[:, :n] + graph.matrix[:, n:] if n else graph.matrix
    labels = connected_components(sparse.bmat([[None, touches.T], [touches, None]]), False)[1]
    has_edges = np.append(touches.getnnz(axis=0), touches.getnnz(axis=1)) > 0
    if len(np.unique(labels[has_edges])) < 2:
        return []
    labels[~has_edges] = labels[has_edges][0]
    labels = np.unique(labels, return_inverse=True)[1]
    groups = _groups(np.bincount(labels[:count]), count / _MOST_PARTS)[labels]
    parts = []
    for group in np.unique(groups):
        sites = np.flatnonzero(groups[:count] == group)
        bits = np.append(sites, n + sites) if n else sites
        parts.append(Part(np.flatnonzero(groups[count:] == group), sites, bits))
    return parts if len(parts) > 1 else []


def _groups(sizes: np.ndarray, room: float) -> np.ndarray:
    """A number for each component. Those of a like size go together, until they fill the room."""
    groups, group, filled = np.zeros(len(sizes), np.int64), 0, 0
    for component in np.argsort(sizes, kind="stable").tolist():
        if filled >= room or (filled and sizes[component] > room):
            group, filled = group + 1, 0
        groups[component], filled = group, filled + sizes[component]
    return groups


class Parts:
    def __init__(self, parts: list[Part], decoder_of: Callable[[Part], PartDecoder]) -> None:
        self._parts = [(part, decoder_of(part)) for part in parts]
        self._bits = sum(len(part.bits) for part in parts)

    def solve(self, syndromes: Bits, priors: Priors | None) -> Result:
        errors, results = np.zeros((len(syndromes), self._bits), np.uint8), []
        for part, decoder in self._parts:
            own = None if priors is None else priors.of_sites(part.sites)
            results.append(decoder.solve(syndromes.take(part.checks, axis=1), own))
            errors[:, part.bits] = results[-1].errors
        return together(errors, results)


def together(errors: np.ndarray, parts: list[Result]) -> Result:
    """A shot's stage is its dearest part's, leaving aside those that needed no work."""
    converged = np.array([part.converged for part in parts]).min(axis=0)
    sweeps = np.array([part.iterations for part in parts])
    stages = np.array([part.stages for part in parts])
    dearest = np.argmax(stage.COST[stages] + 100 * (sweeps > 0), axis=0)
    reported = stages[dearest, np.arange(len(dearest))] * converged
    return Result(errors, converged, sweeps.sum(axis=0, dtype=np.int32), reported)

"""The parts of a code that share no check, and their answers taken together."""

from typing import NamedTuple

import numpy as np

from decoders.engine import Tanner
from decoders.fault_model import part_numbers
from decoders.interface import Result, stage

_MOST_PARTS = 16  # each has its own trials, and its own calls for every batch


class Part(NamedTuple):
    checks: np.ndarray
    sites: np.ndarray  # bits or qubits
    bits: np.ndarray


def parts_of(graph: Tanner) -> list[Part]:
    """Nothing if the graph is connected."""
    if not graph.matrix.nnz:
        return []
    n = graph.qubits
    touches = graph.matrix[:, :n] + graph.matrix[:, n:] if n else graph.matrix
    of_sites, of_checks = part_numbers(touches, _MOST_PARTS)
    parts = []
    for part in np.unique(of_sites):
        sites = np.flatnonzero(of_sites == part)
        bits = np.append(sites, n + sites) if n else sites
        parts.append(Part(np.flatnonzero(of_checks == part), sites, bits))
    return parts if len(parts) > 1 else []


def together(errors: np.ndarray, parts: list[Result]) -> Result:
    """A shot's stage is its dearest part's, leaving aside those that needed no work."""
    converged = np.array([part.converged for part in parts]).min(axis=0)
    sweeps = np.array([part.iterations for part in parts])
    stages = np.array([part.stages for part in parts])
    dearest = np.argmax(stage.COST[stages] + 100 * (sweeps > 0), axis=0)
    reported = stages[dearest, np.arange(len(dearest))] * converged
    return Result(errors, converged, sweeps.sum(axis=0, dtype=np.int32), reported)

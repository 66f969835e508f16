"""Circuits and experiments for sparse-graph quantum codes.

Names load on first use, which keeps the command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from qcircuits._shadowing import refuse_shadowed_packages
from qcircuits._version import __version__

refuse_shadowed_packages()

if TYPE_CHECKING:
    from codes import (
        CSSCode,
        InputError,
        StabilizerCode,
        bicycle,
        construction_m,
        construction_n,
        from_spec,
        load,
        save,
        unicycle,
    )
    from decoders import Cascade, SumProduct
    from qcircuits import theory
    from qcircuits._sinter import sinter_decoders
    from qcircuits.circuits._check import Comparison, cross_check
    from qcircuits.circuits._experiment import experiment_circuit
    from qcircuits.circuits._gates import GateCounts, gate_counts
    from qcircuits.circuits._memory import memory_circuit
    from qcircuits.circuits.encode import Encoder
    from qcircuits.circuits.measure import syndrome_circuit
    from qcircuits.experiments._circuit_distance import circuit_distance_bound
    from qcircuits.experiments._error_model import FaultMatrices, fault_matrices
    from qcircuits.experiments._failures import Replay, replay
    from qcircuits.experiments._plot import plot_curves, plot_summary
    from qcircuits.experiments._point import Point, confidence_interval
    from qcircuits.experiments._results import read_results
    from qcircuits.experiments._search import SearchResult, search
    from qcircuits.experiments._simulate import read_sweep, simulate
    from qcircuits.experiments._stratified import Estimate, stratified
    from qcircuits.experiments._threshold import Threshold, threshold
    from qcircuits.experiments.paper import reproduce
    from qcircuits.export._code_pictures import draw_matrix, draw_tanner_graph
    from qcircuits.export._qiskit import to_qasm, to_qiskit
    from qcircuits.export._render import save_circuit

__all__ = [
    "CSSCode",
    "Cascade",
    "Comparison",
    "Encoder",
    "Estimate",
    "FaultMatrices",
    "GateCounts",
    "InputError",
    "Point",
    "Replay",
    "SearchResult",
    "StabilizerCode",
    "SumProduct",
    "Threshold",
    "__version__",
    "bicycle",
    "circuit_distance_bound",
    "confidence_interval",
    "construction_m",
    "construction_n",
    "cross_check",
    "draw_matrix",
    "draw_tanner_graph",
    "experiment_circuit",
    "fault_matrices",
    "from_spec",
    "gate_counts",
    "load",
    "memory_circuit",
    "plot_curves",
    "plot_summary",
    "read_results",
    "read_sweep",
    "replay",
    "reproduce",
    "save",
    "save_circuit",
    "search",
    "simulate",
    "sinter_decoders",
    "stratified",
    "syndrome_circuit",
    "theory",
    "threshold",
    "to_qasm",
    "to_qiskit",
    "unicycle",
]

_HOMES = {
    "codes": (
        "CSSCode InputError StabilizerCode bicycle construction_m construction_n "
        "from_spec load save unicycle"
    ),
    "decoders": "Cascade SumProduct",
    "qcircuits._sinter": "sinter_decoders",
    "qcircuits.circuits._check": "Comparison cross_check",
    "qcircuits.experiments._circuit_distance": "circuit_distance_bound",
    "qcircuits.circuits._experiment": "experiment_circuit",
    "qcircuits.circuits._gates": "GateCounts gate_counts",
    "qcircuits.circuits._memory": "memory_circuit",
    "qcircuits.circuits.encode": "Encoder",
    "qcircuits.circuits.measure": "syndrome_circuit",
    "qcircuits.experiments._error_model": "FaultMatrices fault_matrices",
    "qcircuits.experiments._failures": "Replay replay",
    "qcircuits.experiments._plot": "plot_curves plot_summary",
    "qcircuits.experiments._point": "Point confidence_interval",
    "qcircuits.experiments._results": "read_results",
    "qcircuits.experiments._search": "SearchResult search",
    "qcircuits.experiments._simulate": "read_sweep simulate",
    "qcircuits.experiments._stratified": "Estimate stratified",
    "qcircuits.experiments._threshold": "Threshold threshold",
    "qcircuits.experiments.paper": "reproduce",
    "qcircuits.export._code_pictures": "draw_matrix draw_tanner_graph",
    "qcircuits.export._qiskit": "to_qasm to_qiskit",
    "qcircuits.export._render": "save_circuit",
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return importlib.import_module("qcircuits.theory")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'qcircuits' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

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
    from qcircuits._stim_text import GateCounts, gate_counts
    from qcircuits.analysis import (
        Crossing,
        Estimate,
        FailingError,
        RareCurve,
        RareRate,
        SearchResult,
        Threshold,
        crossing,
        rare,
        search,
        stratified,
        threshold,
    )
    from qcircuits.checking import Comparison, circuit_distance_bound, cross_check
    from qcircuits.circuits import Encoder, experiment_circuit, memory_circuit, syndrome_circuit
    from qcircuits.export import from_qiskit, save_circuit, to_qasm, to_qiskit
    from qcircuits.paper import reproduce
    from qcircuits.pictures import (
        draw_matrix,
        draw_tanner_graph,
        plot_crossing,
        plot_curves,
        plot_rare,
        plot_summary,
    )
    from qcircuits.running import read_sweep, simulate
    from qcircuits.sampling import (
        FaultMatrices,
        Paired,
        Point,
        as_rows,
        confidence_interval,
        fault_matrices,
    )
    from qcircuits.storage import Replay, read_results, replay

__all__ = [
    "CSSCode",
    "Cascade",
    "Comparison",
    "Crossing",
    "Encoder",
    "Estimate",
    "FailingError",
    "FaultMatrices",
    "GateCounts",
    "InputError",
    "Paired",
    "Point",
    "RareCurve",
    "RareRate",
    "Replay",
    "SearchResult",
    "StabilizerCode",
    "SumProduct",
    "Threshold",
    "__version__",
    "as_rows",
    "bicycle",
    "circuit_distance_bound",
    "confidence_interval",
    "construction_m",
    "construction_n",
    "cross_check",
    "crossing",
    "draw_matrix",
    "draw_tanner_graph",
    "experiment_circuit",
    "fault_matrices",
    "from_qiskit",
    "from_spec",
    "gate_counts",
    "load",
    "memory_circuit",
    "plot_crossing",
    "plot_curves",
    "plot_rare",
    "plot_summary",
    "rare",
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
    "qcircuits.checking": "Comparison cross_check circuit_distance_bound",
    "qcircuits.circuits": "experiment_circuit memory_circuit Encoder syndrome_circuit",
    "qcircuits._stim_text": "GateCounts gate_counts",
    "qcircuits.sampling": "FaultMatrices fault_matrices Paired Point as_rows confidence_interval",
    "qcircuits.storage": "Replay replay read_results",
    "qcircuits.pictures": (
        "plot_curves plot_summary plot_crossing plot_rare draw_matrix draw_tanner_graph"
    ),
    "qcircuits.analysis": (
        "SearchResult search Estimate stratified Threshold threshold "
        "Crossing crossing FailingError RareCurve RareRate rare"
    ),
    "qcircuits.running": "read_sweep simulate",
    "qcircuits.paper": "reproduce",
    "qcircuits.export": "from_qiskit to_qasm to_qiskit save_circuit",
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

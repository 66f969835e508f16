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
    from qcircuits._gate_counts import GateCounts, gate_counts
    from qcircuits._sinter import sinter_decoders
    from qcircuits.analysis import (
        Crossing,
        FailingError,
        FittedRate,
        Overhead,
        Overheads,
        RareCurve,
        RareRate,
        SearchResult,
        Threshold,
        crossing,
        fit,
        overhead,
        rare,
        search,
        stratified,
        threshold,
    )
    from qcircuits.budgets import ErrorBudget, Share, budget
    from qcircuits.checking import Comparison, circuit_distance_bound, cross_check
    from qcircuits.circuits import Encoder, experiment_circuit, memory_circuit, syndrome_circuit
    from qcircuits.devices import save_device
    from qcircuits.export import save_circuit, to_qasm, to_qiskit
    from qcircuits.fits import Estimate, FurtherShots
    from qcircuits.from_stim import FaultMatrices, fault_matrices
    from qcircuits.gates import CheapGate, CheapGates, cheap_gates
    from qcircuits.importing import read_circuit
    from qcircuits.noise import add_noise
    from qcircuits.paper import reproduce
    from qcircuits.pictures import (
        draw_matrix,
        draw_merged_code,
        draw_schedule,
        draw_tanner_graph,
        plot_budget,
        plot_crossing,
        plot_curves,
        plot_detector_rates,
        plot_discards,
        plot_overhead,
        plot_rare,
        plot_summary,
    )
    from qcircuits.points import Band, Kept, Paired, Point, as_rows, confidence_interval
    from qcircuits.programs import SurgeryCost, compile_program
    from qcircuits.recorded import DecodedCounts, DetectorRate, decode_counts, from_qiskit
    from qcircuits.running import read_sweep, simulate
    from qcircuits.schedules import (
        Schedule,
        ScheduleSearch,
        save_schedule,
        schedule_for,
        search_schedule,
    )
    from qcircuits.storage import Replay, read_results, replay
    from qcircuits.surgery import MergedCode, merged_code

__all__ = [
    "Band",
    "CSSCode",
    "Cascade",
    "CheapGate",
    "CheapGates",
    "Comparison",
    "Crossing",
    "DecodedCounts",
    "DetectorRate",
    "Encoder",
    "ErrorBudget",
    "Estimate",
    "FailingError",
    "FaultMatrices",
    "FittedRate",
    "FurtherShots",
    "GateCounts",
    "InputError",
    "Kept",
    "MergedCode",
    "Overhead",
    "Overheads",
    "Paired",
    "Point",
    "RareCurve",
    "RareRate",
    "Replay",
    "Schedule",
    "ScheduleSearch",
    "SearchResult",
    "Share",
    "StabilizerCode",
    "SumProduct",
    "SurgeryCost",
    "Threshold",
    "__version__",
    "add_noise",
    "as_rows",
    "bicycle",
    "budget",
    "cheap_gates",
    "circuit_distance_bound",
    "compile_program",
    "confidence_interval",
    "construction_m",
    "construction_n",
    "cross_check",
    "crossing",
    "decode_counts",
    "draw_matrix",
    "draw_merged_code",
    "draw_schedule",
    "draw_tanner_graph",
    "experiment_circuit",
    "fault_matrices",
    "fit",
    "from_qiskit",
    "from_spec",
    "gate_counts",
    "load",
    "memory_circuit",
    "merged_code",
    "overhead",
    "plot_budget",
    "plot_crossing",
    "plot_curves",
    "plot_detector_rates",
    "plot_discards",
    "plot_overhead",
    "plot_rare",
    "plot_summary",
    "rare",
    "read_circuit",
    "read_results",
    "read_sweep",
    "replay",
    "reproduce",
    "save",
    "save_circuit",
    "save_device",
    "save_schedule",
    "schedule_for",
    "search",
    "search_schedule",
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

# Lightest first, so that a name loads little more than its own folder.
_FOLDERS = "importing _gate_counts devices gates noise schedules surgery circuits from_stim export"
_HOMES = ["codes", "decoders"]
_HOMES += [
    f"qcircuits.{name}"
    for name in (
        *_FOLDERS.split(),
        "programs",
        "points",
        "storage",
        "recorded",
        "checking",
        "running",
        "fits",
        "analysis",
        "budgets",
        "pictures",
        "paper",
        "_sinter",
    )
]


def __getattr__(name: str) -> object:
    if name == "theory":
        return importlib.import_module("qcircuits.theory")
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := importlib.import_module(home), name):
            return getattr(module, name)
    raise AttributeError(f"module 'qcircuits' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

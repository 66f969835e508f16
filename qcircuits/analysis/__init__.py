"""Answers that take many points: thresholds, crossings, low rates and the search for codes."""

from qcircuits.analysis._chain_rates import RareRate
from qcircuits.analysis._crossing import Crossing, crossing
from qcircuits.analysis._fit import (
    Extrapolation,
    FittedRate,
    extrapolations,
    fit,
    stored_results,
    warn_of_doubts,
)
from qcircuits.analysis._ladder import (
    KnownFloor,
    Ladder,
    curve_key,
    experiment_key,
    fitted_level,
    place_of,
    stored_ladders,
)
from qcircuits.analysis._overhead import Overhead, Overheads, overhead
from qcircuits.analysis._rare import FailingError, RareCurve, rare
from qcircuits.analysis._search import SearchResult, search
from qcircuits.analysis._stratified import StratifiedCurve, stratified, stratified_curves
from qcircuits.analysis._threshold import (
    Threshold,
    find_threshold,
    summary_series,
    threshold,
)

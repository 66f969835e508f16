"""Answers that take many points: thresholds, crossings, rare errors and the search for codes."""

from qcircuits.analysis._chain_rates import RareRate
from qcircuits.analysis._crossing import Crossing, crossing
from qcircuits.analysis._curve_fit import fit_crossing
from qcircuits.analysis._ladder import Ladder, curve_key, level_of, stored_ladders
from qcircuits.analysis._rare import FailingError, RareCurve, rare
from qcircuits.analysis._search import SearchResult, search
from qcircuits.analysis._spectrum import Estimate
from qcircuits.analysis._stratified import stratified, stratified_curves
from qcircuits.analysis._threshold import (
    Threshold,
    find_threshold,
    summary_series,
    threshold,
)

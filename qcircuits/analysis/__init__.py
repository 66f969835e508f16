"""Answers that take many points: thresholds, rare errors and the search for codes."""

from qcircuits.analysis._curve_fit import fit_crossing
from qcircuits.analysis._search import SearchResult, search
from qcircuits.analysis._stratified import Estimate, stratified, stratified_curves
from qcircuits.analysis._threshold import (
    Threshold,
    find_threshold,
    marginal,
    summary_series,
    threshold,
)

"""Checks on circuits: that they do what the code says, and how few faults fool them."""

from qcircuits.checking._check import cross_check
from qcircuits.checking._circuit_distance import (
    circuit_distance_bound,
    distance_remarks,
    schedule_distance_bound,
)
from qcircuits.checking._comparison import Comparison

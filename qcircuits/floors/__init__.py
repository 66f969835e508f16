"""Floors: the failure rates that no decoder beats, from the logical errors that are known."""

from qcircuits.floors._bounds import SLIGHT, floor_between, floored
from qcircuits.floors._of_circuits import FindFloor
from qcircuits.floors._of_codes import LogicalFloor

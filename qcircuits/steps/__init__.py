"""Pieces of circuit that state their stabilizer flows, and the one compiler that joins them."""

from qcircuits.steps._block import Block
from qcircuits.steps._compiled import Compiled
from qcircuits.steps._gates import gate_step, tracked_paulis
from qcircuits.steps._script import BOTH, Action, Layer, Script, TimedStep
from qcircuits.steps._step import CircuitStep
from qcircuits.steps._surgery import Surgery
from qcircuits.steps._verifying import false_flows

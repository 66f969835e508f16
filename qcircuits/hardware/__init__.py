"""Fitting a circuit to a small machine: few ancillas, and one native gate on pairs."""

from qcircuits.hardware._hardware import ANY_MACHINE, Hardware
from qcircuits.hardware._native import with_native_gate
from qcircuits.hardware._sharing import in_turns

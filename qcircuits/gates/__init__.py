"""A code's cheap gates as Stim circuits, and what each does to the logical qubits."""

from qcircuits.gates._action import into_basis
from qcircuits.gates._cheap import CheapGate, CheapGates, cheap_gates

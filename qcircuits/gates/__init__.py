"""A code's cheap gates as Stim circuits, and what each does to the logical qubits."""

from qcircuits.gates._action import into_basis
from qcircuits.gates._cheap import CheapGate, CheapGates, cheap_gates
from qcircuits.gates._factoring import Applied, Factoring, LogicalGate, on_own_blocks, tableau_of
from qcircuits.gates._moves import Move, inverse_order, matrix_of
from qcircuits.gates._repertoire import Repertoire

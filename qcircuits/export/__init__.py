"""Circuits as Qiskit objects, QASM, text and drawings."""

from qcircuits.export._qiskit import ExportOptions, to_qasm, to_qiskit
from qcircuits.export._render import CIRCUIT_FORMATS, circuit_format, figure_bytes, save_circuit

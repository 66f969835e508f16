"""Circuits as Qiskit objects, QASM, text and drawings; and back from the first two."""

from qcircuits.export._importing import JOINED, from_quantum_circuit, is_qasm, read_qasm
from qcircuits.export._qiskit import to_qasm, to_qiskit
from qcircuits.export._render import CIRCUIT_FORMATS, circuit_format, figure_bytes, save_circuit

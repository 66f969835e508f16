"""Circuits and codes as Qiskit objects, QASM, text and pictures."""

__all__: list[str] = []

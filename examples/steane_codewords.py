"""The Steane code's logical states are equal sums over the dual code and over its coset."""

from qiskit.quantum_info import Statevector

import codes
import qcircuits

code = codes.steane()
encoder = qcircuits.Encoder(code, method="paper")
circuit = qcircuits.to_qiskit(encoder.circuit, code.n)

for value in (0, 1):
    state = Statevector.from_int(value << int(encoder.inputs[0]), 2**code.n).evolve(circuit)
    for label, amplitude in state.to_dict(decimals=9).items():
        print(value, label[::-1], amplitude.real)  # Qiskit prints qubit 0 last

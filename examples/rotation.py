"""A continuous error becomes a discrete one: measuring the syndrome after cos(t) I + i sin(t) X
finds a bit flip with probability sin(t)^2, and otherwise no error at all."""

import numpy as np
from qiskit.quantum_info import Statevector

import codes
import qcircuits

code = codes.three_qubit()
encode = qcircuits.to_qiskit(qcircuits.Encoder(code).circuit, code.n)
measure = qcircuits.to_qiskit(qcircuits.syndrome_circuit(code), code.n)
ancillas = list(range(code.n, measure.num_qubits))

print("theta  P(syndrome of X on qubit 0)  P(no syndrome)")
for theta in (0.1, 0.5, 1.2):
    circuit = measure.copy_empty_like()
    circuit.ry(0.7, int(qcircuits.Encoder(code).inputs[0]))  # any logical state will do
    circuit.compose(encode, inplace=True)
    circuit.rx(-2 * theta, 0)
    circuit.compose(measure.remove_final_measurements(inplace=False), inplace=True)
    none, flipped, *_ = np.round(Statevector(circuit).probabilities(ancillas), 9)
    print(theta, flipped, none)

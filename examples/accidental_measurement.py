"""The paper's table for the Shor code: the environment measures cos(t) Z + sin(t) X on the first
qubit, and the syndrome then shows I, X or Z, with probabilities 1/2, sin(t)^2/2 and cos(t)^2/2."""

import numpy as np
from qiskit.quantum_info import Operator, Statevector

import codes
import decoders
import qcircuits

theta = 0.6
code = codes.shor()
measure = qcircuits.to_qiskit(qcircuits.syndrome_circuit(code), code.n)
encode = qcircuits.to_qiskit(qcircuits.Encoder(code).circuit, code.n)
state = Statevector.from_int(0, 2**measure.num_qubits).evolve(encode, list(range(code.n)))

observable = (
    np.cos(theta) * Operator.from_label("Z").data + np.sin(theta) * Operator.from_label("X").data
)
state = state.evolve(Operator((np.eye(2) + observable) / np.sqrt(2)), [0])  # the outcome +1
state = state.evolve(measure.remove_final_measurements(inplace=False))

decoder = decoders.for_code(code, 0.01)
print("syndrome correction probability")
for outcome, probability in enumerate(state.probabilities(range(code.n, measure.num_qubits))):
    if probability > 1e-12:
        syndrome = [outcome >> generator & 1 for generator in range(8)]
        x, z = np.split(decoder.decode(syndrome).errors, 2)
        print("".join(map(str, syndrome)), "IXZY"[x.any() + 2 * z.any()], round(probability, 9))

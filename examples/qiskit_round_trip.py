"""Export a syndrome circuit with an error in it, run it in Qiskit, and get that error back."""

from qiskit.primitives import StatevectorSampler

import codes
import decoders
import qcircuits

code = codes.steane()
circuit = qcircuits.to_qiskit(qcircuits.experiment_circuit(code, error="X2*Z4"), code.n)
counts = StatevectorSampler().run([circuit], shots=10).result()[0].data.syndrome.get_counts()
syndromes = qcircuits.from_qiskit(counts)  # Qiskit writes the last bit first, and this undoes it
x, z = decoders.for_code(code, 0.01).decode(syndromes[0]).errors.reshape(2, -1)
print(counts, "X on", x.nonzero()[0], "Z on", z.nonzero()[0])

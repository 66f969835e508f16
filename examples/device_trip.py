"""Export a memory, transpile it for a device, run it in Aer with that device's noise, and decode.

It needs: pip install qiskit-aer qiskit-ibm-runtime
"""

import json
from pathlib import Path

from qiskit import qasm2, transpile
from qiskit.providers import QubitProperties
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakePrague

import codes
import qcircuits

backend = FakePrague()  # the calibration of a real device of 33 qubits
# Only for Aer, whose quick stabilizer method needs T2 to be at most T1.
backend.target.qubit_properties = [
    QubitProperties(own.t1, min(own.t1, own.t2), own.frequency)
    for own in backend.target.qubit_properties
]

code = codes.rotated_surface(3)
memory = qcircuits.memory_circuit(code, rounds=2, native="cz")
exported = qcircuits.to_qiskit(memory, code.n)
# Aer lets a qubit relax only in a delay, and scheduling puts those in.
routed = transpile(
    exported, backend, optimization_level=1, scheduling_method="alap", seed_transpiler=2
)

aer = AerSimulator.from_backend(backend, method="stabilizer")
counts = aer.run(routed, shots=2000, seed_simulator=1).result().get_counts()

[predicted] = qcircuits.simulate(routed, noise=backend, shots=10_000, seed=1)
print(f"predicted: {predicted.rate:.3f}")
for priors, decoded in {
    "the device's": qcircuits.decode_counts(routed, counts, noise=backend),
    "uniform": qcircuits.decode_counts(routed, counts, 0.003),
    "uniform, before routing": qcircuits.decode_counts(exported, counts, 0.003),
}.items():
    print(f"seen, with priors that are {priors}: {decoded.rate:.3f}")

# The same as files, for the command line.
qcircuits.save_circuit(memory, code.n, "memory.qasm")
qasm2.dump(routed, "routed.qasm")
qcircuits.save_device(backend, "device.json")
Path("counts.json").write_text(json.dumps(counts))

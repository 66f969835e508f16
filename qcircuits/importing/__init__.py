"""A user's circuit as a Stim circuit: from Stim's own text, from QASM, or from Qiskit."""

from qcircuits.importing._annotations import METADATA_KEY, Annotations, random_parities
from qcircuits.importing._classical_bits import ClassicalBits, classical_bits, tagged_bits
from qcircuits.importing._cliffords import gate_named
from qcircuits.importing._sources import (
    CircuitSource,
    UsersCircuit,
    holds_circuit,
    is_quantum_circuit,
    read_circuit,
    users_circuit,
)
from qcircuits.importing._tags import JOINED, PART, Delay, barrier_of, delay_of

"""Codes compiled into Stim circuits. Data qubit i is qubit i, and ancillas follow."""

from qcircuits.circuits._experiment import experiment_circuit
from qcircuits.circuits._gates import (
    MAX_NESTING,
    GateCounts,
    check_unrolled,
    exact_lines,
    gate_counts,
    is_noise,
    line,
    operations,
    pauli_gates,
)
from qcircuits.circuits._kinds import build_circuit
from qcircuits.circuits._memory import DEFAULT_ROUNDS, memory_circuit, memory_noise, readout_circuit
from qcircuits.circuits._schedule import is_interleaved
from qcircuits.circuits.encode import MAX_ENCODER_QUBITS, Encoder
from qcircuits.circuits.measure import syndrome_circuit, unscheduled_circuit
from qcircuits.circuits.noise import (
    CHANNELS,
    CircuitNoise,
    DataNoise,
    channel,
    data_channel,
    marginal,
)

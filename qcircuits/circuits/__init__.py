"""Codes compiled into Stim circuits. Data qubit i is qubit i, and ancillas follow."""

from qcircuits.circuits._coordinates import coordinates_of
from qcircuits.circuits._experiment import experiment_circuit
from qcircuits.circuits._kinds import build_circuit, check_level, converted_file, size_words
from qcircuits.circuits._memory import (
    DEFAULT_ROUNDS,
    MAX_MEMORY_GATES,
    basis_name,
    basis_words,
    memory_circuit,
    memory_noise,
    memory_schedule,
    memory_script,
)
from qcircuits.circuits._rounds import (
    Rounds,
    are_few_rounds,
    code_distance,
    counted_rounds,
    warn_of_few_rounds,
)
from qcircuits.circuits.encode import MAX_ENCODER_QUBITS, Encoder
from qcircuits.circuits.measure import syndrome_circuit, unscheduled_circuit

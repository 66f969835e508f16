"""Decoding a user's recorded shots, from a file to a file."""

from qcircuits.recorded._circuit_shots import predict_observables
from qcircuits.recorded._code_shots import decode_syndromes
from qcircuits.recorded._decoded import Summary
from qcircuits.recorded._qiskit_counts import from_qiskit
from qcircuits.recorded._shot_reader import ShotFile
from qcircuits.recorded._shot_writer import ShotWriter

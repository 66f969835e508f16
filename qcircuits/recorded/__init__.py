"""Decoding a user's recorded shots: from a file to a file, or from counts to a failure rate."""

from qcircuits.recorded._circuit_shots import RecordedExperiment
from qcircuits.recorded._code_shots import decode_syndromes
from qcircuits.recorded._decoded import Summary
from qcircuits.recorded._decoding_counts import DecodedCounts, decode_counts
from qcircuits.recorded._detector_rates import DetectorRate, loudest, rates_csv
from qcircuits.recorded._events import FileEvents
from qcircuits.recorded._qiskit_counts import from_qiskit
from qcircuits.recorded._shot_reader import ShotFile
from qcircuits.recorded._shot_writer import ShotWriter

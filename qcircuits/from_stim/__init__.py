"""From Stim's circuits to fault models, and the decoders that want Stim's own."""

from qcircuits.from_stim._bases import other_basis_of, with_simple_marked
from qcircuits.from_stim._error_model import (
    FaultMatrices,
    Refit,
    error_model,
    fault_matrices,
    fault_model,
    reweighted,
    scaled,
    tagged_faults,
)
from qcircuits.from_stim._exclusions import exclusive_faults, scaled_circuit
from qcircuits.from_stim._heralds import herald_detectors
from qcircuits.from_stim._model_decoders import ModelDecoder, code_model, model_compiler
from qcircuits.from_stim._model_size import (
    MOST_OBSERVABLES,
    MOST_PLAIN_OBSERVABLES,
    ONE_BASIS,
    choose_model,
)
from qcircuits.from_stim._noisy_circuit import NoisyCircuit
from qcircuits.from_stim._observables import pauli_observables
from qcircuits.from_stim._tracing import traced_model

"""From Stim's circuits to fault models, and the decoders that want Stim's own."""

from qcircuits.models._bases import other_basis_of
from qcircuits.models._error_model import (
    FaultMatrices,
    error_model,
    fault_matrices,
    fault_model,
    scaled,
)
from qcircuits.models._heralds import has_hidden_exclusions, herald_detectors, scaled_circuit
from qcircuits.models._model_decoders import ModelDecoder, code_model, model_compiler
from qcircuits.models._model_size import MOST_PLAIN_OBSERVABLES, ONE_BASIS, choose_model
from qcircuits.models._noisy_circuit import NoisyCircuit, read_circuit, read_stim, stim_kind
from qcircuits.models._observables import pauli_observables
from qcircuits.models._tracing import traced_model

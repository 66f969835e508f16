"""One batch of shots: what a point is, its random stream, then sample, decode and judge."""

from qcircuits.sampling._code_capacity import code_decoder
from qcircuits.sampling._curves import curves, position
from qcircuits.sampling._error_model import (
    FaultMatrices,
    error_model,
    fault_matrices,
    fault_model,
)
from qcircuits.sampling._experiment import DETECTED, VERDICTS, Experiment, Tally, set_bits
from qcircuits.sampling._frames import FrameSampler
from qcircuits.sampling._heralds import has_hidden_exclusions, herald_detectors
from qcircuits.sampling._model_size import choose_model
from qcircuits.sampling._noisy_circuit import NoisyCircuit
from qcircuits.sampling._own_decoder import OWN, OwnDecoder, as_decoder, as_decoders, is_own
from qcircuits.sampling._point import (
    Paired,
    Point,
    as_rows,
    confidence_interval,
    describe,
    describe_shots,
    foreign_point,
    make_point,
    noise_label,
)
from qcircuits.sampling._subjects import as_code, as_subject, as_subjects, experiment_for, is_spec
from qcircuits.sampling._task import Subject, Task, make_task

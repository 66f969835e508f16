"""One batch of shots: sample, decode and judge."""

from qcircuits.sampling._code_capacity import code_decoder, no_confidence_from
from qcircuits.sampling._experiment import Experiment, set_bits
from qcircuits.sampling._frames import FrameSampler
from qcircuits.sampling._strikes import Strikes, packed_truths
from qcircuits.sampling._subjects import (
    Source,
    as_code,
    as_subject,
    as_subjects,
    circuit_among,
    experiment_for,
    is_spec,
    with_program,
)

"""A point of a curve: its settings, the task that measures it, and its counts."""

from qcircuits.points._curves import (
    code_of,
    curve_identity,
    curves,
    labels_apart,
    position,
    warn_of_short_memories,
)
from qcircuits.points._discards import Band, Kept, band_counts, bands_of, discard_share
from qcircuits.points._making import Subject, make_task, setup_of
from qcircuits.points._names import name_terms, stated, without_level
from qcircuits.points._point import (
    UNITS,
    Paired,
    Point,
    as_rows,
    describe,
    describe_shots,
    foreign_point,
    make_point,
    noise_label,
    subject_words,
)
from qcircuits.points._points import Points
from qcircuits.points._postselection import (
    BY_COORDINATE,
    Postselection,
    Stretches,
    Watched,
    postselection_text,
    stretches_of,
    watched_by,
)
from qcircuits.points._rates import confidence_interval, digits_apart, interval_words
from qcircuits.points._settings import BY_USER, DEFAULTS, NEVER_NONE, SETTINGS, Declared
from qcircuits.points._setup import MOST_CIRCUIT_WEIGHT, RecordedCircuit, TaskCircuit
from qcircuits.points._tally import (
    A_FAULT,
    DEGENERATE,
    DETECTED,
    MEAN_FAULTS,
    SQUARED_FAULTS,
    SUCCESS,
    UNDETECTED,
    VERDICTS,
    FailedShot,
    Tally,
)
from qcircuits.points._task import SCALED_SAMPLER, Task

"""The fault model, and what can be read from it: bases, heralds, parts and trial shots."""

from decoders.fault_model._bases import bases_of, other_basis
from decoders.fault_model._heralds import (
    conditioned,
    guess_heralds,
    with_cancellations,
)
from decoders.fault_model._model import (
    MAX_WHOLE_ENTRIES,
    MAX_WHOLE_FAULTS,
    SHORTEST_WINDOW,
    WINDOWED_GAIN,
    FaultModel,
    Loop,
    bits_of_faults,
    chances_of,
    checked_model,
    column_keys,
    costs_of,
    grouping,
    random_keys,
    rates_of,
)
from decoders.fault_model._pairs import FaultParts, paired
from decoders.fault_model._parts import part_numbers
from decoders.fault_model._trial import Shots, Trial, draw_trial, fault_rates

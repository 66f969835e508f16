"""The fault model, and what can be read from it: bases, heralds, rounds, windows, trial shots."""

from decoders.model._bases import effects_by_basis, other_basis
from decoders.model._heralds import Conditioned, conditioned, guess_heralds, with_cancellations
from decoders.model._look_ahead import rounds_ahead
from decoders.model._model import (
    MAX_WHOLE_ENTRIES,
    MAX_WHOLE_FAULTS,
    SHORTEST_WINDOW,
    WINDOWED_GAIN,
    FaultModel,
    Loop,
    chances_of,
    checked_model,
    column_keys,
    costs_of,
    grouping,
    random_keys,
    rates_of,
)
from decoders.model._trial import Trial, louder_levels, most_trial_shots, trial_shots
from decoders.model._windows import Window, round_starts, whole_history, windows

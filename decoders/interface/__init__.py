"""What every decoder takes and returns, ours and anyone's."""

from decoders.interface import stage
from decoders.interface._confidence import MOST_CONFIDENCE, NO_CONFIDENCE, both_right
from decoders.interface._decoder import CHUNK_BITS, MOST_EFFORT, Checks, Decoder
from decoders.interface._outside import Outside, blaming, is_decoder
from decoders.interface._possible import PossibleSyndromes
from decoders.interface._results import (
    Prediction,
    Result,
    predicted,
    with_confidence,
    with_posteriors,
)
from decoders.interface.stage import STAGES

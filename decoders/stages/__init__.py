"""What a cascade is made of: its plans, repair, ordered statistics and the exact table."""

from decoders.stages._exact import LikeliestError, as_numbers
from decoders.stages._near_codewords import NearCodewords
from decoders.stages._osd import OrderedStatistics
from decoders.stages._plans import CIRCUIT, Phase, plan_for

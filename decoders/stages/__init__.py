"""Cascade's stages. Each holds only its settings, and improves a batch of answers."""

from decoders.stages._divided import ByBasis, Divided, InHalves, InParts, InWindows, Separated
from decoders.stages._hard_shots import Eliminate, FloatPass, Phase, Relay, Repair
from decoders.stages._last_looks import AddRows, SearchLightErrors, SearchLightFaults
from decoders.stages._outright import LookUp, Match, MatchFirst, matched_columns
from decoders.stages._quick import FlipBits, MinSum
from decoders.stages._split_passing import FirstPass, GrowClusters, Rivals, SearchClasses, SplitPass
from decoders.stages._weighing import WIDEST_GAP, Curve, Weigh, WeighExactly, own_parts

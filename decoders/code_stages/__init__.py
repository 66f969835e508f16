"""Cascade's stages on a code or a bare matrix, which find an error with the given syndrome."""

from decoders.code_stages._batch import CodeBatch
from decoders.code_stages._flipping import BitFlipping
from decoders.code_stages._hard_shots import Eliminate, FloatPass, Relay, Repair
from decoders.code_stages._narrow_code import fits_narrow_lanes
from decoders.code_stages._parts import together
from decoders.code_stages._phases import GENTLE, NARROW_PHASES, Phase
from decoders.code_stages._problem import CodePlan, CodeStage, MatrixProblem
from decoders.code_stages._whole_batch import (
    AddRows,
    FlipBits,
    InParts,
    LookUp,
    MatchCode,
    MinSum,
    SearchLightErrors,
)

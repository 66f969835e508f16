"""Cascade's stages on a fault model, which predict its observables."""

from decoders.circuit_stages._divided import ByBasis, Divided, InModelParts, InWindows
from decoders.circuit_stages._light_faults import LightFaults
from decoders.circuit_stages._matched import MatchedFaults
from decoders.circuit_stages._outright import (
    LookUpClass,
    MatchFaults,
    MatchFirst,
    SearchLightFaults,
    is_disputed,
)
from decoders.circuit_stages._passing import (
    FirstPass,
    GrowClusters,
    Rivals,
    SearchClasses,
    SplitPass,
)
from decoders.circuit_stages._problem import FaultBatch, FaultPlan, FaultProblem, FaultStage, Passed
from decoders.circuit_stages._weighing import WIDEST_GAP, Curve, Weigh, WeighExactly

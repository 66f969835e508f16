"""Decoding a fault model: predicting observables from detectors.

One shot, through the files:

1. `_fault_cascade` checks it, and turns its heralds into its own priors.
2. `_history` hands it to each window in turn; a short history is one window. It has chosen a
   solver for each: `_exact` for a tiny model, `_matching` for a graph, and otherwise `_stages`.
3. `_stages` passes messages on the observables' basis alone (`_graph`). Most answers come so
   quickly that `_calibration` trusts them.
4. Otherwise it passes messages on both bases. If the two runs agree, that is the answer.
5. Otherwise `_rivals` runs it again and again under shaken priors. `_kernels` fuses the best
   pieces of all the runs, until enough agree and no other verdict is close.
6. If detectors are still unexplained, clusters of faults are grown and solved around them.
"""

from decoders.faults._fault_cascade import FaultCascade
from decoders.faults._stages import RoughDecoder
from decoders.faults._through_errors import OneBasis, Predictor, ThroughErrors, predict_packed

"""Solving one window of a fault model, and saying how sure the answer is.

A short history is one window. `_exact` solves a tiny model, and `_matching` a graph. Any other
goes through `_stages`:

1. It passes messages on the observables' basis alone (`_graph`). Most answers come so quickly
   that `_calibration` trusts them.
2. Otherwise it passes messages on both bases. If the two runs agree, that is the answer.
3. Otherwise `_rivals` runs it again and again under shaken priors. `_kernels` fuses the best
   pieces of all the runs, until enough agree and no other verdict is close.
4. Otherwise `_search` looks for the lightest solution of each logical class.
5. If detectors are still unexplained, clusters of faults are grown and solved around them.

Whichever solver gave an answer, `_light_faults` sees whether a few likelier faults explain the
whole shot, and `_confidence` uses the same search as step 4 to weigh it.
"""

from decoders.windows._confidence import Confidence
from decoders.windows._exact import ExactTable
from decoders.windows._light_faults import LightFaults
from decoders.windows._matching import Matched, beats_matching, can_be_tried
from decoders.windows._passes import Passes
from decoders.windows._solutions import Answers, Shots, Solver
from decoders.windows._stages import MessagePassing, RoughDecoder

"""Following failing errors down to noise levels at which no shot would fail.

This is splitting (after Bravyi and Vargo), run as population annealing. One chain, file by file:

1. `_scouting` samples directly at the levels of a `_sweep`, to find the lowest at which failures
   are still plentiful. Each failing error that is drawn there starts a chain.
2. `_rungs` picks the next rung of a ladder of levels, and `_descent` lowers the noise toward it.
3. On the way, `_moves` reweights the chain's error and changes a few of its faults (`_error_space`,
   `_kernels`). A change is kept only if the decoder still fails. The weights multiply up to the
   ratio of the two rungs' failure rates.
4. At the rung the decoder is built afresh for that level, and the error is judged again.
   `_direct` checks the rate there against plain shots, while any fail.
5. `_population` does this for independent groups of chains, whose spread is the error bar.
   `_state` holds the rungs so far, so that a run can resume, and `_budget` what is left to spend.

Where steps are too dear, `_thinning` takes the place of 3: it finds the `_cores` of the first
failures, and goes from those to each rung at once.
"""

from qcircuits.splitting._budget import Budget
from qcircuits.splitting._descent import METHODS, Descent
from qcircuits.splitting._moves import Show, has_failed
from qcircuits.splitting._rungs import Course, slope_at
from qcircuits.splitting._state import Rung, State, log_rate
from qcircuits.splitting._sweep import NoiseSweep, first_guess, rounded

"""How many trial shots a window can afford, and how much its messages must be damped."""

from typing import NamedTuple

import numpy as np

from decoders.circuit_stages import FaultProblem
from decoders.engine import NARROW_LANES, Leg
from decoders.fault_model import most_trial_shots
from decoders.split_graph import SPLIT_SWEEPS, Damping

# Light checks need only the first.
DAMPINGS = [
    Damping(*pair) for pair in [(0.95, 0), (0.85, 0), (0.72, 0.2), (0.62, 0.3), (0.52, 0.3)]
]
# A mean of this many faults a check rules out the first damping, and the second. A trial at quiet
# noise meets no hard shot, so it cannot tell. Bivariate bicycles have about 35, and need little or
# none. Construction M has thousands, and undamped it fails several times as often.
_TOO_HEAVY = (64, 1000)
_TRIAL_EDGES, _MOST_TRIAL_SHOTS = 1.25e8, 4000  # a trial takes about a fifth of a second
_PARTS = 8


class TrialSize(NamedTuple):
    """A vast graph gets one part, which spares seconds of set-up."""

    shots: int
    parts: int


def trial_size(problem: FaultProblem) -> TrialSize:
    affordable = _TRIAL_EDGES / max(problem.graphs.graph.edges, 1)
    affordable = min(affordable, most_trial_shots(problem.window.model), _MOST_TRIAL_SHOTS)
    is_vast = affordable < 3 * NARROW_LANES
    return TrialSize(max(int(affordable), NARROW_LANES), 1 if is_vast else _PARTS)


def damping_for(problem: FaultProblem, most_shots: int = 512) -> Damping:
    """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
    count, graphs = min(trial_size(problem).shots, most_shots), problem.graphs
    check_weight = graphs.one_basis.edges / max(graphs.one_basis.own_detectors, 1)
    dampings = DAMPINGS[sum(check_weight >= limit for limit in _TOO_HEAVY) :]
    legs = [Leg(0, strength, strength, scale=scale) for scale, strength in dampings]
    found = graphs.graph.run(problem.trial(count, 0)[0], SPLIT_SWEEPS, 1, legs)
    works = (found.iterations + 4 * SPLIT_SWEEPS * ~found.converged).reshape(-1, count).mean(axis=1)
    least, best = np.inf, Damping(1, 0)
    for damping, work in zip(dampings, works):
        if work < (0.6 if damping.strength and not best.strength else 0.85) * least:
            least, best = work, damping
    return best

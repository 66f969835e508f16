"""A window's two graphs, the first run on each, and trial shots to try them on."""

from typing import NamedTuple

import numpy as np

from codes.support import prepared
from decoders.engine import NARROW_LANES, Leg
from decoders.model import Window, most_trial_shots, trial_shots
from decoders.windows._graph import FaultGraph
from decoders.windows._search import Search
from decoders.windows._solutions import Shots, Solutions

# A scale for messages, and a memory strength. Heavy checks need both, light ones neither.
_DAMPINGS = [(0.95, 0), (0.85, 0), (0.72, 0.2), (0.62, 0.3), (0.52, 0.3)]
# A mean of this many faults a check rules out the first damping, and the second. A trial at quiet
# noise meets no hard shot, so it cannot tell. Bivariate bicycles have about 35, and need little or
# none. Construction M has thousands, and undamped it fails several times as often.
_TOO_HEAVY = (64, 1000)
# Most runs that converge at all have done so by then. Further sweeps are better spent on rivals.
FIRST_SWEEPS, SPLIT_SWEEPS = 10, 12
_TRIAL_EDGES, _MOST_TRIAL_SHOTS = 1.25e8, 4000  # a trial takes about a fifth of a second
# Trials for the study of trust. A vast graph gets one, which spares seconds of set-up.
_PARTS = 8


class Damping(NamedTuple):
    scale: float
    memory: list[Leg]


class Passes:
    """`herald_chances` lets trials be drawn from a model with heralds.

    Attributes:
        graph, one_basis: the split graph, and that of the own basis. Unless `is_split`, they are
            the same.
    """

    def __init__(
        self,
        window: Window,
        herald_chances: np.ndarray | None = None,
        most_shots: int = _MOST_TRIAL_SHOTS,
    ) -> None:
        self._model, self._herald_chances = window.model, herald_chances
        self.is_split = bool(window.other.any())
        self.one_basis = FaultGraph(window, split=False)
        self.graph = FaultGraph(window, split=True) if self.is_split else self.one_basis
        self.search = Search(self.graph, self.one_basis)
        self.can_be_tried = window.model.raised is None or herald_chances is not None
        affordable = _TRIAL_EDGES / max(self.graph.edges, 1)
        affordable = min(affordable, most_trial_shots(window.model), most_shots)
        self.trial_size = max(int(affordable), NARROW_LANES)
        is_vast = affordable < 3 * NARROW_LANES <= most_shots
        self.trial_parts = 1 if is_vast else _PARTS

    def first(self, shots: Shots) -> Solutions:
        sweeps = FIRST_SWEEPS if self.is_split else SPLIT_SWEEPS
        found = self.one_basis.run(shots, sweeps, *self.damping)
        return self.one_basis.solutions(shots, found.errors, found.iterations)

    def split(self, shots: Shots, first: Solutions) -> Solutions:
        """A run on both bases, fused with the first."""
        if not self.is_split:
            return first
        found = self.graph.run(shots, SPLIT_SWEEPS, *self.damping)
        best = self.graph.solutions(shots, found.errors, found.iterations, first.columns[None])
        best.support[~found.converged] = 0  # one solution alone is not seconded
        return best

    def differ(self, shots: Shots, own_parts: np.ndarray, solved: np.ndarray) -> np.ndarray:
        """Whether each of `own_parts` is no solution, or is of another class than `solved`."""
        return self.one_basis.solutions(shots, solved.copy(), 0, own_parts[None]).support < 1

    def trial(self, count: int, stream: int, louder: float = 1) -> tuple[Shots, np.ndarray]:
        """Shots, and the own parts that really happened."""
        trial = trial_shots(
            self._model, count, stream, louder=louder, herald_chances=self._herald_chances
        )
        return Shots(trial.syndromes, trial.fired), self.graph.own_part_of_faults(trial.faults)

    @property
    def is_heavy(self) -> bool:
        """Light checks need no damping."""
        return self.damping.scale < _DAMPINGS[0][0]

    @prepared
    def damping(self) -> Damping:
        """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
        count = min(self.trial_size, 512)
        check_weight = self.one_basis.edges / max(self.one_basis.own_detectors, 1)
        dampings = _DAMPINGS[sum(check_weight >= limit for limit in _TOO_HEAVY) :]
        legs = [Leg(0, strength, strength, scale=scale) for scale, strength in dampings]
        found = self.graph.run(self.trial(count, 0)[0], SPLIT_SWEEPS, 1, legs)
        unsolved = ~found.converged.reshape(len(legs), count)
        works = (found.iterations.reshape(len(legs), count) + 4 * SPLIT_SWEEPS * unsolved).mean(
            axis=1
        )
        least, best = np.inf, Damping(1, [])
        for (scale, strength), work in zip(dampings, works):
            memory = [Leg(0, strength, strength)] * (strength > 0)
            if work < (0.6 if memory and not best.memory else 0.85) * least:
                least, best = work, Damping(scale, memory)
        return best

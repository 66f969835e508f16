"""Where the rungs of the ladder go: the levels at which the decoder is built afresh."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcircuits.splitting._state import Rung, log_rate
from qcircuits.splitting._sweep import rounded

# Falls in the log rate between rungs. Each rung builds a decoder, and longer gaps leave two
# decoders' failures less in common. The first is short, so that direct sampling can check it.
_FIRST_FALL, _FALL, _MOST_RUNGS = math.log(8), math.log(30), 12
# A step in the log level. A shorter one would be lost in rounding, and a longer one trusts the
# slope too far.
_STEPS = 0.02, math.log(6)
_STRETCH = 1.4  # a step grows by up to this to reach a level that was asked for, sparing a rung
_LOWEST_LEVEL = 1e-15  # Stim drops faults not far below


class Course(NamedTuple):
    """A descent goes to each of `levels`, or without them until the rate is under `target`."""

    levels: Sequence[float]
    target: float

    def end(self, rungs: Sequence[Rung]) -> float:
        """The lowest level, as far as these rungs can tell."""
        if self.levels:
            return min(self.levels)
        # Aim a little under the target, as the curve flattens on the way.
        fall = log_rate(rungs) - math.log(self.target / 2)
        return max(rungs[-1].level * math.exp(-fall / slope_at(rungs[-1])), _LOWEST_LEVEL)

    def next_level(self, rungs: Sequence[Rung]) -> float | None:
        level, slope, end = rungs[-1].level, slope_at(rungs[-1]), self.end(rungs)
        if end >= level or (not self.levels and log_rate(rungs) <= math.log(self.target)):
            return None
        asked = max([own for own in self.levels if own < level], default=rounded(0.99 * end))
        fall = max(_FALL, slope * math.log(level / end) / _MOST_RUNGS)
        step = float(np.clip((fall if rungs[1:] else _FIRST_FALL) / slope, *_STEPS))
        is_near = math.log(level / asked) < _STRETCH * step
        return asked if is_near else rounded(level * math.exp(-step))


def slope_at(rung: Rung) -> float:
    """Of the log rate against the log level: how many more faults a failure has than any shot."""
    failing = np.average(np.arange(len(rung.weights)), weights=rung.weights)
    return max(float(failing) - rung.mean_weight, math.sqrt(rung.mean_weight), 1)

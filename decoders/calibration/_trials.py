"""What the trials share: their sizes, and how a run of message passing is scored."""

import numpy as np

from decoders.fault_model import fault_rates
from decoders.plans import Problem

# A trial has this many shots at most, or as many as this many entries allow: about a fifth of a
# second on integer lanes. Larger trials see rarer faults of a stage, and delay the first answer.
_MOST_SHOTS, _ENTRIES = 4000, 1.25e8
_MOST_STRIKES = 4e6  # each takes about 60 bytes
GLANCE = 32  # shots: one set of lanes, which shows what happens to most
SAMPLE = 256  # shots: enough for a mean
ENOUGH_WRONG = 200  # failures, after which a trial has shown what it can
WORTH_MENDING = 0.01  # the share of all failures that a deeper search must mend, to repay its time


def trial_size(problem: Problem, entries: int, times: float = 1) -> int:
    """The shots of a trial that is so many times the usual, if each visits so many entries."""
    in_memory = _MOST_STRIKES / max(fault_rates(problem.whole).sum(), 1)
    affordable = min(times * _ENTRIES / max(entries, 1), max(times, 1) * _MOST_SHOTS, in_memory)
    return max(int(affordable), GLANCE)


def work_of(sweeps: np.ndarray, solved: np.ndarray, most_sweeps: int) -> np.ndarray:
    """The mean over the last axis. A shot that is left unsolved costs about four runs more."""
    return (sweeps + 4 * most_sweeps * ~solved).mean(axis=-1)

"""What produced an answer. `STAGES` is public, so new stages go at its end."""

import numpy as np

STAGES: tuple[str, ...] = ("unsolved", "exact", "sum-product", "near-codeword", "relay", "osd")
UNSOLVED, EXACT, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD = range(6)
STAGES += ("outside", "min-sum", "split-graph", "rivals", "matching", "clusters", "search")
OUTSIDE, MIN_SUM, SPLIT_GRAPH, RIVALS, MATCHING, CLUSTERS, SEARCH = range(6, 13)
STAGES += ("bit-flipping",)
BIT_FLIPPING = 13

# How dear each stage is.
_CHEAP = [EXACT, BIT_FLIPPING, MIN_SUM, MATCHING, SPLIT_GRAPH, RIVALS, SUM_PRODUCT]
_COST = np.argsort([*_CHEAP, NEAR_CODEWORD, RELAY, OSD, SEARCH, CLUSTERS, OUTSIDE, UNSOLVED])


def has_reached(stages: np.ndarray, stage: int) -> np.ndarray:
    """Whether each shot has ended at this stage, or at a dearer one."""
    return _COST[stages] >= _COST[stage]


class Dearest:
    """What a shot reports if it is decoded in parts: the dearest stage of a part that had work."""

    def __init__(self, shots: int) -> None:
        self.stages, self._ranks = np.full(shots, EXACT, np.uint8), np.full(shots, -1)

    def add(self, stages: np.ndarray, syndromes: np.ndarray) -> None:
        had_work = syndromes.any(axis=1) | (stages == UNSOLVED)
        ranks = _COST[stages] + len(STAGES) * had_work
        self.stages = np.where(ranks > self._ranks, stages, self.stages)
        self._ranks = np.maximum(ranks, self._ranks)

"""What produced an answer. `STAGES` is public, so new stages go at its end."""

import numpy as np

STAGES: tuple[str, ...] = ("unsolved", "exact", "sum-product", "near-codeword", "relay", "osd")
UNSOLVED, EXACT, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD = range(6)
STAGES += ("outside", "min-sum", "split-graph", "rivals", "matching", "clusters", "search")
OUTSIDE, MIN_SUM, SPLIT_GRAPH, RIVALS, MATCHING, CLUSTERS, SEARCH = range(6, 13)
STAGES += ("bit-flipping",)
BIT_FLIPPING = 13

# How dear each stage is. A shot that is decoded in parts reports its dearest.
_CHEAP = [EXACT, BIT_FLIPPING, MIN_SUM, MATCHING, SPLIT_GRAPH, RIVALS, SUM_PRODUCT]
COST = np.argsort([*_CHEAP, NEAR_CODEWORD, RELAY, OSD, SEARCH, CLUSTERS, OUTSIDE, UNSOLVED])


def dearer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(COST[second] > COST[first], second, first)

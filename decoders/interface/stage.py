"""What produced an answer. `STAGES` is public, so new stages go at its end."""

import numpy as np

STAGES: tuple[str, ...] = ("unsolved", "exact", "sum-product", "near-codeword", "relay", "osd")
UNSOLVED, EXACT, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD = range(6)
STAGES += ("outside", "min-sum", "split-graph", "rivals")
OUTSIDE, MIN_SUM, SPLIT_GRAPH, RIVALS = range(6, 10)

# How dear each stage is. A shot that is decoded in parts reports its dearest.
COST = np.argsort(
    [EXACT, MIN_SUM, SPLIT_GRAPH, RIVALS, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD, OUTSIDE, UNSOLVED]
)

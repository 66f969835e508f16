"""What produced an answer. Numbers are stored in results, so new stages go at the end."""

STAGES = ("unsolved", "exact", "sum-product", "near-codeword", "relay", "osd", "outside")
UNSOLVED, EXACT, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD, OUTSIDE = range(len(STAGES))

"""Writing out sums of sums as sorted lists."""

import numpy as np

from codes.support import IndexLists, helper, kernel


@kernel()
def written_out(
    leaves: IndexLists, terms: np.ndarray, same_as: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each node's entries start, and the entries. The first nodes are the `leaves`, and each
    later one is the sum of its two `terms`. A node that is the same as an earlier one gets none."""
    leaf_starts, leaf_entries = leaves
    starts, end = np.zeros(len(same_as) + 1, np.int64), len(leaf_entries)
    entries = np.empty(2 * end + 1, np.int32)
    for index in range(end):
        entries[index] = leaf_entries[index]
    for node in range(len(leaf_starts)):
        starts[node] = leaf_starts[node]
    for node in range(len(leaf_starts) - 1, len(same_as)):
        if same_as[node] == node:
            first, second = same_as[terms[node, 0]], same_as[terms[node, 1]]
            a, a_end, b, b_end = (
                starts[first],
                starts[first + 1],
                starts[second],
                starts[second + 1],
            )
            if end + a_end - a + b_end - b > len(entries):
                entries = _longer(entries, end, 2 * (end + a_end - a + b_end - b))
            while a < a_end or b < b_end:
                if b == b_end or (a < a_end and entries[a] < entries[b]):
                    entries[end], a, end = entries[a], a + 1, end + 1
                elif a == a_end or entries[b] < entries[a]:
                    entries[end], b, end = entries[b], b + 1, end + 1
                else:
                    a, b = a + 1, b + 1
        starts[node + 1] = end
    return starts, entries[:end]


@helper()
def _longer(entries: np.ndarray, used: int, length: int) -> np.ndarray:
    longer = np.empty(length, np.int32)
    for index in range(used):
        longer[index] = entries[index]
    return longer

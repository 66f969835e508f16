"""Putting a job's values into its lane."""

import numpy as np

from decoders.simd import blend, inner, lane_mask, lanes_of, load, spread, store, width_of


@inner
def set_lanes(
    vectors: np.ndarray, table: np.ndarray, row_of: np.ndarray, job_in: np.ndarray, fresh: int
) -> None:
    """Copy each fresh lane's row of `table` into that lane of `vectors`."""
    if len(table) == 1:
        mask = lane_mask(vectors, fresh)
        for index in range(table.shape[1]):
            store(
                vectors, index, blend(mask, spread(vectors, table[0, index]), load(vectors, index))
            )
        return
    elements, width = lanes_of(vectors), width_of(vectors)
    for lane in range(width):
        if fresh >> lane & 1:
            values = table[row_of[job_in[lane]]]
            for index in range(len(values)):
                elements[index * width + lane] = values[index]

"""An exhaustive search for light logical operators, by growing clusters.

A lightest logical operator has no proper part with a zero syndrome. So from any of its faults
it can be built up by always adding a fault on the first unsatisfied check, and a branch ends as
soon as its syndrome clears (Dumer, Kovalev and Pryadko).
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.properties.popcount import popcount
from codes.support import kernel

NONE, GAVE_UP = 0, -1


@kernel()
def grow(
    effects: np.ndarray,
    labels: np.ndarray,
    heaviest: int,
    starts: np.ndarray,
    faults: np.ndarray,
    qubits: int,
    root: int,
    chosen: np.ndarray,
    steps: int,
) -> int:
    """Look for a logical operator of at most len(chosen) faults, of which `root` is the first.

    Row f of `effects` is fault f's packed syndrome, of at most `heaviest` bits. A word is logical
    if its `labels` do not XOR to zero. Fault f is on qubit f % qubits. `starts` and `faults` list
    the faults on each check. Returns the weight found, with its faults in `chosen`, or NONE, or
    GAVE_UP after `steps` steps.
    """
    limit, words = len(chosen), effects.shape[1]
    state = np.zeros((limit + 1, words), np.uint64)
    begin, cursor, end = np.zeros((3, limit + 1), np.int64)
    # A fault tried at one depth is barred below its later siblings, so no set is met twice.
    barred_at = np.full(len(effects), limit + 1)
    barred_at[:root] = 0
    taken = np.zeros(qubits, np.bool_)
    depth, fault = 0, root
    for _ in range(steps):
        unsatisfied, left = -1, 0
        for word in range(words):
            state[depth + 1, word] = bits = state[depth, word] ^ effects[fault, word]
            left += popcount(bits)
            if bits and unsatisfied < 0:
                unsatisfied = 64 * word + int(np.int64(trailing_zeros(bits)))
        chosen[depth], barred_at[fault] = fault, depth
        if left == 0:
            label = np.uint64(0)
            for own in chosen[: depth + 1]:
                label ^= labels[own]
            if label:
                return depth + 1
        elif left <= heaviest * (limit - depth - 1):
            taken[fault % qubits] = True
            depth += 1
            begin[depth] = cursor[depth] = starts[unsatisfied]
            end[depth] = starts[unsatisfied + 1]

        fault = -1
        while fault < 0:
            if depth == 0:
                return NONE
            if cursor[depth] < end[depth]:
                candidate = faults[cursor[depth]]
                cursor[depth] += 1
                if barred_at[candidate] > limit and not taken[candidate % qubits]:
                    fault = candidate
            else:
                for sibling in faults[begin[depth] : end[depth]]:
                    if barred_at[sibling] == depth:
                        barred_at[sibling] = limit + 1
                depth -= 1
                taken[chosen[depth] % qubits] = False
    return GAVE_UP

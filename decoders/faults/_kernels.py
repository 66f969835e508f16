"""Compiled loops over faults and over bit-packed solutions."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import kernel


@kernel()
def composite_faults(
    by_fault: tuple[np.ndarray, np.ndarray],
    by_detector: tuple[np.ndarray, np.ndarray],
    keys: np.ndarray,
) -> np.ndarray:
    """Whether each fault is the sum of two others that share no detector.

    The first two arguments are the matrix as (starts, indices). A fault's key is the XOR of a
    random number for each of its detectors and effects.
    """
    (starts, detectors), (detector_starts, faults) = by_fault, by_detector
    known, composite = np.sort(keys), np.zeros(len(keys), np.bool_)
    held_by, degrees = np.full(len(detector_starts) - 1, -1), np.diff(detector_starts)
    for fault in range(len(keys)):
        own = detectors[starts[fault] : starts[fault + 1]]
        if len(own) < 2:
            continue
        held_by[own] = fault
        rarest = own[degrees[own].argmin()]
        for part in faults[detector_starts[rarest] : detector_starts[rarest + 1]]:
            inside = starts[part + 1] - starts[part] < len(own)
            entry = starts[part]
            while inside and entry < starts[part + 1]:
                inside = held_by[detectors[entry]] == fault
                entry += 1
            rest = keys[fault] ^ keys[part]
            if inside and known[min(np.searchsorted(known, rest), len(known) - 1)] == rest:
                composite[fault] = True
                break
    return composite


@kernel()
def appraise(
    solutions: np.ndarray,
    syndromes: np.ndarray,
    shots: np.ndarray,
    by_column: tuple[np.ndarray, np.ndarray],
    alone: np.ndarray,
    of_column: np.ndarray,
    links: tuple[np.ndarray, np.ndarray, np.ndarray],
    masks: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each packed solution's cost, unsatisfied checks under each of `masks`, effects and outcome.

    `by_column` lists the bits that a column flips: those of a syndrome, and then its effects.
    `links` lists each column's partners, and what is saved if both come from one fault.
    """
    (starts, flipped), (link_starts, partners, savings) = by_column, links
    one, words = np.uint64(1), syndromes.shape[1]
    costs, missed = np.zeros(len(shots)), np.zeros((len(shots), len(masks)), np.int64)
    effects = np.zeros((len(shots), masks.shape[1] - words), np.uint64)
    outcomes = np.zeros(len(shots), np.uint64)
    state, paired = np.zeros(masks.shape[1], np.uint64), np.full(len(alone), -1)
    pairs, gains = np.empty((len(partners), 2), np.int64), np.empty(len(partners))
    for job in range(len(shots)):
        solution, count = solutions[job], 0
        for word in range(len(state)):
            state[word] = syndromes[shots[job], word] if word < words else np.uint64(0)
        for word in range(len(solution)):
            bits = solution[word]
            while bits:
                column = 64 * word + np.int64(trailing_zeros(bits))
                bits &= bits - one
                costs[job] += alone[column]
                outcomes[job] ^= of_column[column]
                for entry in range(starts[column], starts[column + 1]):
                    state[flipped[entry] >> 6] ^= one << np.uint64(flipped[entry] & 63)
                for link in range(link_starts[column], link_starts[column + 1]):
                    other = partners[link]
                    if solution[other >> 6] >> np.uint64(other & 63) & one:
                        pairs[count, 0], pairs[count, 1], gains[count] = (
                            column,
                            other,
                            savings[link],
                        )
                        count += 1
        if count:
            for pair in np.argsort(-gains[:count], kind="mergesort"):  # a greedy matching
                a, b = pairs[pair, 0], pairs[pair, 1]
                if paired[a] != job and paired[b] != job:
                    paired[a] = paired[b] = job
                    costs[job] -= gains[pair]
        for word in range(len(state)):
            if word >= words:
                effects[job, word - words] = state[word]
            for side in range(len(masks)):
                bits = state[word] & masks[side, word]
                while bits:
                    missed[job, side] += 1
                    bits &= bits - one
    return costs, missed, effects, outcomes

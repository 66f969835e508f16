"""Failure rates that are known exactly, however rare."""

import numpy as np
import stim
from samples import all_vectors
from scipy import stats

import decoders
from qcircuits.noise import data_channel

ENUMERATED = [
    ("steane", "depolarizing", "cascade"),
    ("steane", "independent", "sum-product"),
    ("five-qubit", "biased:bias=2", "maximum-likelihood"),
]


def enumerated(code, noise, decoder, p):
    """The sum over all errors, each under the decoder that is built for this level."""
    errors, (x, y, z) = all_vectors(2 * code.n), data_channel(noise, p).paulis
    chances = np.array([1 - x - y - z, x, z, y])[errors[:, : code.n] + 2 * errors[:, code.n :]]
    answers = decoders.for_code(code, (x, y, z), decoder).decode_batch(code.syndrome(errors))
    return chances.prod(axis=1) @ ~code.in_dual(errors ^ answers.errors)


def repetition(length, bystanders=0):
    """Each bystander is a harmless fault with a detector of its own."""
    inner = [f"D{i} D{i + 1}" for i in range(length - 2)]
    harmless = [f"D{length - 1 + i}" for i in range(bystanders)]
    faults = ["D0 L0", *inner, f"D{length - 2}", *harmless]
    return stim.DetectorErrorModel("\n".join(f"error(0.1) {fault}" for fault in faults))


def chain_among_bystanders(count=300):
    """It fails on four faults."""
    return repetition(7, count)


def chain_rate(scale):
    return stats.binom.sf(3, 7, (1 - 0.8**scale) / 2)

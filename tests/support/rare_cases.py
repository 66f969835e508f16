"""Failure rates that are known exactly, however rare."""

import numpy as np
import stim
from samples import all_vectors
from scipy import stats

import decoders
from qcircuits.noise import data_channel


def enumerated(code, noise, decoder, p):
    """The sum over all errors, each under the decoder that is built for this level."""
    errors, (x, y, z) = all_vectors(2 * code.n), data_channel(noise, p).paulis
    chances = np.array([1 - x - y - z, x, z, y])[errors[:, : code.n] + 2 * errors[:, code.n :]]
    answers = decoders.for_code(code, (x, y, z), decoder).decode_batch(code.syndrome(errors))
    return chances.prod(axis=1) @ ~code.in_dual(errors ^ answers.errors)


def chain_among_bystanders(count=300):
    """A repetition code of seven, which fails on four faults, among harmless ones."""
    lines = ["error(0.1) D0 L0", *(f"error(0.1) D{i} D{i + 1}" for i in range(5)), "error(0.1) D5"]
    return stim.DetectorErrorModel(
        "\n".join(lines + [f"error(0.1) D{6 + i}" for i in range(count)])
    )


def chain_rate(scale):
    return stats.binom.sf(3, 7, (1 - 0.8**scale) / 2)

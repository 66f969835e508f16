"""Failure rates that are known exactly, however rare."""

import numpy as np
import stim
from samples import all_vectors
from scipy import stats

import codes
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


class Erratic:
    """Right, except on a third of all syndromes. More faults are then no likelier to fail."""

    def __init__(self, checks, priors):
        self.inner = decoders.Cascade(checks, 0.01)

    def decode_batch(self, syndromes):
        errors = self.inner.decode_batch(syndromes).errors
        return errors * (syndromes @ 2 ** np.arange(syndromes.shape[1]) % 3 != 1)[:, None]


def erratic_weights(p):
    """The chance that Steane's code has a failing error of each weight, under that decoder."""
    code = codes.steane()
    errors = all_vectors(14)
    mended = [Erratic(code.h, 0).decode_batch(half @ code.h.T % 2) for half in np.hsplit(errors, 2)]
    failing = errors[~code.in_dual(errors ^ np.hstack(mended))]
    weights = (failing[:, :7] | failing[:, 7:]).sum(axis=1, dtype=int)
    return np.bincount(weights, (p / 3) ** weights * (1 - p) ** (7 - weights))

"""Exact decoding of tiny problems, by dynamic programming over every possible syndrome."""

import numpy as np

from codes.gf2 import to_integers
from codes.support import Bits
from decoders.engine import Priors, Tanner


class LikeliestError:
    """Viterbi's algorithm: the single likeliest error for each syndrome."""

    def __init__(self, graph: Tanner, independent: np.ndarray) -> None:
        self._graph, self._independent = graph, independent
        columns = np.array(to_integers(graph.matrix[independent].T), np.int64)
        n = graph.qubits
        # What each choice at each position adds to the syndrome: (0, flip) or (I, X, Z, Y).
        moves = [columns[:n], columns[n:], columns[:n] ^ columns[n:]] if n else [columns]
        self._moves = np.stack([np.zeros_like(moves[0]), *moves], axis=1)

    def table(self, priors: Priors, row: int) -> np.ndarray:
        """The best choice at each position, for each syndrome of the positions so far."""
        n = self._graph.qubits
        costs = priors.costs[row].reshape(3, n)[[1, 0, 2]].T if n else priors.odds[row, :, None]
        states = np.arange(2 ** len(self._independent))
        best = np.where(states, np.inf, 0)
        choices = np.empty((len(self._moves), len(states)), np.uint8)
        for position, moves in enumerate(self._moves):
            options = best[states ^ moves[:, None]]
            options[1:] += costs[position, :, None]
            choices[position], best = options.argmin(axis=0), options.min(axis=0)
        return choices

    def look_up(self, table: np.ndarray, syndromes: Bits) -> Bits:
        states = as_numbers(syndromes[:, self._independent])
        chosen = np.empty((len(syndromes), len(table)), np.uint8)
        for position in reversed(range(len(table))):
            chosen[:, position] = table[position, states]
            states ^= self._moves[position, chosen[:, position]]
        return np.hstack([chosen & 1, chosen >> 1]) if self._graph.qubits else chosen


def as_numbers(rows: Bits) -> np.ndarray:
    return rows @ (1 << np.arange(rows.shape[1], dtype=np.int64))

"""A fault model as matrices."""

from typing import NamedTuple

import numpy as np
from scipy import sparse


class Model(NamedTuple):
    """A column for each fault: the detectors that it trips, what else it flips, and its chance.

    Two sets of effects are the same outcome if the XORs of their `labels` are equal. Without
    labels, only if they are the same set.
    """

    checks: sparse.csr_matrix
    effects: sparse.csr_matrix
    priors: np.ndarray
    labels: np.ndarray | None = None

    def of_faults(self, faults: np.ndarray) -> "Model":
        parts = self.checks[:, faults], self.effects[:, faults], self.priors[faults]
        return Model(*parts, self.labels)

    def read_out_by(self, readout: sparse.csr_matrix) -> "Model":
        """The model in which effects matter only through their product with `readout`."""
        return self._replace(labels=column_keys(readout, random_keys(readout.shape[0], 2)))

    def effect_labels(self) -> np.ndarray:
        return random_keys(self.effects.shape[0], 2) if self.labels is None else self.labels

    def outcomes(self) -> np.ndarray:
        """Each fault's outcome, as 64 bits that add up under XOR."""
        return column_keys(self.effects, self.effect_labels())

    def merged(self) -> tuple["Model", np.ndarray]:
        """With equal faults made one and idle ones dropped; and each fault's new column, or -1."""
        keys = column_keys(self.checks) ^ self.outcomes()
        active = np.flatnonzero(keys)
        _, firsts, groups = np.unique(keys[active], return_index=True, return_inverse=True)
        columns = np.full(len(keys), -1)
        columns[active] = np.argsort(np.argsort(firsts))[groups]
        merged = self.of_faults(active[np.sort(firsts)])
        alone = np.bincount(columns[active], minlength=len(firsts)) == 1  # these keep every digit
        chances = odd_chances(self.priors, columns, len(firsts))
        return merged._replace(priors=np.where(alone, merged.priors, chances)), columns


def odd_chances(priors: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The chance that an odd number of each group's faults happen."""
    member = groups >= 0
    kept, groups = 1 - 2 * priors[member], groups[member]
    logs = np.log1p(-2 * np.minimum(priors, 1 - priors)[member].clip(max=0.5 - 1e-15))
    chances = -np.expm1(np.bincount(groups, logs, count)) / 2
    return np.where(np.bincount(groups, kept < 0, count) % 2, 1 - chances, chances)


def random_keys(count: int, stream: int) -> np.ndarray:
    return np.random.PCG64(stream).random_raw(count)


def column_keys(matrix: sparse.csr_matrix, of_rows: np.ndarray | None = None) -> np.ndarray:
    """64 bits that identify each column, and add up under XOR as the columns do."""
    by_column = matrix.tocsc()
    of_rows = random_keys(matrix.shape[0], 1) if of_rows is None else of_rows
    terms = of_rows[by_column.indices]
    running = np.append(np.uint64(0), np.bitwise_xor.accumulate(terms))
    return running[by_column.indptr[1:]] ^ running[by_column.indptr[:-1]]


def costs_of(priors: np.ndarray) -> np.ndarray:
    """Log-odds in nats."""
    priors = priors.clip(1e-30)
    return np.log((1 - priors) / priors)

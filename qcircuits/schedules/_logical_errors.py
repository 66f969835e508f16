"""Light logical operators of one kind, of a code and of the code with a schedule's hooks.

A fault on an ancilla halfway through a check spreads to the rest of its qubits: a hook. With each
hook as one more column, the check matrix is that of an extended code, whose light words show how
the circuit can be fooled.
"""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2, pack, unpack, weights, xor_by
from codes.support import stable_uniform
from decoders.fault_model import FaultModel, column_keys, grouping
from qcircuits.schedules._structure import Gates

_KEPT_A_TRY = 4  # errors, from each information set
_MOST_TRIES = 3000  # a small code has shown all its light errors by then
_QUICK_WORK = 3e7  # a few hundredths of a second
_UNFOUND = 10**6
# Logical operators this much heavier than the lightest are left out. Hooks rarely make up more.
_MARGIN = 4


class LogicalErrors:
    """Of X if `of_x`: those are spread by the X checks' hooks, and seen by the Z checks."""

    def __init__(self, gates: Gates, *, of_x: bool) -> None:
        code = self._code = gates.code
        self._gates, self._own = gates, gates.is_x == of_x
        self._seen_by = code.hz if of_x else code.hx
        self._rank = gf2.rank(self._seen_by)
        flipped = code.logical_z[:, code.n :] if of_x else code.logical_x[:, : code.n]
        self._flips = column_keys(sparse.csr_matrix(flipped))

    def search(self, steps: np.ndarray | None, work: float, seed: int) -> sparse.csr_matrix:
        """Rows of logical operators that few faults make; with `steps`, hooks among them."""
        n, gates = self._code.n, self._gates
        faults = sparse.identity(n, np.uint8, "csr")
        if steps is not None:
            hooks = hook_matrix(gates, steps, self._own, 2)[0] @ grouping(gates.qubits, n)
            faults = mod2(sparse.vstack([faults, hooks]))
        supports, syndromes = pack(faults), pack(mod2(faults @ self._seen_by.T))
        ranks = stable_uniform(seed, (_tries(work, len(supports), self._rank), len(supports)))
        # Most light errors have few hooks, so in turn the hooks are put further back.
        ranks[:, n:] *= (1 + np.arange(len(ranks)) % 8 * (len(supports) - n) / n)[:, None]
        flips = xor_by(supports, self._flips)
        found, sizes = _light_errors(syndromes, flips, supports, ranks, self._rank)
        light = found[sizes <= min(sizes.min(initial=_UNFOUND) + _MARGIN, _UNFOUND - 1)]
        light = np.unique(light, axis=0)
        return sparse.csr_matrix(unpack(light[np.argsort(weights(light), kind="stable")], n))


def fewest_faults(model: FaultModel) -> int:
    """A quick upper bound on a model's distance."""
    height, count = model.checks.shape
    ranks = stable_uniform(0, (_tries(_QUICK_WORK, count, height), count))
    no_qubits = np.zeros((count, 0), np.uint64)
    sizes = _light_errors(pack(model.checks.T), model.outcomes(), no_qubits, ranks, height)[1]
    return int(sizes.min(initial=_UNFOUND))


def hook_matrix(
    gates: Gates, steps: np.ndarray, spreads: np.ndarray, fewest: int
) -> tuple[sparse.csr_matrix, np.ndarray]:
    """A row for each fault on an ancilla of the `spreads` gates, with `fewest` gates or more both
    before and after it: the gates that spread it. And how long the ancilla idles there."""
    order = np.lexsort((steps, gates.checks))
    done = np.arange(len(gates)) - gates.starts[gates.checks]
    left = np.diff(gates.starts)[gates.checks] - done
    firsts = np.flatnonzero(spreads & (done >= fewest) & (left >= fewest))
    starts = np.append(0, np.cumsum(left[firsts]))
    members = order[np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], left[firsts])]
    matrix = sparse.csr_matrix((np.ones(len(members)), members, starts), (len(firsts), len(gates)))
    return matrix, steps[order[firsts]] - steps[order[firsts - 1]] - 1


def _tries(work: float, faults: int, rank: int) -> int:
    return int(min(work / (faults * (rank + 40) + rank**2 * (1 + rank / 64)), _MOST_TRIES))


def _light_errors(
    syndromes: np.ndarray, flips: np.ndarray, supports: np.ndarray, ranks: np.ndarray, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """An information set for each row of `ranks`: its best errors' qubits, and their sizes."""
    from qcircuits.schedules._kernels import light_errors

    found = np.zeros((len(ranks), _KEPT_A_TRY, supports.shape[1]), np.uint64)
    sizes = np.full((len(ranks), _KEPT_A_TRY), _UNFOUND)
    for order, rows, own_sizes in zip(np.argsort(ranks, axis=1), found, sizes):
        light_errors(syndromes, flips, supports, order, rank, rows, own_sizes)
    return found, sizes

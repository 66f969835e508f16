"""Light logical operators of one kind, of a code and of the code with a schedule's hooks.

A fault on an ancilla halfway through a check spreads to the rest of its qubits: a hook. With each
hook as one more column, the check matrix is that of an extended code, whose light words show how
the circuit can be fooled.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode, gf2
from codes.gf2 import mod2, pack, unpack, weights, xor_by
from codes.stabilizer import twisted
from codes.support import stable_uniform
from decoders.fault_model import FaultModel, column_keys
from qcircuits.schedules._structure import Gates

MOST_SEARCHED_QUBITS = 1500  # on longer codes, the search finds no operator light enough to matter
_SHUNNED = 3  # how much further back some faults are put than others, in some information sets
_KEPT_A_TRY = 4  # errors, from each information set
_MOST_TRIES = 3000  # a small code has shown all its light errors by then
_TRIES_A_QUBIT = 3  # where a search is often repeated, a small code gets only this many
_QUICK_WORK = 3e7  # a few hundredths of a second
_UNFOUND = 10**6
# Logical operators this much heavier than the lightest are left out. Hooks rarely make up more.
_MARGIN = 4


class Focus(NamedTuple):
    """Narrows a search to what matters in a merged code.

    Attributes:
        qubits: marks those whose errors are looked for harder.
        checks: marks those that an error must not trip.
        logicals: rows (x|z), one of which it must flip.
    """

    qubits: np.ndarray
    checks: np.ndarray
    logicals: sparse.csr_matrix


class LogicalErrors:
    """Of one `kind`: "X" or "Z" in a CSS code, where the checks of that letter spread them and the
    others see them; or "XZ" for any."""

    def __init__(self, gates: Gates, kind: str, focus: Focus | None = None) -> None:
        code, n = gates.code, gates.code.n
        self._gates, self._kind = gates, kind
        self._own = np.ones(len(gates), np.bool_) if kind == "XZ" else gates.is_x == (kind == "X")
        bits = slice(n * (kind == "Z"), n if kind == "X" else 2 * n)
        seen_by = twisted(code)[focus.checks if focus else slice(None)][:, bits]
        self._seen_by = seen_by[seen_by.getnnz(axis=1) > 0]
        self._rank = gf2.rank(self._seen_by)
        logicals = focus.logicals if focus else np.vstack([code.logical_z, code.logical_x])
        self._flips = column_keys(sparse.csr_matrix(logicals))[np.roll(np.arange(2 * n), n)][bits]
        # An X, a Z and a Y on each qubit; and the one that each gate spreads.
        paulis = sparse.kron([[1, 0], [0, 1], [1, 1]], sparse.identity(n), "csr")[:, bits]
        self._spread = paulis[(gates.letters.astype(np.int64) - 1) * n + gates.qubits]
        self._singles = mod2(paulis if kind == "XZ" else paulis[bits])
        self._favoured = np.tile(focus.qubits, len(kind)) if focus else None

    def search(self, steps: np.ndarray | None, work: float, seed: int) -> sparse.csr_matrix:
        """Rows of logical operators that few faults make; with `steps`, hooks among them."""
        faults, singles = self._singles, self._singles.shape[0]
        if steps is not None:
            hooks = hook_matrix(self._gates, steps, self._own, 2)[0] @ self._spread
            faults = mod2(sparse.vstack([faults, hooks]))
        supports, syndromes = pack(faults), pack(mod2(faults @ self._seen_by.T))
        tries = _tries(work, len(supports), self._rank)
        if self._favoured is not None or self._kind == "XZ":  # one of many searches
            tries = min(tries, _TRIES_A_QUBIT * self._gates.code.n)
        ranks = stable_uniform(seed, (tries, len(supports)))
        # Most light errors have few hooks, so in turn the hooks are put further back.
        turns = np.arange(len(ranks))
        ranks[:, singles:] *= (1 + turns % 8 * (len(supports) - singles) / singles)[:, None]
        if self._kind == "XZ":  # and many have one letter, but for a few qubits
            n = self._gates.code.n
            ranks[turns % 3 == 0] *= 1 + _SHUNNED * (faults[:, n:].getnnz(axis=1) > 0)
            ranks[turns % 3 == 1] *= 1 + _SHUNNED * (faults[:, :n].getnnz(axis=1) > 0)
        if self._favoured is not None:
            ranks[turns % 5 < 3] /= 1 + _SHUNNED * (faults[:, self._favoured].getnnz(axis=1) > 0)
        flips = xor_by(supports, self._flips)
        found, sizes = _light_errors(syndromes, flips, supports, ranks, self._rank)
        light = found[sizes <= min(sizes.min(initial=_UNFOUND) + _MARGIN, _UNFOUND - 1)]
        light = np.unique(light, axis=0)
        light = light[np.argsort(weights(light), kind="stable")]
        return sparse.csr_matrix(unpack(light, faults.shape[1]))

    def letters(self, steps: np.ndarray | None, work: float, seed: int) -> sparse.csr_matrix:
        """The same, with 1 for X, 2 for Z and 3 for Y."""
        rows, n = self.search(steps, work, seed), self._gates.code.n
        return (
            rows[:, :n] + 2 * rows[:, n:]
            if self._kind == "XZ"
            else (1 + (self._kind == "Z")) * rows
        )


def errors_of(gates: Gates, focus: Focus | None = None) -> list[LogicalErrors]:
    """The searches for a code's light errors; none if it has none, or is too long."""
    code = gates.code
    if code.n > MOST_SEARCHED_QUBITS or not (focus or code.k):
        return []
    kinds = ["X", "Z"] if isinstance(code, CSSCode) else ["XZ"]
    return [LogicalErrors(gates, kind, focus) for kind in kinds]


def light_operators(
    code: StabilizerCode, seed: int, focus: Focus | None = None
) -> sparse.csr_matrix:
    """As `LogicalErrors.letters`, of every kind and with no hooks. It reads no clock."""
    work = 2 * _QUICK_WORK * max(code.n / 150, 1)
    found = [errors.letters(None, work, seed) for errors in errors_of(Gates(code), focus)]
    return sparse.vstack([sparse.csr_matrix((0, code.n), dtype=np.uint8), *found], "csr")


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

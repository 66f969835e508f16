"""How sure a correction is. A code and its noise are made a fault model, and weighed as one."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from codes import StabilizerCode, gf2
from codes.gf2 import mod2, pack, parities, unpack
from codes.stabilizer import twisted, twisted_logicals
from codes.support import Bits, Numbers, prepared, setting_up, stable_uniform
from decoders.calibration import weighing
from decoders.engine import bit_probabilities, pauli_probabilities
from decoders.fault_model import FaultModel, Shots, bases_of, bits_of_faults, rates_of
from decoders.interface import both_right
from decoders.plans import Problem
from decoders.solvers import ExactTable
from decoders.split_graph import Graphs
from decoders.stages import Weigh

# Random sums stand for more observables than this. They miss a difference once in 2^48 times.
_MOST_OBSERVABLES = 48
_NEVER = 1e-15  # for a chance of zero, so that a correction which has such a fault has a cost
_SMALL = 64  # bits: more are never enumerated, so their checks need not be reduced


class CodeConfidence:
    """For a code, a class is of the errors that differ by a stabilizer. For a binary matrix, each
    error is a class of its own.

    A site is a qubit or a bit. Its errors are numbered z + 2x, so that they add by XOR.
    """

    def __init__(self, checks: StabilizerCode | sparse.csr_matrix, priors: Numbers) -> None:
        self._code = checks if isinstance(checks, StabilizerCode) else None
        self._matrix = twisted(checks) if isinstance(checks, StabilizerCode) else checks
        self._sites = self._code.n if self._code else self._matrix.shape[1]
        self._priors = np.array(priors, np.float64)  # a copy, as it is read only later
        self._weighs: dict[Problem, Weigh] = {}

    def of(
        self, syndromes: Bits, errors: Bits, priors: Numbers | None, decode: Callable[[Bits], Bits]
    ) -> np.ndarray:
        """The log-odds of each error's class. `priors` replaces the decoder's own. `decode` gives
        the decoder's errors, for a trial."""
        if priors is None and self._exact:
            table, rows = self._exact
            effects = pack(parities(self._observables, errors))
            return table.confidence(pack(syndromes[:, rows]), effects)
        chances = self._chances(self._priors if priors is None else priors, len(errors))
        # Counted from each site's likeliest error, no fault is likelier than none.
        likeliest, fault_chances = _from_likeliest(chances)
        usual = np.hstack([likeliest >> 1, likeliest & 1] if self._code else [likeliest])
        usual = usual.astype(np.uint8)
        usual_syndromes = parities(self._matrix, usual)
        shots, faults = Shots(pack(syndromes ^ usual_syndromes)), self._faults(errors ^ usual)
        if priors is not None:
            rates = np.broadcast_to(rates_of(fault_chances.clip(max=0.499)), faults.shape)
            shots = shots._replace(fired=sparse.csr_matrix(rates))

        def weighed(side: Problem) -> np.ndarray:
            graphs = side.table(Graphs)
            graph = graphs.graph

            def solve(trial: Shots) -> np.ndarray:
                found = decode(unpack(trial.syndromes, syndromes.shape[1]) ^ usual_syndromes)
                return graph.own_part_of_faults(self._faults(found ^ usual))

            if side not in self._weighs:
                with setting_up:
                    self._weighs[side] = weighing(side, solve)
            return self._weighs[side].log_odds(graphs, shots, graph.own_part_of_faults(faults))

        sides = self._for_own_priors if priors is None else self._for_any_priors
        return reduce(both_right, map(weighed, sides))

    def _chances(self, priors: Numbers, shots: int | None = None) -> np.ndarray:
        """Shape (1 or shots, errors of a site, sites)."""
        if self._code is None:
            flips = np.atleast_2d(bit_probabilities(priors, self._sites, shots))
            return np.stack([1 - flips, flips], axis=1)
        paulis = pauli_probabilities(priors, self._sites, shots)
        paulis = paulis if paulis.ndim == 3 else np.broadcast_to(paulis, (1, self._sites, 3))
        x, y, z = np.moveaxis(paulis, -1, 0)
        return np.stack([np.maximum(1 - x - y - z, 0), z, x, y], axis=1)

    def _faults(self, errors: Bits) -> sparse.csr_matrix:
        """Each error as a row of the model's faults. On either basis, Y is as X with Z."""
        rows = mod2(sparse.csr_matrix(np.roll(errors, self._sites, axis=1)))
        rows.resize(len(errors), self._bits_of_faults.shape[1])
        return rows

    @prepared
    def _bits_of_faults(self) -> sparse.csr_matrix:
        return bits_of_faults(self._sites, quaternary=self._code is not None)

    @prepared
    def _observables(self) -> sparse.csr_matrix:
        if self._code is None:
            return _few_sums(sparse.identity(self._sites, np.uint8, "csr"))
        halves = np.split(twisted_logicals(self._code), 2)
        return sparse.vstack([_few_sums(sparse.csr_matrix(half)) for half in halves], "csr")

    def _model(self, chances: np.ndarray) -> FaultModel:
        checks, effects = (
            mod2(m @ self._bits_of_faults) for m in (self._matrix, self._observables)
        )
        return FaultModel(checks, effects, chances)

    @prepared
    def _exact(self) -> tuple[ExactTable, np.ndarray] | None:
        """The table of a tiny code, and the checks that it reads."""
        if self._matrix.shape[1] > _SMALL:
            return None
        rows = gf2.independent_rows(self._matrix)
        model = self._model(self._chances(self._priors)[0, 1:].ravel())
        sites = np.arange(len(model.priors)) % self._sites
        model = replace(model, checks=model.checks[rows], sites=sites)
        return (ExactTable(Problem(model)), rows) if ExactTable.fits(model) else None

    @prepared
    def _for_own_priors(self) -> list[Problem]:
        return _sides(self._model(_from_likeliest(self._chances(self._priors))[1][0]))

    @prepared
    def _for_any_priors(self) -> list[Problem]:
        """Each fault has a herald of its own, which gives its rate in that shot."""
        count = self._bits_of_faults.shape[1]
        model = self._model(np.full(count, _NEVER))
        return _sides(replace(model, raised=sparse.identity(count, format="csr")))


def _from_likeliest(chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each site's likeliest error; and the other errors after it, as independent faults that have
    the same odds."""
    usual = chances.argmax(axis=1)
    kinds = np.arange(chances.shape[1])[:, None]
    shifted = np.take_along_axis(chances, usual[:, None] ^ kinds, axis=1)
    faults = shifted[:, 1:] / (shifted[:, :1] + shifted[:, 1:])
    return usual, faults.reshape(len(chances), faults.shape[1] * faults.shape[2]).clip(_NEVER)


def _sides(model: FaultModel) -> list[Problem]:
    """One for each basis."""
    return [Problem(basis.of(model)) for basis in bases_of(model)] or [Problem(model)]


def _few_sums(rows: sparse.csr_matrix) -> sparse.csr_matrix:
    if rows.shape[0] <= _MOST_OBSERVABLES:
        return rows
    chosen = stable_uniform(0, (_MOST_OBSERVABLES, rows.shape[0])) < 0.5
    return mod2(sparse.csr_matrix(parities(rows.T.tocsr(), chosen.view(np.uint8))))

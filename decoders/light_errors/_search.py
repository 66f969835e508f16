"""An exhaustive search for a light error that is likelier than a shot's answer.

Message passing now and then settles on a heavy error, though a light one has the same syndrome.
Those few shots would set a floor under the failure rate. A syndrome's weight bounds that of its
errors, so most answers are seen to be the lightest without any search.

A long code has many faults in every shot, though few are near each other. So an answer can also be
searched piece by piece, which corrects the same light errors at any length.
"""

from typing import NamedTuple

import numpy as np

from codes.gf2 import index_lists, mod2, weights
from codes.support import Numbers, prepared
from decoders.engine import Priors
from decoders.fault_model import column_keys, random_keys
from decoders.light_errors._tables import HEAVIEST, LIGHT, MOST_TRIES, Faults, Wanted, work_for
from decoders.plans import Problem

# Faults that a shot's search may try, on average over a trial: about 5 µs. That reaches half the
# distance of bb72, bb144 and gb126 at any noise.
_MEAN_TRIES = 256
_ENDINGS_A_FAULT = 16  # a power of two. More rule out more keys at a glance, and outgrow the cache.
_NO_OUTCOMES = np.zeros(0, np.uint64)


def _wanted(
    shots: int, heaviest: Numbers, slack: Numbers, outcomes: np.ndarray = _NO_OUTCOMES
) -> Wanted:
    limits = np.full(shots, heaviest, np.int64), np.full(shots, slack, np.float64)
    return Wanted(*limits, outcomes.view(np.int64))


class _Prices(NamedTuple):
    costs: np.ndarray  # of each fault in bits, with a row for each of the priors'
    is_bounded: np.ndarray  # for each row: no fault is likelier than none, so weight has a cost
    shares: np.ndarray  # under the first row; see `price_checks`


class LightErrors:
    """Syndromes and errors are packed. An error is a code's correction, or a model's faults."""

    def __init__(self, problem: Problem) -> None:
        model, self._priors = problem.whole, problem.priors
        checks = searched = model.checks
        self._bits, n, outcomes = len(model.priors), 0, _NO_OUTCOMES
        self._sides = np.zeros(checks.shape[0], np.int64)
        if problem.is_code:
            graph = problem.graph
            self._bits, n = graph.bits, graph.qubits
            searched = mod2(checks.multiply(model.effects[graph.dense].getnnz(axis=0) == 0))
            self._sides[graph.matrix[:, : problem.sites].getnnz(axis=1) == 0] = 1
        else:
            outcomes = model.outcomes()
        check_keys = random_keys(checks.shape[0], 1).view(np.int64)
        keys = column_keys(checks, check_keys.view(np.uint64)).view(np.int64)
        by_key = np.argsort(keys, kind="stable")
        has_ending = np.zeros(_ENDINGS_A_FAULT << len(keys).bit_length(), np.bool_)
        has_ending[keys % len(has_ending)] = True
        starts, of_check = index_lists(searched)
        costs = self._priors.fault_costs[0]
        own_checks = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        of_check = of_check[np.lexsort((costs[of_check], own_checks))]
        self._faults = Faults(
            checks_of=index_lists(checks.tocsc()),
            of_check=(starts, np.append(of_check, by_key)),
            check_keys=check_keys,
            keys=keys,
            sorted_keys=keys[by_key],
            has_ending=has_ending,
            outcomes=outcomes.view(np.int64),
            sites=n or self._bits,
            is_quaternary=n > 0,
        )
        self._degrees = np.array([searched[self._sides == side].getnnz(axis=0) for side in (0, 1)])
        self.reach = int(self._degrees.sum(axis=0).max())

    def improve(
        self,
        syndromes: np.ndarray,
        errors: np.ndarray,
        solved: np.ndarray,
        priors: Priors,
        heaviest: int,
    ) -> np.ndarray:
        """Replace `errors` by any likelier ones of up to `heaviest` faults. Returns which."""
        wanted = _wanted(len(syndromes), heaviest, np.where(solved, 0, np.inf))
        return self._search(syndromes, errors, solved, priors, wanted)[0]

    def lightest(
        self,
        syndromes: np.ndarray,
        heaviest: Numbers,
        priors: Priors | None = None,
        dearest: Numbers = np.inf,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The shots that so few faults can explain for under `dearest` bits, and the likeliest
        such error of each."""
        errors, solved = self._no_answers(len(syndromes))
        wanted = _wanted(len(syndromes), heaviest, dearest)
        found, _ = self._search(syndromes, errors, solved, priors or self._priors, wanted)
        return found, errors[found]

    def rivals(
        self,
        syndromes: np.ndarray,
        errors: np.ndarray,
        outcomes: np.ndarray,
        priors: Priors,
        slack: float,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether an error of each of these `outcomes` was found within `slack` bits of each of
        `errors`; and whether that search was cut short."""
        wanted, solved = _wanted(len(errors), HEAVIEST, slack, outcomes), np.ones(len(errors), bool)
        found, tries = self._search(syndromes, errors.copy(), solved, priors, wanted)
        return np.isin(np.arange(len(errors)), found), tries >= MOST_TRIES

    def improve_pieces(self, errors: np.ndarray, solved: np.ndarray, priors: Priors) -> np.ndarray:
        """Improve each piece of the solutions that are not light, as a search of the whole may
        have been cut short. Returns which."""
        from decoders.light_errors._kernel import improve_pieces

        costs, is_bounded, shares = self._prices_under(priors)
        shots = (solved & is_bounded & (weights(errors) > LIGHT)).nonzero()[0]
        work = work_for(self._faults, shares, self._sides, self._degrees)
        return shots[improve_pieces(errors, shots, costs, self._faults, work)]

    def within(self, tries: float) -> int:
        """The most faults, up to `LIGHT`, that so many tries reach, even if nothing is pruned."""
        branches = len(self._faults.checks_of[1]) / len(self._sides)
        return sum(min(branches**depth, MOST_TRIES) <= tries for depth in range(LIGHT))

    def affordable_weight(
        self, syndromes: np.ndarray, answers: np.ndarray | None, least: int, most: int
    ) -> int:
        """The most faults, within these limits, for which a trial's search is short."""
        for weight in range(least + 1, min(most, HEAVIEST) + 1):
            errors, solved = self._no_answers(len(syndromes))
            if answers is not None:
                errors, solved = answers.copy(), ~solved
            wanted = _wanted(len(syndromes), weight, np.where(solved, 0, np.inf))
            _, tries = self._search(syndromes, errors, solved, self._priors, wanted)
            if tries.sum() > _MEAN_TRIES * len(syndromes):
                return weight - 1
        return max(min(most, HEAVIEST), least)

    def _no_answers(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((shots, (self._bits + 63) // 64), np.uint64), np.zeros(shots, np.bool_)

    def _search(
        self,
        syndromes: np.ndarray,
        errors: np.ndarray,
        solved: np.ndarray,
        priors: Priors,
        wanted: Wanted,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the shots whose `errors` it has replaced, and the tries that each shot took."""
        fired, tries = weights(syndromes), np.zeros(len(syndromes), np.int64)
        shots = ((fired > 0) & (fired <= wanted.heaviest * self.reach)).nonzero()[0]
        if len(shots) == 0:
            return shots, tries
        from decoders.light_errors._kernel import improve

        costs, is_bounded, shares = self._prices_under(priors)
        shots = shots[is_bounded[priors.rows(shots)]]
        least = float(costs.min()) if priors is self._priors else -1.0
        work = work_for(self._faults, shares, self._sides, self._degrees, least)
        found, tries[shots] = improve(
            syndromes, errors, solved, shots, wanted, costs, self._faults, work
        )
        return shots[found], tries

    def _prices_under(self, priors: Priors) -> _Prices:
        return self._own_prices if priors is self._priors else self._priced(priors)

    @prepared
    def _own_prices(self) -> _Prices:
        return self._priced(self._priors)

    def _priced(self, priors: Priors) -> _Prices:
        from decoders.light_errors._kernel import price_checks

        costs = priors.fault_costs
        shares = np.zeros((len(self._sides), 4))
        price_checks(costs[0], self._faults.of_check, self._sides, self._degrees, shares)
        return _Prices(costs, costs.min(axis=1) >= 0, shares)

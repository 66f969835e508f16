"""The first passes, bit flipping and 8-bit min-sum, and the trials that decide on their use."""

from collections.abc import Callable

import numpy as np

from codes.gf2 import pack, unpack, weights
from codes.support import stable_uniform
from decoders.engine import MIN_SUM, Priors, Settings, Tanner
from decoders.interface import Result, stage
from decoders.stages._flipping import BitFlipping
from decoders.stages._light_trial import LightTrial
from decoders.stages._narrow_code import DenseColumns, fits_narrow_lanes, narrow_graph
from decoders.stages._plans import CIRCUIT, Plan

_TYPICAL_COST, _CAP, _SWEEPS = 24, 36, 20
# Scales and offsets, from those that suit heavy columns with four-cycles to those for light ones.
_DAMPINGS = [(0.5, 4), (0.5, 2), (0.625, 2), (0.625, 1), (0.75, 0), (0.875, 0)]
_FEWEST_BITS = 500  # on a smaller graph there is little to save, and a logical operator is near
_TRIAL_EDGES, _FEW = 2e7, 32
_WORTH_FLIPPING = 0.4  # the share of shots that it must solve. It costs a fifth of a min-sum pass.

Pass = Callable[[np.ndarray, float], Result]  # from syndromes, and the heaviest plausible error


class QuickPass:
    """`settings` is None where the pass would save no time, or would cost accuracy."""

    def __init__(self, graph: Tanner, priors: Priors, plan: Plan, light: LightTrial) -> None:
        self._graph, self._priors, self.settings = graph, priors, None
        self._light = light
        self._flipping: BitFlipping | None = None
        self._nothing_is_likeliest = bool((priors.odds[:, : graph.used] >= 0).all())
        size = graph.qubits or graph.bits
        if plan == CIRCUIT or size < _FEWEST_BITS or not fits_narrow_lanes(graph, priors):
            return
        costs = priors.costs.reshape(3, -1).min(axis=0) if graph.qubits else priors.odds
        self._narrow = narrow_graph(graph, priors, np.int8, _TYPICAL_COST / np.median(costs))
        self._dense = DenseColumns(graph)
        self._heaviest = self._plausible_weight(priors)
        self.settings = self._calibrated(min(plan.trusted, _SWEEPS), strict=plan.rivals > 0)
        if self.settings and not plan.rivals and BitFlipping.fits(graph, priors):
            flipping = BitFlipping(graph, priors)
            self._flipping = flipping if self._pays(flipping.run) else None

    def settle(self, syndromes: np.ndarray) -> Result:
        """Packed syndromes to packed errors. A shot that is not `converged` needs more."""
        if self._flipping and self.settings is not None:
            result = self._flipping.run(syndromes, self._heaviest)
            if len(left := (~result.converged).nonzero()[0]):
                found = self._run(syndromes[left], self.settings, self._heaviest)
                result.errors[left], result.stages[left] = found.errors, found.stages
                result.converged[left] = found.converged
                result.iterations[left] += found.iterations
            return result
        if self.settings is not None:
            return self._run(syndromes, self.settings, self._heaviest)
        errors = np.zeros((len(syndromes), (self._graph.bits + 63) // 64), np.uint64)
        empty: np.ndarray = (weights(syndromes) == 0) & self._nothing_is_likeliest
        return Result(
            errors, empty, np.zeros(len(empty), np.int32), empty * np.uint8(stage.SUM_PRODUCT)
        )

    def _run(self, syndromes: np.ndarray, settings: Settings, heaviest: float) -> Result:
        dense = self._dense.likely(syndromes)
        shots = np.arange(len(syndromes))
        errors, converged, sweeps, _ = self._narrow.run(
            self._dense.without(syndromes, dense), shots, settings
        )
        self._dense.restore(errors, dense)
        # Saturation can lock a run onto the error plus a heavy codeword, such as all ones.
        converged &= weights(errors) <= heaviest
        return Result(errors, converged, sweeps, converged * np.uint8(stage.MIN_SUM))

    def _pays(self, run: Pass) -> bool:
        found = run(self._trial(self._priors, _FEW, 0)[1], self._heaviest)
        return found.converged.mean() >= _WORTH_FLIPPING and not self._is_fooled(run)

    def _plausible_weight(self, priors: Priors) -> float:
        mean = (1 / (1 + np.exp2(priors.odds[0, : self._graph.bits]))).sum()
        return float(1.5 * mean + 8 * np.sqrt(mean) + 10)

    def _trial(self, priors: Priors, shots: int, stream: int) -> tuple[np.ndarray, np.ndarray]:
        errors = priors.sample(
            stable_uniform(stream, (shots, self._graph.qubits or self._graph.bits))
        )
        return errors, pack(self._graph.syndromes_of(errors))

    def _calibrated(self, sweeps: int, *, strict: bool) -> Settings | None:
        """The quickest damping, if it settles most shots and is not fooled."""
        candidates = [Settings(MIN_SUM, sweeps, scale, offset, _CAP) for scale, offset in _DAMPINGS]
        syndromes = self._trial(self._priors, _FEW, 0)[1]
        results = [self._run(syndromes, settings, self._heaviest) for settings in candidates]
        work = [
            found.iterations.mean() + 4 * sweeps * (~found.converged).mean() for found in results
        ]
        best = int(np.argmin(work))
        if results[best].converged.mean() < 0.4:
            return None
        if work[best] < 2.01:  # too easy to tell them apart
            near = self._trial(
                self._priors.louder(self._limit(self._with(candidates[2])) / 1.25), _FEW, 0
            )[1]
            best = int(np.argmin([self._run(near, c, np.inf).iterations.sum() for c in candidates]))
        return None if self._is_fooled(self._with(candidates[best]), strict) else candidates[best]

    def _with(self, settings: Settings) -> Pass:
        return lambda syndromes, heaviest: self._run(syndromes, settings, heaviest)

    def _is_fooled(self, run: Pass, strict: bool = False) -> bool:
        """Answers are rarely wrong at the decoder's own noise, however they are found. So the pass
        is tried on light errors; and then the noise is raised until it begins to fail, where it
        must fail openly. A `strict` trial, for codes whose answers would otherwise face rivals,
        there allows no answer but the true error."""
        heaviest = self._heaviest + self._light.heaviest
        if not self._light.is_passed_by(lambda syndromes: run(syndromes, heaviest)):
            return True
        louder = self._priors.louder(max(self._limit(run) / 1.25, 1))
        shots = int(np.clip(_TRIAL_EDGES / self._narrow.edges, _FEW, 2000))
        errors, syndromes = self._trial(louder, shots, 1)
        found = run(syndromes, self._plausible_weight(louder))
        settled = np.flatnonzero(found.converged)
        answers = unpack(found.errors[settled], self._graph.bits)
        if strict and (answers != errors[settled]).any():
            return True
        excess = self._priors.cost_of(answers, settled) - self._priors.cost_of(
            errors[settled], settled
        )
        return bool(np.count_nonzero(excess > 1e-3) > shots // 500)

    def _limit(self, run: Pass) -> float:
        """The first of rising factors on the noise at which a quarter of shots stay unsolved."""
        factor = 1.0
        while True:
            louder = self._priors.louder(factor)
            found = run(self._trial(louder, _FEW, 0)[1], np.inf)
            if (
                found.converged.mean() <= 0.75
                or self._plausible_weight(louder) > self._graph.bits / 2
            ):
                return factor
            factor *= 1.25 if found.iterations.mean() > 1.2 else 3

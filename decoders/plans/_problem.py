"""What is to be decoded. It holds no choice: those are the plan's."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
from scipy import sparse

from codes.gf2 import RowSpace, mod2, unpack
from codes.support import prepared, setting_up
from decoders.engine import Priors, Tanner, bit_priors, tanner_for
from decoders.fault_model import (
    FaultModel,
    Shots,
    bits_of_faults,
    chances_of,
    costs_of,
    other_basis,
    rates_of,
)

Table = TypeVar("Table")
_PROBE_TURNS = 6  # of a loop: enough to show its rounds and its bases


class Problem:
    """A fault model, which may be folded. The answer to a shot is its effects.

    A code is the case whose effects are the bits of a correction, so its answer is the error.

    Attributes:
        stabilizers: of a code, the errors that are known to do no harm, if any are.
    """

    def __init__(self, model: FaultModel) -> None:
        self.model, self.is_code = model, False
        self.stabilizers: sparse.csr_matrix | None = None
        self._tables: dict[Hashable, object] = {}

    @classmethod
    def of_code(
        cls, graph: Tanner, priors: Priors, stabilizers: sparse.csr_matrix | None = None
    ) -> "Problem":
        """A binary matrix with flips is a code too."""
        bits = bits_of_faults(graph.qubits or graph.bits, quaternary=graph.qubits > 0)
        problem = cls(FaultModel(mod2(graph.matrix @ bits), bits, priors.fault_chances()))
        problem.graph, problem.priors, problem.whole = graph, priors, problem.model
        problem.is_code, problem.stabilizers = True, stabilizers
        return problem

    def table(self, build: Callable[..., Table], *settings: Hashable) -> Table:
        """`build(problem, *settings)`, made once. Stages keep their graphs and tables here."""
        if (build, settings) not in self._tables:
            with setting_up:
                self._tables[build, settings] = build(self, *settings)
        return cast(Table, self._tables[build, settings])

    @prepared
    def graph(self) -> Tanner:
        return tanner_for(self.whole.checks, quaternary=False)

    @prepared
    def priors(self) -> Priors:
        return bit_priors(self.whole.priors, len(self.whole.priors))

    @property
    def sites(self) -> int:
        """A code's qubits, or its bits."""
        return self.graph.qubits or self.graph.bits

    @prepared
    def whole(self) -> FaultModel:
        """The model unrolled, with its other basis marked. A window's is marked already."""
        model = self.model.unrolled()
        return model if model.classes is not None else replace(model, other=other_basis(model))

    @property
    def other(self) -> np.ndarray:
        return np.asarray(self.whole.other)

    @prepared
    def probe(self) -> "Problem":
        """The same with a short loop, or itself if it has none."""
        loop = self.model.loop
        return Problem(self.model.unrolled(min(loop.repeats, _PROBE_TURNS))) if loop else self

    def is_harmful(self, residuals: np.ndarray) -> np.ndarray:
        """Whether each of a code's packed errors is outside its stabilizers."""
        harmful = np.asarray(residuals.any(axis=1))
        if self.stabilizers is not None and harmful.any():
            harmful[harmful] = ~self._harmless.contains(unpack(residuals[harmful], self.graph.bits))
        return harmful

    @prepared
    def _harmless(self) -> RowSpace:
        return RowSpace(self.stabilizers)

    def priors_for(self, shots: Shots) -> Priors:
        """With what the shots tell of their own noise."""
        if shots.fired is None:
            return shots.priors or self.priors
        odds = np.repeat(self.priors.odds, len(shots.syndromes), axis=0)
        raised = (shots.fired @ self.whole.raised).tocoo()
        rates = rates_of(self.whole.priors[raised.col]) + raised.data
        odds[raised.row, raised.col] = costs_of(chances_of(rates)) / np.log(2)
        return Priors.of_odds(odds, per_shot=True)

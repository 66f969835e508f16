"""A Tanner graph with its priors, and the tables that stages need of it. None holds a choice."""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.support import prepared
from decoders.code_stages._batch import CodeBatch
from decoders.code_stages._flipping import BitFlipping
from decoders.code_stages._light_rows import LightRows
from decoders.code_stages._narrow_code import DenseColumns, NarrowRetries, narrow_graph
from decoders.code_stages._near_codewords import NearCodewords
from decoders.code_stages._parts import Part, parts_of
from decoders.engine import NarrowGraph, Priors, Tanner, tanner_for
from decoders.interface import Plan, Stage
from decoders.solvers import (
    LightErrors,
    LikeliestError,
    MatchedCode,
    OrderedStatistics,
    matched_code,
)

_TYPICAL_COST = 24  # of a flip, in 8-bit lanes. More is finer, and saturates sooner.


class MatrixProblem:
    """`stabilizers` are the errors that are known to do no harm, if any are."""

    def __init__(
        self, graph: Tanner, priors: Priors, stabilizers: sparse.csr_matrix | None = None
    ) -> None:
        self.graph, self.priors, self.stabilizers = graph, priors, stabilizers

    @property
    def sites(self) -> int:
        """Its qubits, or its bits."""
        return self.graph.qubits or self.graph.bits

    @prepared
    def nothing_is_likeliest(self) -> bool:
        return bool((self.priors.odds[:, : self.graph.used] >= 0).all())

    @prepared
    def parts(self) -> list[tuple[Part, "MatrixProblem"]]:
        """Those that share no check; nothing if the graph is connected."""
        return [(part, self._within(part)) for part in parts_of(self.graph)]

    def _within(self, part: Part) -> "MatrixProblem":
        matrix, stabilizers = self.graph.matrix[part.checks][:, part.bits], self.stabilizers
        if stabilizers is not None:
            within = stabilizers[:, part.bits]
            stabilizers = within[within.getnnz(axis=1) == stabilizers.getnnz(axis=1)]
        graph = tanner_for(matrix, quaternary=self.graph.qubits > 0)
        return MatrixProblem(graph, self.priors.of_sites(part.sites), stabilizers)

    @prepared
    def trellis(self) -> LikeliestError:
        return LikeliestError(self.graph, gf2.independent_rows(self.graph.matrix))

    @prepared
    def table(self) -> np.ndarray:
        return self.trellis.table(self.priors, 0)

    @prepared
    def matching(self) -> MatchedCode | None:
        return matched_code(self.graph, self.priors)

    @prepared
    def flipping(self) -> BitFlipping:
        return BitFlipping(self.graph, self.priors)

    @prepared
    def eight_bit_graph(self) -> NarrowGraph:
        priors = self.priors
        costs = priors.costs.reshape(3, -1).min(axis=0) if self.graph.qubits else priors.odds
        return narrow_graph(self.graph, priors, np.int8, _TYPICAL_COST / np.median(costs))

    @prepared
    def dense_columns(self) -> DenseColumns:
        return DenseColumns(self.graph)

    @prepared
    def narrow_retries(self) -> NarrowRetries:
        return NarrowRetries(self.graph, self.priors)

    @prepared
    def near_codewords(self) -> NearCodewords:
        return NearCodewords(self.graph)

    @prepared
    def ordered_statistics(self) -> OrderedStatistics:
        return OrderedStatistics(self.graph)

    @prepared
    def light_rows(self) -> LightRows:
        return LightRows(self.graph)

    @prepared
    def light_errors(self) -> LightErrors:
        return LightErrors(self.graph.matrix, self.priors, self.graph.dense)


CodeStage = Stage[MatrixProblem, CodeBatch]
CodePlan = Plan[MatrixProblem, CodeBatch]

"""Solving a syndrome outright: by a table, by matching, or by linear algebra in clusters."""

from decoders.solvers._clusters import Clusters, cluster_checks
from decoders.solvers._exact import ExactTable, LikeliestError, as_numbers, masses_of
from decoders.solvers._matching import Matching, bases_as_edges
from decoders.solvers._osd import OrderedStatistics

"""Stages that solve a syndrome outright: a table, ordered statistics, clusters and matching."""

from decoders.solvers._clusters import Clusters
from decoders.solvers._exact import LikeliestError, as_numbers
from decoders.solvers._exact_classes import ExactTable
from decoders.solvers._light_errors import LightErrors
from decoders.solvers._light_tables import LIGHT, MOST_TRIES
from decoders.solvers._matched_code import MatchedCode, matched_code
from decoders.solvers._matching import Edges, Matching
from decoders.solvers._osd import OrderedStatistics

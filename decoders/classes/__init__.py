"""Searching a shot's logical classes for the lightest solution of each."""

from decoders.classes._columns import MUST_EXPLAIN, UNIT, Columns, class_keys
from decoders.classes._search import lightest_solutions

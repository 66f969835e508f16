"""Searching a shot's logical classes for the lightest solution of each."""

from decoders.classes._search import MUST_EXPLAIN, Columns, class_keys, lightest_solutions

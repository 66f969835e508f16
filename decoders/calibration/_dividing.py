"""Where calibration starts. A problem is looked up if it is tiny, and divided if it can be. What is
left is a code, or a history."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codes import gf2
from decoders.calibration._code import plan_for_code
from decoders.calibration._history import plan_for_history
from decoders.calibration._light_faults import LIGHT_TRIES, with_light_search
from decoders.plans import Plan, Problem, Purpose
from decoders.solvers import ExactTable
from decoders.stages import ByBasis, InHalves, InParts, LookUp, Separated
from decoders.windows import Windowing

# Entries of a code's table of every syndrome: for priors that all shots share, and for one shot's.
_EXACT_TABLE, _EXACT_TABLE_PER_SHOT = 2**20, 2**12
_LIGHT_LOAD = 0.25  # a larger history would take too much memory to be searched whole
_HALVES = InHalves(reason="X and Z errors are independent")
_WAYS = InParts(reason="they share no check"), ByBasis(reason="each has observables of its own")


class Request(NamedTuple):
    """What the user has asked for. A `windowing` of size 0 means no windows."""

    effort: int
    windowing: Windowing | None = None
    in_halves: bool = False
    purpose: Purpose = Purpose.PLAIN


def calibrate(problem: Problem, request: Request) -> Plan:
    return _divided(problem, request, (_HALVES, *_WAYS) if request.in_halves else _WAYS)


def _divided(problem: Problem, request: Request, ways: Sequence[Separated]) -> Plan:
    """Each piece may be divided in the later ways."""
    if _is_tiny(problem, request.purpose):
        return Plan((LookUp(reason="a table of every syndrome is small"),))
    for number, way in enumerate(ways):
        pieces, later = way.problems(problem).items(), ways[number + 1 :]
        if parts := tuple((label, _divided(piece, request, later)) for label, piece in pieces):
            plan = Plan((replace(way, parts=parts),))
            if isinstance(way, ByBasis) and request.effort and problem.model.load <= _LIGHT_LOAD:
                # The two bases may break a tie two ways.
                return with_light_search(problem, plan, LIGHT_TRIES)
            return plan
    if problem.is_code:
        return plan_for_code(problem, request.effort, request.purpose == Purpose.PLAIN)
    return plan_for_history(problem, request.effort, request.windowing)


def _is_tiny(problem: Problem, purpose: Purpose) -> bool:
    if not problem.is_code:
        return ExactTable.fits(problem.model)
    graph = problem.graph
    most = _EXACT_TABLE_PER_SHOT if purpose == Purpose.SHOTS_PRIORS else _EXACT_TABLE
    is_short = graph.checks <= 256 and 0 < graph.bits <= 1024  # so that its rank is cheap to find
    return is_short and bool(gf2.rank(graph.matrix) <= np.log2(most / problem.sites))

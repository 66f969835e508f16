"""Results as a user gives them to a fit or a plot, and what their levels mean."""

import os
import warnings
from collections.abc import Iterable

from codes.support import FilePath, InputError, printable
from qcircuits.points import Point, subject_words
from qcircuits.running import listed
from qcircuits.storage import read_results

Results = FilePath | Point | Iterable[FilePath | Point]


def points_and_paths(results: Results) -> tuple[list[Point], list[FilePath]]:
    """The points among these and in these files, ours or sinter's; and the files."""
    given = listed(results, "results")
    if odd := [own for own in given if not isinstance(own, Point | str | os.PathLike)]:
        raise InputError(f"{odd[0]!r:.40} is neither a point from simulate nor a results file.")
    paths = [own for own in given if not isinstance(own, Point)]
    points = [own for own in given if isinstance(own, Point)]
    return [*points, *read_results(*paths, sinter=True)], paths


def warn_of_factors(point: Point) -> None:
    """A user who asks for 0.001 of such a curve most likely means a p."""
    if point.p is None:
        text = (
            f"{subject_words(point)} states no p, so each level is taken as a factor on its own "
            "noise: 1 is the circuit as it stands. A file's name can state one: r=5,p=0.001.stim."
        )
        warnings.warn(printable(text), stacklevel=3)

"""Grouping points into curves, and labelling each by what sets it apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from qcircuits.points._point import Point, noise_label, subject_words


def position(point: Point) -> float:
    """Where a point lies along its curve."""
    return point.weight if point.weight is not None else point.p or 0


def curve_identity(point: Point) -> str:
    """Its fingerprint, unless its name says that it is one of several circuits on a curve."""
    return point.fingerprint if point.family == point.code else point.family


def curves(
    points: Iterable[Point], *, always: Sequence[str] = (), by_prior: bool = True
) -> tuple[str, dict[str, list[Point]]]:
    """What all the points share, and the points of each curve under what sets it apart.

    Labels hold the parts that `always` names, even if shared. With `by_prior`, a weight that was
    measured under several priors puts each prior on its own curve.
    """
    points = list(points)
    priors = defaultdict(set)
    for q in points:
        priors[q.fingerprint, q.noise, q.decoder, q.weight].add(q.p)
    by_prior &= any(len(levels) > 1 for key, levels in priors.items() if key[-1] is not None)
    groups: dict[tuple, list[Point]] = defaultdict(list)
    for q in points:
        parts = {
            "code": subject_words(q),
            "noise": noise_label(q),
            "decoder": q.decoder,
            "memory": f"{q.rounds} rounds, {q.basis} basis".replace("both basis", "both bases")
            if q.basis
            else "",
            "surgery": f"merges of {q.surgery.rounds} rounds" if q.surgery else "",
            "model": f"decoded on {q.model}" if q.model else "",
            **q.shown(),
            "prior": f"prior {q.p:.3g}" if by_prior and q.weight is not None else "",
        }
        groups[(*parts.values(), q.version, q.schedule, curve_identity(q))].append(q)
    varies = [len(set(column)) > 1 for column in zip(*groups)][: len(parts)]
    shown = [differs or name in always for name, differs in zip(parts, varies)]
    labelled: dict[str, list[Point]] = {}
    for key, members in groups.items():
        label = [part for part, show in zip(key, shown) if show and part] or [key[2]]
        twins = [other for other in groups if other[: len(parts)] == key[: len(parts)]]
        for place, text in zip(
            (-3, -2, -1),
            (key[-3], f"{key[-2]} schedule".replace("coloured", "sequential"), key[-1][:6]),
        ):
            label += [text] * (len({twin[place] for twin in twins}) > 1)
        labelled[", ".join(label)] = sorted(members, key=position)
    shared = [part for part, differs in zip(next(iter(groups)), varies) if part and not differs]
    return "\n".join(filter(None, [*shared[:1], ", ".join(shared[1:])])), labelled

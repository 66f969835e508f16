"""Grouping points into curves, and labelling each by what sets it apart."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

from codes import InputError, StabilizerCode, families
from decoders.peers import is_own
from qcircuits.circuits import basis_words, code_distance, warn_of_few_rounds
from qcircuits.noise import is_device_noise
from qcircuits.points._point import Point, noise_label, subject_words
from qcircuits.schedules import kind_of_label

Parts = dict[str, str]  # the words for each aspect of a curve


def position(point: Point) -> float:
    """Where a point lies along its curve."""
    return point.weight if point.weight is not None else point.p or 0


def curve_identity(point: Point) -> str:
    """Its fingerprint, unless its name says that it is one of several circuits on a curve."""
    return point.fingerprint if point.family == point.code else point.family


def code_of(point: Point) -> StabilizerCode | None:
    """The code of a stored result, if its name is a spec. A name never makes us open a file."""
    code = _code_named(point.code) if point.n else None
    return code if code and (point.program or code.fingerprint == point.fingerprint) else None


@lru_cache(maxsize=64)
def _code_named(name: str) -> StabilizerCode | None:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return families.from_spec(name)
    return None


def warn_of_short_memories(points: Iterable[Point]) -> None:
    """Of each code whose longest memory here is too short for a rate per round."""
    rounds: dict[StabilizerCode, int] = {}
    for point in points:
        if point.rounds and not point.program and (code := code_of(point)):
            rounds[code] = max(rounds.get(code, 0), point.rounds)
    for code, most in rounds.items():
        warn_of_few_rounds(code, most)


def curves(
    points: Iterable[Point],
    *,
    always: Sequence[str] = (),
    by_prior: bool = True,
    by_scale: bool = True,
) -> tuple[str, dict[str, list[Point]]]:
    """What all the points share, and the points of each curve under what sets it apart.

    Labels hold the parts that `always` names, even if shared. With `by_prior`, a weight that was
    measured under several priors puts each prior on its own curve. With `by_scale`, so does each
    factor on a circuit's noise.
    """
    points = list(points)
    priors = defaultdict(set)
    for q in points:
        priors[q.fingerprint, q.noise, q.decoder, q.weight].add(q.p)
    by_prior &= any(len(levels) > 1 for key, levels in priors.items() if key[-1] is not None)
    groups: dict[tuple, list[Point]] = defaultdict(list)
    parts: dict[tuple, Parts] = {}
    for q in points:
        own = _parts(q) | ({} if by_scale else {"scale": ""})
        own["prior"] = f"prior {q.p:.3g}" if by_prior and q.weight is not None and q.p else ""
        key = (*own.values(), q.noise, q.version, q.schedule, curve_identity(q))
        groups[key].append(q)
        parts[key] = own
    firsts = [members[0] for members in groups.values()]
    if len({q.rounds for q in firsts}) > 1 and all(map(_has_d_rounds, firsts)):
        parts = {key: own | {"rounds": "d rounds"} for key, own in parts.items()}
    shared, labels = _told_apart(list(parts.values()), always)
    labels = _untwinned(firsts, labels, list(parts.values()))
    return shared, {own: sorted(group, key=position) for own, group in zip(labels, groups.values())}


def labels_apart(points: Sequence[Point], name: Callable[[Point], str]) -> tuple[str, list[str]]:
    """As `curves`, but of one point from each, with other names for their codes. Those of one name
    share a label whatever their rounds, unless one code would then be in it twice."""
    parts = [_parts(q) | {"code": name(q), "rounds": ""} for q in points]
    shared, labels = _told_apart(parts, ("code",))
    by_schedule = [
        f"{own}, {kind_of_label(q.schedule or 'no')} schedule" for own, q in zip(labels, points)
    ]
    for fuller in (by_schedule, curves(points, always=("code",), by_scale=False)[1]):
        counts = Counter((label, q.family) for label, q in zip(labels, points))
        clashing = {label for (label, _), count in counts.items() if count > 1}
        labels = [other if own in clashing else own for own, other in zip(labels, fuller)]
    return shared, labels


def _parts(point: Point) -> Parts:
    return {
        "code": subject_words(point) + _size(point),
        "noise": "a device's noise" if is_device_noise(point.noise or "") else noise_label(point),
        "decoder": point.decoder,
        "rounds": f"{point.rounds} round{'s' * (point.rounds != 1)}" if point.basis else "",
        "basis": basis_words(point.basis).removeprefix("the ") if point.basis else "",
        "surgery": f"merges of {point.surgery.rounds} rounds" if point.surgery else "",
        "model": f"decoded on {point.model}" if point.model else "",
        **point.shown(),
    }


def _size(point: Point) -> str:
    if point.n is None or "[[" in point.code:
        return ""
    if not (code := code_of(point)) or not (distance := code_distance(code)):
        return f" [[{point.n},{point.k}]]"
    bound = "\N{LESS-THAN OR EQUAL TO}" * (not distance.exact)
    return f" [[{point.n},{point.k},{bound}{distance.value}]]"


def _has_d_rounds(point: Point) -> bool:
    distance = code_distance(code) if point.basis and (code := code_of(point)) else None
    return distance is not None and distance.value == point.rounds


def _told_apart(parts: Sequence[Parts], always: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all share, with the code on a line of its own; and each one's others."""
    varying = {name for name in parts[0] if len({own[name] for own in parts}) > 1}
    labels = [
        ", ".join(text for name, text in own.items() if text and name in {*varying, *always})
        for own in parts
    ]
    shared = {name: text for name, text in parts[0].items() if text and name not in varying}
    heading = "\n".join(filter(None, [shared.pop("code", ""), ", ".join(shared.values())]))
    return heading, labels


def _untwinned(points: Sequence[Point], labels: Sequence[str], parts: Sequence[Parts]) -> list[str]:
    """Curves that are alike in all their words are told apart by what else was stored. What has
    only a fingerprint is numbered."""
    told = []
    for point, label, own in zip(points, labels, parts):
        twins = [other for other, its in zip(points, parts) if its == own]
        facts = map(_stored_facts, twins)
        for (words, fact), column in zip(_stored_facts(point), zip(*facts)):
            if len(set(column)) > 1:
                alike = list(dict.fromkeys(its for text, its in column if text == words))
                label += f", {words}" + f" {alike.index(fact) + 1}" * (len(alike) > 1)
        told.append(label.removeprefix(", ") or own["decoder"])
    return told


def _stored_facts(point: Point) -> list[tuple[str, object]]:
    """Each with its words, which have no fingerprint."""
    return [
        ("calibration", point.noise),
        ("version" if is_own(point.decoder_source) else point.version, point.version),
        (f"{kind_of_label(point.schedule or 'no')} schedule", point.schedule),
        ("version of the " + ("code" if point.n else "circuit"), curve_identity(point)),
    ]

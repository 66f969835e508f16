"""What a memory's protection costs in qubits, at one noise level."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import codes
from codes.support import InputError, printable, probability
from qcircuits.analysis._fit import Extrapolation, extrapolations, stored_results
from qcircuits.analysis._ladder import decoding_key
from qcircuits.circuits import are_few_rounds, code_distance
from qcircuits.fits import Results
from qcircuits.points import Point, code_of, labels_apart, stated

_WELL_MEASURED = 20  # failures, from which a point is taken as it stands and not fitted
_FEWEST_ERRORS = 10  # under which a point that cannot be fitted is in doubt, and is not continued
_LARGEST_DISTANCE = 99  # to which a family is continued
# The rate per round falls by a constant factor with distance, and by this power of it: the least,
# the likely and the most. Surface codes up to d = 15 fit a half. With none, they fail twice as
# often as their three smallest sizes foretell.
_POWERS = np.array([0, 0.5, 1])
_DRIFT = 0.2  # of the fall with distance, allowed for its being other in small codes than in large
_FEW_ERRORS = f"its rate rests on under {_FEWEST_ERRORS} failures. Run more shots"
_FEW_ROUNDS = "its rounds are at most half its distance, which misstates the rate. Use --rounds d"
_BY_DISTANCE = re.compile(r"([a-z-]+):d=(\d+)")


@dataclass(frozen=True, kw_only=True)
class Overhead:
    """One memory at one noise level.

    Attributes:
        family: what it shares with its other sizes.
        rounds: of the memory that was run, or d for one that is continued.
        qubits: physical ones for each logical one, ancillas included.
        rate, interval: for each logical qubit and round.
        source: "sampled"; "fitted" or "extrapolated" from its other noise levels, as by `fit`;
            or "continued" from the smaller codes of its family.
        doubts: why the figure should not be quoted.
    """

    code: str
    family: str
    rounds: int
    qubits: float
    rate: float
    interval: tuple[float, float]
    source: str
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Overheads:
    """Memories at the noise level `p`, and what each family needs for the rate `target`.

    Attributes:
        memories: by family, and then from the fewest qubits up.
        needs: for each family, its cheapest code whose rate is under the target, or None.
        surely_needs: the same for the whole interval.
        shared: the noise, and whatever else all have in common.
    """

    p: float
    target: float
    memories: list[Overhead]
    needs: dict[str, Overhead | None]
    surely_needs: dict[str, Overhead | None]
    shared: str = field(repr=False)


class _RateAt(NamedTuple):
    """A memory's rate per shot at one level. The fields are as in `Overhead`."""

    rate: float
    interval: tuple[float, float]
    source: str
    doubts: tuple[str, ...]


def overhead(results: Results, p: float, *, target: float = 1e-9) -> Overheads:
    """Compare memories by their qubits and their failures, both for each logical qubit.

    Args:
        results: as for `fit`. A memory that was not sampled at `p` is extrapolated to it.
        target: a rate for each logical qubit and round. Surface, toric and colour codes are
            continued to larger distances to reach it, if they are below their thresholds.
    """
    if not (0 < probability(p) < 1 and 0 < probability(target, "target") < 1):
        raise InputError(f"p={p:g} and target={target:g} must both be between 0 and 1.")
    curves = [own for own in extrapolations(*stored_results(results)) if _is_memory(own)]
    if not curves:
        raise InputError("there is no memory here. Run `qcircuits simulate --noise circuit`.")
    rated = _longest({curve: own for curve in curves if (own := _rate_of(curve, p))})
    if not rated:
        raise InputError(
            f"no memory here has a rate at p={p:g}. Run more shots there, or more levels."
        )
    shared, names = labels_apart([curve.points[0] for curve in rated], _family_of)
    families: dict[str, list[Overhead]] = defaultdict(list)
    for (curve, found), family in zip(rated.items(), names):
        families[family].append(_overhead(curve, found, family))
    if not any("surface" in family for family in families):
        warnings.warn(
            "there is no surface code to compare with. Add rotated-surface:d=3, d=5 and d=7 to the "
            "run, under the same noise and with --rounds d. "
            "In sinter's metadata, say code=surface.",
            stacklevel=2,
        )
    needs, surely = dict[str, Overhead | None](), dict[str, Overhead | None]()
    for family, members in families.items():
        members.sort(key=lambda member: member.qubits)
        members += _continued(members, target)
        sound = [member for member in members if not member.doubts]
        needs[family] = next((own for own in sound if own.rate <= target), None)
        surely[family] = next((own for own in sound if own.interval[1] <= target), None)
    shared = shared.replace("\n", ", ")
    memories = [member for members in families.values() for member in members]
    return Overheads(
        p=p, target=target, memories=memories, needs=needs, surely_needs=surely, shared=shared
    )


def _is_memory(curve: Extrapolation) -> bool:
    point = curve.points[0]
    if point.decoder_source == "sinter" and not (point.rounds and point.k and _qubits(curve)):
        return _left_out(curve, "its metadata needs r, k and qubits, the physical ones in all")
    if point.p is None:
        return _left_out(curve, "it states no p. A file can, as in d=5,r=5,p=0.001.stim")
    if not point.rounds or point.program or not point.k:
        return _left_out(curve, "it is not a memory with known rounds and logical qubits")
    return bool(_qubits(curve)) or _left_out(curve, "its ancillas were not stored. Run more shots")


def _longest(rated: Mapping[Extrapolation, _RateAt]) -> dict[Extrapolation, _RateAt]:
    """Of memories that differ only in their rounds. A sound one comes before one in doubt."""
    alike: dict[tuple[str, str], list[Extrapolation]] = defaultdict(list)
    for curve in rated:
        point = curve.points[0]
        alike[point.family, decoding_key(replace(point, rounds=None))].append(curve)
    kept = {}
    for group in alike.values():
        *others, best = sorted(group, key=lambda q: (not rated[q].doubts, q.points[0].rounds))
        kept[best] = rated[best]
        for curve in others:
            _left_out(curve, f"its memory of {best.points[0].rounds} rounds is taken instead")
    return kept


def _left_out(curve: Extrapolation, reason: str) -> bool:
    warnings.warn(printable(f"{curve.label} is left out: {reason}."), stacklevel=2)
    return False


def _qubits(curve: Extrapolation) -> int | None:
    point = curve.points[0]
    if stored := max(own.physical_qubits or 0 for own in curve.points):
        return stored
    if (code := code_of(point)) is None:
        return stated(point.code).qubits if point.n is None else None
    return code.n + min(point.ancillas or code.matrix.shape[0], code.matrix.shape[0])


def _family_of(point: Point) -> str:
    if point.n is None:
        others = re.sub(r"(?:^|,) ?(d|distance|r|rounds|qubits|k)=[^,]*", "", point.family)
        return others.strip(", ") or "circuits"
    return point.code.partition(":")[0].rstrip("0123456789") if code_of(point) else point.code


def _rate_of(curve: Extrapolation, p: float) -> _RateAt | None:
    there = curve.sampled_at(p)
    if there and there.errors >= (1 if curve.lacks else _WELL_MEASURED):
        found = _RateAt(there.rate, there.interval, "sampled", ())
        if there.errors < _FEWEST_ERRORS:
            found = found._replace(doubts=(_FEW_ERRORS,))
    elif (fitted := curve.at(p)).rate is not None and fitted.interval:
        source = "extrapolated" if fitted.extrapolated else "fitted"
        found = _RateAt(fitted.rate, fitted.interval, source, fitted.doubts)
    else:
        _left_out(curve, str(curve.lacks))
        return None
    return found._replace(doubts=found.doubts + (_FEW_ROUNDS,) * _is_short(curve.points[0]))


def _is_short(point: Point) -> bool:
    if code := code_of(point):
        distance = found.value if (found := code_distance(code)) else None
    else:
        distance = stated(point.code).distance if point.n is None else None
    return distance is not None and are_few_rounds(point.rounds or 1, distance)


def _overhead(curve: Extrapolation, found: _RateAt, family: str) -> Overhead:
    point = curve.points[0]
    for doubt in found.doubts:
        warnings.warn(printable(f"{curve.label}: {doubt}."), stacklevel=3)
    rate, low, high = (point.per("qubit", own) for own in (found.rate, *found.interval))
    return Overhead(
        code=point.family,
        family=family,
        rounds=point.rounds or 1,
        qubits=(_qubits(curve) or 0) / point.qubits,
        rate=rate,
        interval=(low, high),
        source=found.source,
        doubts=found.doubts,
    )


def _continued(members: Sequence[Overhead], target: float) -> list[Overhead]:
    """Larger distances, until even the interval is under the target. Even and odd distances fall
    on two lines, so only the largest code's kind is taken. A memory of under d rounds would bend
    the line, so it is not used."""
    specs = {own: _BY_DISTANCE.fullmatch(own.code) for own in members if not own.doubts}
    sound = {int(spec[2]): own for own, spec in specs.items() if spec}
    by_distance = {d: own for d, own in sound.items() if own.rounds >= d}
    largest = max(by_distance, default=0)
    distances = sorted(d for d in by_distance if d % 2 == largest % 2)[-3:]
    if len(distances) < 2 or any(own.interval[1] <= target for own in by_distance.values()):
        return []
    last = by_distance[largest]
    name = last.code.partition(":")[0]
    if not math.isclose(last.qubits, _qubits_at(name, largest)):  # its ancillas take turns
        return []
    first = by_distance[distances[0]]
    if first.rate * distances[0] <= last.rate * largest:
        text = "more distance does not make d rounds fail less often, so it is near its threshold"
        warnings.warn(printable(f"{last.family} is not continued: {text}."), stacklevel=3)
        return []
    further = []
    for d in range(largest + 2, _LARGEST_DISTANCE + 1, 2):
        rate, low, high = _rate_at(d, {distances[0]: first, largest: last})
        larger = replace(last, code=f"{name}:d={d}", rounds=d, qubits=_qubits_at(name, d))
        further.append(replace(larger, rate=rate, interval=(low, high), source="continued"))
        if high <= target:
            return further
    enough = [own for own in further if own.rate <= target][:1]
    return further[: further.index(enough[0]) + 1] if enough else []


def _rate_at(distance: int, known: Mapping[int, Overhead]) -> tuple[float, float, float]:
    """And its interval, from two smaller codes. The rate goes as exp(slope d) / d^power."""
    (small, first), (large, last) = known.items()
    span, steps = large - small, distance - large
    slopes = (math.log(last.rate / first.rate) + _POWERS * math.log(large / small)) / span
    low, rate, high = slopes * steps - _POWERS * math.log(distance / large)
    widths = (math.log(own.interval[1] / own.interval[0]) for own in known.values())
    margin = math.hypot(math.hypot(*widths) / 2 / span, _DRIFT * slopes[1]) * steps
    return (
        last.rate * math.exp(rate),
        last.interval[0] * math.exp(low - margin),
        min(last.interval[1] * math.exp(high + margin), 1),
    )


def _qubits_at(family: str, distance: int) -> float:
    code = codes.from_spec(f"{family}:d={distance}")
    return (code.n + code.matrix.shape[0]) / code.k

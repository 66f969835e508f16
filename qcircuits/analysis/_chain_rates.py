"""From groups of chains to rates, their intervals, and reasons to doubt them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qcircuits.fits import WIDEST, Estimate, FittedCurve
from qcircuits.floors import SLIGHT, floored
from qcircuits.points import Point, confidence_interval
from qcircuits.splitting import Rung, log_rate

DIRECT, SPLITTING, EXTRAPOLATED = "direct", "splitting", "extrapolated"
THINNING, FLOOR = "thinning", "floor"
_FEWEST_GROUPS = 5  # that carry the rate between them
_LEAST_OVERLAP = 0.1
_TINY = 1e-300
# Two estimates agree only if their 95% margins together come to less than this factor. A looser
# pair could not have disagreed, unless one were off by far more than half.
_AGREEMENT = 2.0


@dataclass(frozen=True, kw_only=True)
class RareRate(Estimate):
    """An `Estimate` from `rare`. For a user's own circuit, `p` is the factor on its noise.

    Attributes:
        method: "direct", or else "splitting" or "thinning" where that is the more precise; or
            "extrapolated" as by `fit`, which may miss a floor.
            Or "floor", where the estimate was clearly under `floor`, which is then a lower bound.
        splitting: the rate and 95% interval by splitting or thinning, wherever that came.
        direct: the point that `simulate` gives, wherever one was sampled.
    """

    method: str
    splitting: tuple[float, float, float] | None = None
    direct: Point | None = None

    @property
    def interval(self) -> tuple[float, float]:
        return self.bounds

    @property
    def agrees(self) -> bool | None:
        """Whether splitting and direct sampling agree, within about three standard errors. None
        if there are not both, or if they are too loose to show a gap of a factor of two."""
        if self.splitting is None or self.direct is None:
            return None
        rate, low, high = self.splitting
        least, most = confidence_interval(self.direct.errors, self.direct.accepted, 0.998)
        if least > high * (high / rate) ** 0.1 or low * (low / rate) ** 0.1 > most:
            return False
        if not self.direct.errors:
            return None
        margin = math.hypot(math.log(high / low), math.log(_width(self.direct.interval))) / 2
        gap = abs(math.log(rate / self.direct.rate))
        return True if max(margin, gap) < math.log(_AGREEMENT) else None


def with_floors(
    rates: Mapping[float, RareRate], floors: Mapping[float, float], unmet: Mapping[float, float]
) -> dict[float, RareRate]:
    """From the highest level down. `unmet` is the part of each floor from failures lighter than any
    that the chains met. The rates leave those out, and the floor may count only a few of them."""
    found, doubts = {}, tuple[str, ...]()
    for level, rate in rates.items():
        found[level] = replace(rate, floor=floors.get(level, 0))
        if rate.method == DIRECT:
            continue
        raised = _raised(found[level])
        if raised.method == FLOOR or unmet.get(level, 0) > SLIGHT * rate.rate:
            doubts = doubts or (f"failures from known logical errors are missed at {level:g}",)
        found[level] = replace(raised, doubts=(*rate.doubts, *doubts))
    return found


def _raised(rate: RareRate) -> RareRate:
    _, bounds, has_missed = floored(rate.rate, rate.bounds, rate.floor)
    raised = replace(rate, bounds=bounds, method=FLOOR if has_missed else rate.method)
    if rate.rate < rate.floor:
        return replace(raised, measured=rate.floor, extrapolated=0)
    return raised


def rates_of(rungs: Sequence[Rung], direct: Mapping[float, Point]) -> dict[float, RareRate]:
    """A rate for each level with chains or shots. A doubt holds for all the rungs below it."""
    rates = {level: _sampled(level, point) for level, point in direct.items()}
    doubts: dict[str, str] = {}
    for count, rung in enumerate(rungs, 1):
        level, is_thinned = rung.level, rung.unseen is not None
        rate, low, high = _of_thinning(rung) if is_thinned else _pooled(rungs[:count])
        if (point := direct.get(level)) and point.postselect:
            rate, low, high = _among_kept(rate, low, high, point)
        found = RareRate(
            level,
            (low, high),
            rate,
            0,
            method=THINNING if is_thinned else SPLITTING,
            splitting=(rate, low, high),
            direct=direct.get(level),
        )
        overlap = min(map(rung.overlap, (rung.carried, rung.returned)))
        for text, holds in {
            "the groups of chains disagree": not is_thinned and _groups(rung) < _FEWEST_GROUPS,
            "the decoder's failures change too fast with the noise": overlap < _LEAST_OVERLAP,
            "the failures have too many cores to be thinned": rung.is_crowded,
            f"{found.method} and direct sampling disagree": found.agrees is False,
        }.items():
            if holds:
                doubts.setdefault(text, f"{text} at {level:g}")
        if high > WIDEST * low and not doubts:
            doubts["wide"] = f"the interval spans over a factor of {WIDEST} at {level:g}"
        found, point = replace(found, doubts=tuple(doubts.values())), found.direct
        if point and point.errors and (doubts or _width(point.interval) < high / low):
            found = replace(rates[level], splitting=found.splitting)
        rates[level] = found
    return rates


def _among_kept(rate: float, low: float, high: float, point: Point) -> tuple[float, float, float]:
    """From a rate among all shots. The doubt in the share that is kept widens the interval."""
    share, (least, most) = (
        _kept_share(point),
        confidence_interval(max(point.accepted, 1), point.shots),
    )
    below = math.hypot(math.log(rate / max(low, _TINY)), math.log(most / share))
    above = math.hypot(math.log(high / rate), math.log(share / least))
    rate = min(rate / share, 1)
    return rate, rate * math.exp(-below), min(rate * math.exp(above), 1)


def _kept_share(point: Point | None) -> float:
    return max(point.accepted, 1) / point.shots if point else 1


def _sampled(level: float, point: Point) -> RareRate:
    return RareRate(level, point.interval, point.rate, 0, method=DIRECT, direct=point)


def _width(interval: tuple[float, float]) -> float:
    return interval[1] / interval[0]


def _groups(rung: Rung) -> float:
    """How many groups carry its rate, in effect."""
    logs = rung.logs()
    shares = np.exp(logs - logs.max())
    return float(shares.sum() ** 2 / (shares @ shares))


def _pooled(rungs: Sequence[Rung]) -> tuple[float, float, float]:
    """The last rung's rate, and its interval."""
    from scipy.stats import t

    groups, count, centre = _groups(rungs[-1]), len(rungs[-1].logs()), min(log_rate(rungs), 0)
    without = [max(log_rate(rungs, np.arange(count) != out), centre - 5) for out in range(count)]
    # Few groups may carry the rate, and the jackknife has only their degrees of freedom.
    margin = t.ppf(0.975, max(groups - 1, 2)) * np.sqrt(np.var(without) * (count - 1))
    # A new decoder may have gained as many failures as it lost, of kinds that no chain has met.
    unmet = sum(max(math.log(s.overlap(s.returned) / s.overlap(s.carried)), 0) for s in rungs)
    bounds = math.exp(centre - margin), math.exp(min(centre + margin + unmet, 0))
    return math.exp(centre), *bounds


def _of_thinning(rung: Rung) -> tuple[float, float, float]:
    """As `_pooled`. A few failures with unequal weights may carry the rate, so the interval is
    Fay and Feuer's for a weighted count. Its upper end allows for one more, of weight `unseen`."""
    from scipy.stats import gamma

    centre = log_rate([rung])
    shares = np.exp(rung.logs() - centre)
    rate, variance = math.exp(centre), max(shares.var(ddof=1) / len(shares), 1e-12)
    more = (rung.unseen or 0) / max(rate, _TINY)
    low = float(gamma.ppf(0.025, 1 / variance, scale=variance))
    spread = (variance + more * more) / (1 + more)
    high = float(gamma.ppf(0.975, (1 + more) / spread, scale=spread))
    # What thinning did not reach is inferred from what it did, and may be as much again.
    high *= 2 - rung.overlap(rung.carried)
    return min(rate, 1), min(rate * low, 1), min(rate * high, 1)


def extrapolated(curve: FittedCurve, levels: Mapping[float, float]) -> dict[float, RareRate]:
    """The rates at levels that no chain reached, each given with its place on the curve. A doubt
    names the highest level that has it."""
    rates, firsts = {}, dict[str, str]()
    for level in sorted(levels, reverse=True):
        rate, low, high = curve.at(levels[level])
        kinds = curve.doubts(levels[level])
        doubts = tuple(firsts.setdefault(kind, f"{kind} at {level:g}") for kind in kinds)
        rates[level] = RareRate(level, (low, high), 0, rate, method=EXTRAPOLATED, doubts=doubts)
    return rates

"""Finding noise levels between which a longer code stops being better than a shorter one."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from qcircuits.analysis._scaling import log_odds
from qcircuits.points import Point
from qcircuits.splitting import rounded

_FALSE_ORDER = 0.015  # the chance that, of all the looks, one shows a given order by luck
_STRIDE, _MOST_STRIDES = 1.3, 40  # a longer stride would step over a steep crossing more often
_FINEST = 1.1  # levels closer than this tell too little apart to repay their set-up
_NARROW = 1.5  # a bracket this narrow is left to the fit, which uses all the codes
_FIRST_ERRORS = 40
_BETTER, _WORSE = -1, 1
SHOTS_AN_ERROR = 500  # curves cross at high rates, so a point far below is not worth more


@dataclass(frozen=True)
class AgainstTarget:
    """The shortest and the longest code at one level. `errors` is what each was asked for."""

    level: float
    short: Point
    long: Point
    errors: int

    @property
    def excess(self) -> float:
        """By how many standard errors the longest code fails more than the shortest."""
        counts = np.array([(point.errors, point.shots) for point in (self.short, self.long)])
        odds, noise = log_odds(*counts.T)
        excess = float((odds[1] - odds[0]) / np.hypot(*noise))
        if self.long.errors == 0:  # its odds are only a bound, and no sign that it is worse
            return -math.inf if self.long.interval[1] < self.short.interval[0] else min(excess, 0)
        return excess

    @property
    def saturated(self) -> bool:
        """Nearly every shot of both fails, so more of them would show nothing."""
        return min(self.short.rate, self.long.rate) > 0.97

    @property
    def silent(self) -> bool:
        return max(self.short.errors, self.long.errors) < 3

    @property
    def seconds(self) -> float:
        return self.short.seconds + self.long.seconds


@dataclass(frozen=True)
class Bracket:
    """The levels at which the longest code is surely better and surely worse, where found.
    `settled` is false if time ran out while more shots might have found one that is missing."""

    better: AgainstTarget | None
    worse: AgainstTarget | None
    settled: bool
    lowest: float
    highest: float


class Bracketing:
    """`compare(level, errors, effort)` samples both codes, for a time in proportion to `effort`.
    `time_used()` is the share of the whole budget that is gone."""

    def __init__(
        self,
        compare: Callable[[float, int, float], AgainstTarget],
        time_used: Callable[[], float],
        most_errors: int,
    ) -> None:
        self._compare, self._time_used, self._most_errors = compare, time_used, most_errors
        self._seen: dict[float, AgainstTarget] = {}
        self._looks: dict[float, int] = {}

    def run(self, guess: float, highest: float) -> Bracket:
        self._survey(rounded(guess), highest)
        while True:
            better, worse = self._ends()
            level = self._most_telling(better, worse)
            narrow = better and worse and worse.level < _NARROW * better.level
            # Once the curves are known to cross, the fit is the better use of the time.
            if narrow or level is None or self._time_used() > (0.4 if better and worse else 1):
                return Bracket(better, worse, level is None, min(self._seen), max(self._seen))
            self._look(level)

    def _order(self, found: AgainstTarget) -> int:
        """_BETTER, _WORSE or 0. The more looks there have been, the more it takes to be sure."""
        looks = max(sum(self._looks.values()), 10)
        sure = -NormalDist().inv_cdf(_FALSE_ORDER / looks)
        return _WORSE if found.excess >= sure else _BETTER if found.excess <= -sure else 0

    def _look(self, level: float) -> AgainstTarget:
        """Each look at a level doubles its shots."""
        effort = 2 ** self._looks.get(level, 0)
        self._looks[level] = self._looks.get(level, 0) + 1
        errors = min(_FIRST_ERRORS * effort, self._most_errors)
        self._seen[level] = self._compare(level, errors, effort)
        return self._seen[level]

    def _survey(self, guess: float, highest: float) -> None:
        """A glimpse at each stride up to where the longest code is worse, and down to better."""
        level = guess
        for _ in range(_MOST_STRIDES):
            found = self._look(level)
            if self._order(found) == _WORSE or level == highest or found.long.rate > 0.9:
                break
            level = min(rounded(level * _STRIDE ** (1 if found.long.errors >= 3 else 2)), highest)
        level = guess
        for _ in range(_MOST_STRIDES):
            if any(self._order(f) == _BETTER or f.silent for f in self._seen.values()):
                break
            self._look(level := rounded(level / _STRIDE**2))

    def _ends(self) -> tuple[AgainstTarget | None, AgainstTarget | None]:
        rising = [self._seen[level] for level in sorted(self._seen)]
        better = [found for found in rising if self._order(found) == _BETTER]
        start = better[0].level if better else 0
        worse = next((f for f in rising if self._order(f) == _WORSE and f.level > start), None)
        below = [found for found in better if worse is None or found.level < worse.level]
        return (below[-1] if below else None), worse

    def _most_telling(
        self, better: AgainstTarget | None, worse: AgainstTarget | None
    ) -> float | None:
        """The level to sample next, where the order of the curves is still undecided."""
        low, high = better.level if better else 0, worse.level if worse else math.inf
        region = [self._seen[level] for level in sorted(self._seen) if low <= level <= high]
        gaps = [
            (upper.level / lower.level, rounded(math.sqrt(lower.level * upper.level)))
            for lower, upper in itertools.pairwise(region)
            if not (upper.silent or lower.saturated) and upper.level > _FINEST**2 * lower.level
        ]
        undecided = [
            found
            for found in region
            if not (self._order(found) or found.saturated or self._exhausted(found))
        ]
        # The missing side decides which way a promising level leans.
        sign = -1 if better is None else 1 if worse is None else 0

        def promise(found: AgainstTarget) -> float:
            lean = sign * found.excess if sign else abs(found.excess)
            return (lean + 1) / math.sqrt(found.seconds + 1e-3)

        likeliest = max(undecided, key=promise, default=None)
        if likeliest and (not gaps or (sign and sign * likeliest.excess > 1)):
            return likeliest.level
        return max(gaps)[1] if gaps else None

    def _exhausted(self, found: AgainstTarget) -> bool:
        """It has all the errors that it may, or all the shots that those allow."""
        wanted = found.errors == self._most_errors
        return wanted and all(
            point.errors >= found.errors or point.shots >= SHOTS_AN_ERROR * found.errors
            for point in (found.short, found.long)
        )

"""Searching for a good schedule.

Candidates are laid out, and each is reordered against the hooks that shorten known logical
operators. That estimate is blind to when in a round a fault is seen, on which the kinds of layout
differ. So the leaders of each kind then race on sampled shots.
"""

import itertools
import os
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import sparse

from codes import CSSCode
from codes.support import StableRandom, prepared, working_seconds
from decoders.fault_model import column_keys
from qcircuits.noise import CircuitNoise
from qcircuits.schedules._estimate import FailureEstimate
from qcircuits.schedules._layouts import Layout, interleaved, left_right, stacked
from qcircuits.schedules._logical_errors import MOST_SEARCHED_QUBITS, LogicalErrors, errors_of
from qcircuits.schedules._race import Race
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._structure import Gates

# Work is counted, and not timed, so that one code always gets one schedule. A search for operators
# and an annealing each take about a tenth of a second, and the race about three seconds.
_SEARCH_WORK, _ANNEALING_WORK, _RACE_WORK = 4e7, 4e7, 1.5e8
_MOST_WORK_A_GATE, _MOST_RACE_SHOTS = 10_000, 30_000  # more is wasted on a small code
_LONG_ANNEALING_WORK = 2e7  # on a long code, twenty times more lowers the estimate by under 1%
_FEWEST_RACE_SHOTS = 1000  # fewer could not tell a factor of two, and the estimate then decides
# How often the leader fails in a race. Less needs more shots, and is nearer to everyday noise.
_QUICK_RATE, _LONG_RATE = 0.05, 0.01
_COOLING = 12  # steps of temperature. Prices are worked out afresh at each.
_HOTTEST = 0.3  # in the logarithm of the estimate, times the number of checks
_DRAWS = 3  # of each interleaving, which differ in the terms that go early
_TRIES_A_DRAW, _MOST_REDRAWN_QUBITS = 6, 500  # on a longer code, each try takes seconds
_MOST_OPERATORS = 2000  # of each kind. More would slow each move, and they matter less and less.
_MOST_TABLE = 5e7  # checks and qubits, times steps, for a layout to be annealed
_TOO_SLOW = 1.35  # times the shortest period. Such a layout races only if the estimate favours it.
_MOST_SHUFFLES = 24  # in search of a lost distance. Each takes a tenth of a second.
_BUSY = 4  # times the usual number of gates, for a qubit to be treated apart
_FIELD = 16  # new candidates in each turn of a long search


class LayoutSearch:
    """`ranking` has the first candidates, the best first."""

    def __init__(self, code: CSSCode) -> None:
        self._gates, self._stacked = (gates := Gates(code)), stacked(gates)
        self._operators = [sparse.csr_matrix((0, code.n), dtype=np.uint8)] * 2
        self._learn([None], 0, 3)
        symmetric = [self._symmetric(layout) for layout in self._layouts(0)]
        leaders = self._leaders(symmetric, 1)
        self._learn(leaders, 1, 1)
        leaders = [self._annealed(layout, 0, 1) for layout in leaders]
        self._learn(leaders, 2, 1)
        leaders = [self._annealed(layout, 1, 1, warmth=0.3) for layout in leaders]
        self._period = min(layout.schedule().period for layout in leaders)
        # Longer codes are allowed more time, as each of their shots is dearer.
        self._race_work = _RACE_WORK * max(code.n / 300, 1) ** 2.5
        self.ranking = self._leaders(leaders, 1)
        if self._has_busy_qubit:
            # Every other layout that was tried on a unicycle gains in X and loses in Z.
            self.ranking = [self._stacked, *(own for own in self.ranking if own.name != "stacked")]
        elif self._can_race:
            field = self.ranking + self._leaders(symmetric, 1)
            field += self._leaders(symmetric, 4, "interleaved")
            slow = [own for own in field[1:] if own.schedule().period > _TOO_SLOW * self._period]
            field = [layout for layout in field if layout not in slow]
            race = self._new_race(_QUICK_RATE)
            field += self._with_full_distance(race, field)
            self.ranking = self._raced(race, field, 1, 0, map) + slow

    def _with_full_distance(self, race: Race, field: list[Layout]) -> list[Layout]:
        """If all the interleavings fall short of another layout's distance, two that do not."""

        def distance(layout: Layout) -> int:
            return race.enter(layout.schedule()).distance

        wanted, kin = max(map(distance, field)), [o for o in field if o.name == "interleaved"]
        if not kin or max(map(distance, kin)) == wanted:
            return []
        others = (self._shuffled(kin[seed % len(kin)], seed) for seed in range(_MOST_SHUFFLES))
        return list(itertools.islice((o for o in others if distance(o) >= wanted), 2))

    def _shuffled(self, layout: Layout, seed: int) -> Layout:
        """With the whole steps of each block in a random order."""
        random = StableRandom(seed)
        for swap in random.shuffled(layout.swaps()):
            layout = layout.with_swap(*swap) if random.below(2) else layout
        return layout

    def continued(
        self,
        usual: Schedule,
        kind: str | None,
        seconds: float,
        seed: int,
        report: Callable[[float], None],
        noise: CircuitNoise | None,
        workers: int | None,
    ) -> tuple[Schedule, float]:
        """Search on. Returns the best, and its gain over `usual` on fresh shots."""
        started, random = working_seconds(), StableRandom(seed)
        layouts = [layout for layout in self.ranking if kind in (None, layout.name)][:2]
        race = self._new_race(_LONG_RATE, noise) if self._can_race else None
        if noise and not race:
            warnings.warn(
                "this code is too large to race its schedules, so they are ranked by an estimate "
                "that assumes uniform noise.",
                stacklevel=3,
            )
        with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
            while (spent := (working_seconds() - started) / seconds) < 0.8:
                report(spent)
                seeds = [random.below(2**20) for _ in range(_FIELD if race else 2)]
                field = layouts + list(pool.map(self._varied, itertools.cycle(layouts), seeds))
                if race:
                    layouts = self._raced(race, field, 4, random.below(2**30), pool.map)[:3]
                else:
                    layouts = sorted(field, key=self._score)[:2]
            best = layouts[0].schedule()
            if race is None:
                return best, float(np.exp(self._estimate.of(usual) - self._estimate.of(best)))
            failures, spent = np.ones(2), 0
            shots = min(race.shots_for(self._race_work, best), _MOST_RACE_SHOTS)
            while spent < 1:
                streams = [random.below(2**30)] * 2
                failures += list(pool.map(race.failures, (usual, best), [shots] * 2, streams))
                report(spent := (working_seconds() - started) / seconds)
        return best, float(failures[0] / failures[1])

    def _varied(self, layout: Layout, seed: int) -> Layout:
        """Annealed again, or with whole steps exchanged, or a fresh one of its kind."""
        random, swaps = StableRandom(seed), layout.swaps()
        way = random.below(4) if swaps else 0
        if way == 0:
            return self._annealed(layout, seed, 2, warmth=random.below(100) / 100)
        if way == 1:
            kin = [fresh for fresh in self._layouts(seed, 1) if fresh.name == layout.name]
            return self._shuffled(random.shuffled(kin or [layout])[0], seed)
        for swap in random.shuffled(swaps)[: way - 1]:
            layout = layout.with_swap(*swap)
        return layout

    @property
    def _has_busy_qubit(self) -> bool:
        """Whether some qubit is in so many checks that it alone sets the length of a round."""
        degrees = np.bincount(self._gates.qubits)
        return degrees.max() > _BUSY * max(np.median(degrees), np.diff(self._gates.starts).max())

    @property
    def _can_race(self) -> bool:
        """A model has about as many entries a round as pairs of a gate and a hook that meet."""
        gates = self._gates
        weight, degree = len(gates) / (len(gates.starts) - 1), len(gates) / gates.code.n
        entries = 3 * len(gates) * degree * (1 + weight / 4) / 2
        return bool(self._errors) and self._race_work / entries >= _FEWEST_RACE_SHOTS

    def _new_race(self, rate: float, noise: CircuitNoise | None = None) -> Race:
        race, leader = Race(self._gates, self._period, noise), self.ranking[0].schedule()
        race.set_noise(leader, rate, int(8 / rate))
        return race

    def _raced(
        self, race: Race, layouts: list[Layout], effort: float, stream: int, each: Callable
    ) -> list[Layout]:
        by_schedule = {layout.schedule(): layout for layout in layouts}
        shots = race.shots_for(effort * self._race_work, self.ranking[0].schedule())
        ranked = race.ranked(
            list(by_schedule), min(shots, int(effort * _MOST_RACE_SHOTS)), stream, each
        )
        race.entries = {schedule: race.entries[schedule] for schedule in ranked[:3]}
        return [by_schedule[schedule] for schedule in ranked]

    def _layouts(self, seed: int, draws: int = _DRAWS) -> list[Layout]:
        gates, by_squares = self._gates, self._gates.sides_from_squares()
        if by_squares is None:
            left = gates.balanced_sides(seed)
            return [self._stacked, left_right(gates, left), left_right(gates, ~left)]
        layouts = [self._stacked]
        for left in (by_squares, ~by_squares):
            layouts += [left_right(gates, left), *self._interleavings(left, seed, draws)]
        return layouts

    def _interleavings(self, left: np.ndarray, seed: int, count: int) -> list[Layout]:
        """Where checks also meet on four qubits or more, many a draw is invalid or long."""
        small = self._gates.code.n <= _MOST_REDRAWN_QUBITS
        draws = range(seed, seed + (_TRIES_A_DRAW * count if small else 1))
        valid = filter(None, (interleaved(self._gates, left, draw) for draw in draws))
        distinct = {layout.schedule(): layout for layout in valid}
        shortest = sorted(distinct, key=lambda schedule: (schedule.period, schedule.length))
        return [distinct[schedule] for schedule in shortest[:count]]

    def _score(self, layout: Layout) -> float:
        return self._estimate.terms(layout.steps).total

    def _leaders(self, layouts: list[Layout], count: int, kind: str | None = None) -> list[Layout]:
        """By the estimate, the best few of each kind or of one, the best first."""
        leaders: list[Layout] = []
        for layout in sorted(layouts, key=self._score):
            if kind in (None, layout.name) and sum(o.name == layout.name for o in leaders) < count:
                leaders.append(layout)
        return leaders

    def _annealed(self, layout: Layout, seed: int, effort: float, warmth: float = 1) -> Layout:
        """The best that annealing meets."""
        from qcircuits.schedules._kernels import anneal

        gates, steps, estimate = self._gates, layout.steps.copy(), self._estimate
        checks, best, least = len(gates.starts) - 1, layout, self._score(layout)
        if (checks + gates.code.n) * layout.windows.max() > _MOST_TABLE:
            return layout
        ends = np.column_stack([gates.checks, checks + gates.qubits])
        work = int(_ANNEALING_WORK * effort * max(len(gates) / 2000, 1) ** 0.7 / _COOLING)
        work = min(work, _MOST_WORK_A_GATE * len(gates))
        if gates.code.n > MOST_SEARCHED_QUBITS:
            work = int(_LONG_ANNEALING_WORK * effort / _COOLING)
        terms = estimate.terms(steps)
        for stage, share in enumerate(np.linspace(warmth, 0, _COOLING) ** 2):
            prices = estimate.overlaps(terms.exposure), *estimate.prices(terms)
            cooling = _HOTTEST * share / checks, work, (seed * _COOLING + stage) % 2**32
            anneal(gates.starts, ends, layout.windows, steps, *prices, *cooling)
            if (terms := estimate.terms(steps)).total < least:
                best, least = replace(layout, steps=steps.copy()), terms.total
        return best

    def _symmetric(self, layout: Layout) -> Layout:
        """Exchange whole steps of a block for as long as that gains."""
        swaps = layout.swaps()
        least, untried = self._score(layout), len(swaps)
        for swap in itertools.cycle(swaps):
            if not untried:
                break
            trial, untried = layout.with_swap(*swap), untried - 1
            if (score := self._score(trial)) < least - 1e-3:
                layout, least, untried = trial, score, len(swaps) - 1
        return layout

    @prepared
    def _errors(self) -> list[LogicalErrors]:
        return errors_of(self._gates)

    def _learn(self, layouts: Sequence[Layout | None], seed: int, effort: float) -> None:
        """Look for the operators that these layouts' hooks shorten, or with None, for any light
        ones. The lightest are kept, and those that were found last."""
        work = effort * _SEARCH_WORK * max(self._gates.code.n / 300, 1)
        for kind, errors in enumerate(self._errors):
            known = self._operators[kind]
            found = [errors.search(own.steps if own else None, work, seed) for own in layouts]
            most = _MOST_OPERATORS // 8 if known.shape[0] else _MOST_OPERATORS
            rows = sparse.vstack([known, *(own[:most] for own in found)], "csr")
            rows = rows[np.sort(np.unique(column_keys(rows.T), return_index=True)[1])]
            is_old = np.arange(rows.shape[0]) < known.shape[0]
            kept = np.argsort(rows.getnnz(axis=1) * is_old, kind="stable")[:_MOST_OPERATORS]
            self._operators[kind] = rows[kept]
        letters = sparse.vstack([self._operators[0], 2 * self._operators[1]], "csr")
        self._estimate = FailureEstimate(self._gates, letters, self._stacked.schedule().period)

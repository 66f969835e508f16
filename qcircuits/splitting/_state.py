"""How far a descent has come. It is plain data, so that it can be stored and resumed."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from codes.support import Record
from qcircuits.splitting._error_space import NO_ERRORS, Errors, stacked, weights_of
from qcircuits.splitting._moves import Group

_RUNGS_KEY = "stations"  # in the stored format


@dataclass
class Rung:
    """A level at which the decoder was built afresh, as `simulate` would build it.

    Attributes:
        log_rates: each group's; None once it has died out.
        carried, returned: of each group's errors, the share that this rung's decoder fails
            on arrival, and the share of those settled here that the last rung's fails. The
            rate is the mean of the groups', over the mean `returned` here and at all rungs
            above: Bennett's ratio, for two sets of failures under one noise.
        weights: how many chains hold an error of each weight, in proportion to their groups' rates.
        mean_weight: of all errors, failing or not.
        unseen: None for chains. For thinning, the rate that one more failure would add, if its core
            were just lighter than those that were found often. Every rung then comes from the
            first, and `carried` is the share of its rate that thinning reached.
        is_crowded: the first level was too loud for thinning to be trusted.
    """

    level: float
    log_rates: list[float | None]
    carried: list[float]
    returned: list[float]
    weights: list[float]
    mean_weight: float
    unseen: float | None = None
    is_crowded: bool = False

    def logs(self) -> np.ndarray:
        return np.array([-np.inf if log is None else log for log in self.log_rates])

    def overlap(self, shares: list[float], kept: slice | np.ndarray = slice(None)) -> float:
        """The mean of `carried` or `returned`, with groups weighted by their rates."""
        logs = self.logs()
        weights = np.exp(logs - logs.max())[kept].clip(1e-300)
        return max(float(np.average(np.array(shares)[kept], weights=weights)), 1e-3)


def log_rate(rungs: Sequence[Rung], kept: slice | np.ndarray = slice(None)) -> float:
    """At the last rung, from all the groups or those `kept`."""
    logs = rungs[-1].logs()[kept]
    overlaps = [rung.overlap(rung.returned, kept) for rung in rungs]
    return float(np.logaddexp.reduce(logs) - np.log([len(logs), *overlaps]).sum())


def rung_of(
    level: float,
    groups: list[Group],
    carried: float | list[float],
    returned: float | list[float],
    mean_weight: float,
) -> Rung:
    logs = np.array([group.log_rate for group in groups])
    sizes = [len(group.errors) for group in groups]
    shares = np.repeat(np.exp(logs - logs.max()) / np.maximum(sizes, 1), sizes)
    weights = np.bincount(weights_of(stacked([group.errors for group in groups])), shares)
    carried, returned = (np.full(len(groups), part, float).tolist() for part in (carried, returned))
    rates = [float(log) if log > -np.inf else None for log in logs]
    counts = (weights * sum(sizes) / weights.sum()).tolist()
    return Rung(level, rates, carried, returned, counts, mean_weight)


@dataclass
class State:
    """`direct` pairs levels with their shots in the results file. `lightest` is the lightest
    failing error so far, and `lightest_level` the rung whose decoder fails on it. `draws`
    counts the errors behind the first rung if they are thinned, and is 0 for chains."""

    direct: list[tuple[float, int]] = field(default_factory=list)
    rungs: list[Rung] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    lightest: list[int] | None = None
    lightest_level: float = 0
    sites: int = 0
    works: int = 0
    reach: float = 2  # the most moves in one proposal
    cost: float = 1  # of one chain's step
    spent: float = 0
    direct_spent: float = 0
    finished: bool = False
    draws: int = 0

    @property
    def method(self) -> str:
        """With no second rung, there are only direct samples to go by."""
        if len(self.rungs) < 2:
            return "fit"
        return "thinning" if self.draws else "splitting"

    def stored(self) -> Record:
        plain = {name: value for name, value in vars(self).items() if name != "rungs"}
        return plain | {
            _RUNGS_KEY: list(map(asdict, self.rungs)),
            "groups": [_as_lists(group.errors) for group in self.groups],
            "cores": [_as_lists(group.cores) for group in self.groups],
        }

    @staticmethod
    def restored(stored: Record) -> "State":
        rungs = [Rung(**rung) for rung in stored[_RUNGS_KEY]]
        plain = {name: value for name, value in stored.items() if name not in (_RUNGS_KEY, "cores")}
        logs = rungs[0 if stored.get("draws") else -1].logs().tolist()
        cores = stored.get("cores", [[]] * len(stored["groups"]))  # format 1 has none
        groups = [
            Group(number, _as_errors(rows), logs[number], cores=_as_errors(cores[number]))
            for number, rows in enumerate(stored["groups"])
        ]
        return replace(State(**plain), rungs=rungs, groups=groups)


def _as_lists(errors: Errors) -> list[list[int]]:
    return [row[row >= 0].tolist() for row in errors]


def _as_errors(rows: list[list[int]]) -> Errors:
    return stacked([NO_ERRORS, *(np.array([row], np.int32) for row in rows)])

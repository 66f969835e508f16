"""A fault model as matrices."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, parities
from codes.support import MAX_ROWS, Bits, InputError, Matrix, Numbers, binary_matrix
from decoders.engine import bit_probabilities

# The largest model that is decoded in one piece. It takes about 2 GB.
MAX_WHOLE_FAULTS, MAX_WHOLE_ENTRIES = 2_000_000, 30_000_000
WINDOWED_GAIN = 5  # how many times larger a model may be if it is decoded in windows
SHORTEST_WINDOW = 5  # rounds. Fewer would fit larger codes, and look too little ahead.


class Loop(NamedTuple):
    """Faults that recur `repeats` times, each time `period` detectors later.

    The model holds their first turn only. The faults from `body.stop` on follow their last.
    """

    body: slice
    period: int
    repeats: int


@dataclass(frozen=True, eq=False)
class FaultModel:
    """A column for each fault: the detectors that it trips, what else it flips, and its chance.

    Attributes:
        readout: takes the effects to the observables, if they are not the same. Hundreds of dense
            observables are far cheaper as sums of sparse effects.
        heralds: marks each detector that announces a fault. One herald's faults exclude each other.
        sites: a number for each fault, equal where faults exclude each other without a herald.
        loop: set only in a model that was asked for folded; see `unrolled`.
        raised: shape (heralds, faults): the rate that a herald adds to a fault; see `conditioned`.
        herald_chances: with `raised`, how often each herald fires, if that is known.
        other: marks the detectors of the basis that the effects do not depend on. A compiler
            knows them; in a bare model they are guessed.
        rounds: each detector's, likewise. This and `other` count every turn of a loop.
        simple: marks the faults that an X or a Z on one qubit can make, if the circuit has no two
            bases; see `paired`.
        classes: in a window, a key for each fault's outcome in the whole history; see `windows`.
        open_end: in a window, how many of the last detectors have faults that are cut off.
    """

    checks: sparse.csr_matrix
    effects: sparse.csr_matrix
    priors: np.ndarray
    readout: sparse.csr_matrix | None = None
    heralds: np.ndarray | None = None
    sites: np.ndarray | None = None
    loop: Loop | None = None
    raised: sparse.csr_matrix | None = None
    herald_chances: np.ndarray | None = None
    other: np.ndarray | None = None
    rounds: np.ndarray | None = None
    simple: np.ndarray | None = None
    classes: np.ndarray | None = None
    open_end: int = 0

    @property
    def detectors(self) -> int:
        """How many there are, with every turn of a loop counted."""
        folded_away = self.loop.period * (self.loop.repeats - 1) if self.loop else 0
        return self.checks.shape[0] + folded_away

    @property
    def observables(self) -> int:
        """How many there are."""
        return int((self.effects if self.readout is None else self.readout).shape[0])

    @property
    def load(self) -> float:
        """Its unrolled size, as a multiple of the largest that is decoded in one piece."""
        faults, entries = len(self.priors), self.checks.nnz
        if self.loop:
            body = self.checks[:, self.loop.body]
            faults += body.shape[1] * (self.loop.repeats - 1)
            entries += body.nnz * (self.loop.repeats - 1)
        return max(faults / MAX_WHOLE_FAULTS, entries / MAX_WHOLE_ENTRIES)

    @property
    def has_pairs(self) -> bool:
        """Whether it is decoded on its faults' simple parts. A graph's faults stay its edges."""
        return self.simple is not None and self.checks.getnnz(axis=0).max(initial=0) > 2

    def of_faults(self, faults: np.ndarray) -> "FaultModel":
        return replace(
            self,
            checks=self.checks[:, faults],
            effects=self.effects[:, faults],
            priors=self.priors[faults],
            sites=None if self.sites is None else self.sites[faults],
            raised=None if self.raised is None else self.raised[:, faults],
            simple=None if self.simple is None else self.simple[faults],
            classes=None if self.classes is None else self.classes[faults],
        )

    def silent_on(self, detectors: np.ndarray) -> np.ndarray:
        """The numbers of the faults that trip none of these."""
        return np.flatnonzero(self.checks[detectors].getnnz(axis=0) == 0)

    def on_detectors(self, kept: np.ndarray) -> "FaultModel":
        return replace(self._with_facts_of(kept), checks=self.checks[kept])

    def _with_facts_of(self, kept: np.ndarray) -> "FaultModel":
        heralds, other, rounds = (
            None if facts is None else facts[kept]
            for facts in (self.heralds, self.other, self.rounds)
        )
        return replace(self, heralds=heralds, other=other, rounds=rounds)

    def of_heralds(self, kept: np.ndarray | slice) -> "FaultModel":
        """With only these rows of `raised`."""
        if self.raised is None:
            return self
        chances = None if self.herald_chances is None else self.herald_chances[kept]
        return replace(self, raised=self.raised.tocsr()[kept], herald_chances=chances)

    def site_numbers(self) -> np.ndarray:
        """A number for each fault, from 0 up. Sites are independent, and hold one fault at most."""
        if self.sites is not None:
            return self.sites
        if self.heralds is None:
            return np.arange(len(self.priors))
        sites = self.heralds.sum() + np.arange(len(self.priors))
        herald, fault = self.checks[self.heralds].nonzero()
        sites[fault] = herald
        return np.unique(sites, return_inverse=True)[1]

    def site_chances(self) -> np.ndarray:
        """For each fault, the chance of any at its site."""
        sites = self.site_numbers()
        return np.bincount(sites, self.priors)[sites]

    def read_out(self, effects: Bits) -> Bits:
        """The observables of shots that have these effects."""
        return effects if self.readout is None else parities(self.readout, effects)

    def flips(self) -> sparse.csr_matrix:
        """Shape (observables, faults). With a `readout` it is dense, and may not fit in memory."""
        return self.effects if self.readout is None else mod2(self.readout @ self.effects)

    def outcomes(self) -> np.ndarray:
        """What each fault does to the observables, as 64 bits that add up under XOR."""
        return column_keys(self.effects, self.effect_keys())

    def effect_keys(self) -> np.ndarray:
        """The same for each effect."""
        if self.readout is None:
            return random_keys(self.effects.shape[0], 2)
        return column_keys(self.readout, random_keys(self.readout.shape[0], 2))

    def keys(self) -> np.ndarray:
        """64 bits for each fault, equal where two faults do the same, and zero for an idle one."""
        return column_keys(self.checks) ^ self.outcomes()

    def merged(self) -> tuple["FaultModel", np.ndarray]:
        """With equal faults made one and idle ones dropped; and each fault's new column, or -1."""
        keys = self.keys()
        active = np.flatnonzero(keys)
        _, firsts, groups = np.unique(keys[active], return_index=True, return_inverse=True)
        columns = np.full(len(keys), -1)
        columns[active] = np.argsort(np.argsort(firsts))[groups]
        merged = self.of_faults(active[np.sort(firsts)])
        members = grouping(columns, len(firsts))
        chances = chances_of(rates_of(np.minimum(self.priors, 1 - self.priors)) @ members)
        chances = np.where((self.priors > 0.5) @ members % 2, 1 - chances, chances)
        alone = members.getnnz(axis=0) == 1  # these keep every digit
        raised = None if self.raised is None else self.raised @ members
        priors = np.where(alone, merged.priors, chances)
        simple = None if self.simple is None else self.simple @ members > 0
        return replace(merged, priors=priors, raised=raised, simple=simple), columns

    def unrolled(self, repeats: int | None = None) -> "FaultModel":
        """With its loop written out, in full or only this many times."""
        if self.loop is None:
            return self
        body, period, turns = self.loop
        turns = turns if repeats is None else repeats
        before, inside, after = np.split(np.arange(len(self.priors)), [body.start, body.stop])
        faults = np.concatenate([before, np.tile(inside, turns), after])
        sizes = [len(before), *[len(inside)] * turns, len(after)]
        turn = np.repeat([0, *range(turns), turns - 1], sizes)
        copies = replace(self, loop=None).of_faults(faults)
        by_fault = copies.checks.tocsc()
        detectors = by_fault.indices + period * np.repeat(turn, np.diff(by_fault.indptr))
        shape = self.checks.shape[0] + period * (turns - 1), len(faults)
        checks = mod2(sparse.csc_matrix((by_fault.data, detectors, by_fault.indptr), shape))
        first = self.checks[:, body].nonzero()[0].min(initial=self.checks.shape[0])
        kept = np.r_[:first, first + self.detectors - shape[0] : self.detectors]
        return replace(copies._with_facts_of(kept), checks=checks).merged()[0]  # noqa: SLF001


def bits_of_faults(sites: int, *, quaternary: bool) -> sparse.csr_matrix:
    """Shape (bits, faults). A code's faults are each qubit's Z, then X, then Y, and flip (x|z)."""
    kinds = [[0, 1, 1], [1, 0, 1]] if quaternary else [[1]]
    return mod2(sparse.kron(np.array(kinds), sparse.identity(sites)))


def checked_model(
    checks: Matrix, observables: Matrix, priors: Numbers, readout: Matrix | None = None
) -> FaultModel:
    """A user's matrices as a model."""
    limits = {"widest": WINDOWED_GAIN * MAX_WHOLE_FAULTS, "ones": WINDOWED_GAIN * MAX_WHOLE_ENTRIES}
    tripped = binary_matrix(checks, "checks", **limits)
    effects = binary_matrix(observables, "observables", **limits)
    if tripped.shape[1] != effects.shape[1]:
        raise InputError(
            f"checks has {tripped.shape[1]} columns and observables has {effects.shape[1]}. "
            "Both need one for each fault."
        )
    chances = bit_probabilities(priors, tripped.shape[1]).astype(np.float64)
    model = FaultModel(tripped, effects, chances)
    if readout is None:
        return model
    sums = binary_matrix(readout, "readout", widest=MAX_ROWS)
    if sums.shape[1] != effects.shape[0]:
        raise InputError(
            f"readout has {sums.shape[1]} columns, and needs one for each of the "
            f"{effects.shape[0]} rows of observables."
        )
    return replace(model, readout=sums)


def grouping(groups: np.ndarray, count: int) -> sparse.csr_matrix:
    """A row for each item, with a one at its group; none for group -1."""
    items = np.flatnonzero(groups >= 0)
    return sparse.csr_matrix((np.ones(len(items)), (items, groups[items])), (len(groups), count))


def rates_of(chances: np.ndarray) -> np.ndarray:
    """The Poisson rates whose counts are odd with these chances. Unlike chances, rates add up."""
    return -np.log1p(-2 * chances.clip(max=0.5 - 1e-15)) / 2


def chances_of(rates: np.ndarray) -> np.ndarray:
    return -np.expm1(-2 * rates) / 2


def costs_of(chances: np.ndarray) -> np.ndarray:
    """Log-odds in nats."""
    chances = chances.clip(1e-30)
    return np.log((1 - chances) / chances)


def random_keys(count: int, stream: int) -> np.ndarray:
    return np.random.PCG64(stream).random_raw(count)


def column_keys(matrix: sparse.csr_matrix, of_rows: np.ndarray | None = None) -> np.ndarray:
    """64 bits that identify each column, and add up under XOR as the columns do."""
    of_rows = random_keys(matrix.shape[0], 1) if of_rows is None else of_rows
    entries = matrix.tocsc()
    so_far = np.bitwise_xor.accumulate(np.append(np.uint64(0), of_rows[entries.indices]))
    return np.asarray(so_far[entries.indptr[1:]] ^ so_far[entries.indptr[:-1]])

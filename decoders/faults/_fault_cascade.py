"""Our decoder of noisy circuits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from codes.gf2 import as_words, mod2, parities, unpack
from codes.support import Bits, InputError, Matrix, Numbers, bits, integer, packed_bits, prepared
from decoders.calibration import Planned, Request
from decoders.engine import decoding
from decoders.fault_model import (
    FaultModel,
    Shots,
    checked_model,
    conditioned,
    guess_heralds,
    with_cancellations,
)
from decoders.interface import CHUNK_BITS, MOST_EFFORT, Prediction, predicted
from decoders.plans import Plan, Problem, Purpose, Stage
from decoders.solvers import ExactTable
from decoders.stages import Divided, InWindows
from decoders.windows import Windowing

_FEWEST_SHOTS = 256  # that are decoded together. Fewer would leave lanes idle.


class FaultCascade(Planned):
    """Predicts a fault model's observables from its detectors. It is what "cascade" means for
    noisy circuits, and in sinter.

    It finds the two bases of a CSS memory in the model itself, and spends more on a shot only
    while its answer is in doubt. On all but small graphs, matching answers first. An answer depends
    only on its own shot. It can be pickled, and shared between threads.

    Args:
        checks: shape (detectors, faults), as from `qcircuits.fault_matrices`.
        observables: shape (observables, faults).
        priors: each fault's probability: a number, or one a fault.
        effort: 0 stops after one run on the split graph. Each step up to 8 about doubles the
            work on a hard shot. From 4, every answer that is not plainly easy is searched.
        window: decode this many rounds at a time, or with 0 the whole history. By default, a long
            history gets windows that look far enough ahead for its noise.
        step: how many rounds a window advances; by default about half of it.
        readout: a matrix that takes the rows of `observables` to the real ones. Hundreds of dense
            observables are far cheaper as sums of sparse rows.
        heralds: the detectors that announce a fault, such as an erasure. Each one's faults
            exclude each other. By default those that look so are found in the model, and their
            faults may or may not.

    Attributes:
        plan: the stages that it has chosen, and why. Print it.
        windows: how many windows the history has.
        window: the rounds in each, or None if the history is decoded whole.

    >>> chain = FaultCascade([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1)
    >>> chain.decode_batch([[1, 0], [1, 1]]).observables.tolist()
    [[1], [0]]
    """

    def __init__(
        self,
        checks: Matrix,
        observables: Matrix,
        priors: Numbers,
        *,
        effort: int = 2,
        window: int | None = None,
        step: int | None = None,
        readout: Matrix | None = None,
        heralds: Sequence[int] | None = None,
    ) -> None:
        model = checked_model(checks, observables, priors, readout)
        marked = guess_heralds(model) if heralds is None else _marked(heralds, model)
        model = replace(model, heralds=marked)
        if heralds is None and marked is not None:
            model = with_cancellations(model)
        self._prepare(model, effort, window, step)

    @classmethod
    def of_model(
        cls, model: FaultModel, effort: int = 2, window: int | None = None, step: int | None = None
    ) -> "FaultCascade":
        """For the project's own use. The model may be folded."""
        decoder = cls.__new__(cls)
        decoder._prepare(model, effort, window, step)  # noqa: SLF001
        return decoder

    def _prepare(
        self, model: FaultModel, effort: int, window: int | None, step: int | None
    ) -> None:
        request = Request(integer(effort, "effort", 0, MOST_EFFORT), _windowing(window, step))
        self._detectors, self._effects = model.detectors, model.effects.shape[0]
        self._heralds = self._assumed = self._usual = None
        if model.heralds is not None and not ExactTable.fits(model):
            self._heralds = model.heralds
            model, self._assumed = conditioned(model)
        if model.heralds is None and (model.priors > 0.5).any():
            # A fault that is likelier than not is taken to happen, and its absence is the fault.
            model = model.unrolled()
            both = sparse.vstack([model.checks, model.effects], "csr")
            self._usual = parities(both, (model.priors > 0.5).astype(np.uint8)[None])
            model = replace(model, priors=np.minimum(model.priors, 1 - model.priors))
        if model.loop is None:
            model = model.of_faults(np.flatnonzero(model.priors)).merged()[0]
        self._take_on(Problem(model), request)

    @prepared
    def _stages(self) -> list[tuple[Stage, Problem]]:
        """Every plan divides the model alike, and one may have been handed over."""
        return list(
            _with_problems(next(iter(self._plans.values()), None) or self.plan, self._problem)
        )

    @prepared
    def _most_windows(self) -> tuple[int, int | None]:
        """Of any part: how many, and their size."""
        found = [
            (s.count(own), s.windowing.size) for s, own in self._stages if isinstance(s, InWindows)
        ]
        return max((pair for pair in found if pair[0] > 1), default=(1, None))

    @property
    def windows(self) -> int:
        return self._most_windows[0]

    @property
    def window(self) -> int | None:
        return self._most_windows[1]

    @prepared
    def _chunk(self) -> int:
        """By the bytes that a shot takes in one window. With heralds, it has its own costs."""
        widths = [1024]
        for model in (own.model for stage, own in self._stages if not isinstance(stage, Divided)):
            costs = 0 if model.raised is None else 2 * len(model.priors) + self._detectors
            widths += [model.detectors, model.effects.shape[0], costs]
        return max(_FEWEST_SHOTS, CHUNK_BITS // max(widths))

    def __repr__(self) -> str:
        windows = f", in {self.windows} windows" * (self.windows > 1)
        return f"<FaultCascade on {self._detectors:,} detectors{windows}>"

    def decode_batch(
        self, detectors: Matrix, *, bit_packed: bool = False, confidence: bool = False
    ) -> Prediction:
        """Decode on one thread.

        Args:
            detectors: uint8 or bool, shape (shots, detectors).
            bit_packed: detectors come, and observables go, eight to a byte, as Stim packs them.
            confidence: also estimate the log-odds that each shot's observables are all right.
                The observables are the same either way.
        """
        if not bit_packed:
            return self._in_chunks(
                _packed(bits(detectors, "detectors", self._detectors)), confidence
            )
        found = self._in_chunks(packed_bits(detectors, "detectors", self._detectors), confidence)
        return replace(found, observables=_packed(found.observables))

    def decode(self, detectors: Matrix, *, confidence: bool = False) -> Prediction:
        """Decode one shot of shape (detectors,)."""
        with decoding(1):
            row = bits(detectors, "detectors", ndim=1)
            return self.decode_batch(row[None], confidence=confidence)[0]

    def _in_chunks(self, rows: Bits, confidence: bool) -> Prediction:
        starts = range(0, len(rows) or 1, self._chunk)
        chunks = [rows[start : start + self._chunk] for start in starts]
        return Prediction.concatenate([self._decode(chunk, confidence) for chunk in chunks])

    def _decode(self, rows: Bits, confidence: bool) -> Prediction:
        flips, fired = np.zeros((len(rows), self._effects), np.uint8), None
        if self._heralds is not None or self._usual is not None:
            left = unpack(rows, self._detectors)
            known = self._usual
            if self._heralds is not None and self._assumed is not None:
                fired = sparse.csr_matrix(left[:, self._heralds], dtype=np.float64)
                left = left[:, ~self._heralds]
                assumed = mod2(fired @ self._assumed.T).toarray()
                known = assumed if known is None else assumed ^ known
            assert known is not None
            rows = _packed(left ^ known[:, : left.shape[1]])
            flips ^= known[:, left.shape[1] :]
        plan = self.plan_for(Purpose.CONFIDENCE if confidence else Purpose.PLAIN)
        batch = plan.run(self._problem, Shots(as_words(rows), fired))
        flips ^= unpack(batch.effects, self._effects)
        observables = self._problem.model.read_out(flips)
        return predicted(observables, batch.sweeps, batch.stages, batch.log_odds)


def _with_problems(plan: Plan, problem: Problem) -> Iterator[tuple[Stage, Problem]]:
    """The first stage of the plan and of each of its parts."""
    yield (first := plan.stages[0]), problem
    if isinstance(first, Divided):
        for (_, part), within in zip(first.parts, first.problems(problem).values()):
            yield from _with_problems(part, within)


def _packed(rows: Bits) -> Bits:
    return np.packbits(rows, axis=1, bitorder="little")


def _windowing(window: int | None, step: int | None) -> Windowing | None:
    if not window and step is not None:
        raise InputError(f"step={step} is how far a window advances. Give window as well.")
    if window is None:
        return None
    if integer(window, "window") == 0:
        return Windowing(0, 0)
    size = integer(window, "window", 2)
    return Windowing(size, integer((size + 1) // 2 if step is None else step, "step", 1, size - 1))


def _marked(heralds: Sequence[int], model: FaultModel) -> np.ndarray | None:
    if not isinstance(heralds, Sequence | np.ndarray) or np.ndim(heralds) != 1:
        raise InputError(f"heralds={heralds!r} is not a list of detectors' numbers.")
    marked = np.zeros(model.detectors, np.bool_)
    marked[[integer(herald, "herald", 0, model.detectors - 1) for herald in heralds]] = True
    if (shared := np.flatnonzero(model.checks[marked].getnnz(axis=0) > 1)).size:
        raise InputError(f"fault {shared[0]} trips two heralds, and may have only one.")
    return marked if marked.any() else None

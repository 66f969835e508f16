"""Our decoder of noisy circuits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from codes.gf2 import as_words, mod2, pack, parities, unpack
from codes.support import Bits, InputError, Matrix, Numbers, bits, integer, packed_bits, setting_up
from decoders.engine import decoding
from decoders.faults._history import PROBE_TURNS, Windowing, plan_history
from decoders.interface import MOST_EFFORT, Prediction, all_right, predicted, stage
from decoders.model import (
    FaultModel,
    checked_model,
    conditioned,
    effects_by_basis,
    guess_heralds,
    with_cancellations,
)
from decoders.windows import ExactTable, LightFaults, Shots

# Shots decoded together, and the bits of one window that they may hold. More fill the lanes better.
_FEWEST_SHOTS, _CHUNK_BITS = 256, 2**25
_LIGHT_LOAD = 0.25  # a larger history would take too much memory to be searched whole


class FaultCascade:
    """Predicts a fault model's observables from its detectors. It is what "cascade" means for
    noisy circuits, and in sinter.

    It finds the two bases of a CSS memory in the model itself, and spends more on a shot only
    while its answer is in doubt. A model that is a graph goes to correlated matching, unless a
    trial shows message passing to be better. An answer depends only on its own shot. It can be
    pickled, and shared between threads.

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
        effort, windowing = integer(effort, "effort", 0, MOST_EFFORT), _windowing(window, step)
        self._detectors, self._readout = model.detectors, model.readout
        self._effects = model.effects.shape[0]
        self._heralds = self._assumed = self._usual = herald_chances = None
        if model.heralds is not None and not ExactTable.fits(model):
            self._heralds = model.heralds
            model, self._assumed, herald_chances = conditioned(model)
        if model.heralds is None and (model.priors > 0.5).any():
            # A fault that is likelier than not is taken to happen, and its absence is the fault.
            model = model.unrolled()
            both = sparse.vstack([model.checks, model.effects], "csr")
            self._usual = parities(both, (model.priors > 0.5).astype(np.uint8)[None])
            model = replace(model, priors=np.minimum(model.priors, 1 - model.priors))
        if model.loop is None:
            model = model.of_faults(np.flatnonzero(model.priors)).merged()[0]
        with setting_up:
            short = model.unrolled(min(model.loop.repeats, PROBE_TURNS)) if model.loop else model
            every = [np.arange(self._effects)]
            self._histories = [
                (
                    rows,
                    plan_history(
                        replace(model, effects=model.effects[rows]),
                        effort,
                        windowing,
                        herald_chances,
                    ),
                )
                for rows in (every if ExactTable.fits(model) else effects_by_basis(short))
            ]
            self._light_faults = None
            if effort and self._histories[1:] and model.load <= _LIGHT_LOAD:
                whole = model.unrolled()
                if LightFaults.fits(whole, herald_chances):
                    self._light_faults = LightFaults(whole, herald_chances)
        parts = max((history.parts for _, history in self._histories), key=len)
        self.windows, widest = len(parts), max(self._width(window.model) for window, _ in parts)
        self.window = parts[0][0].rounds if self.windows > 1 else None
        self._chunk = max(_FEWEST_SHOTS, _CHUNK_BITS // widest)

    def _width(self, part: FaultModel) -> int:
        """About the bytes that a shot takes in one window. With heralds, it has its own costs."""
        costs = 0 if part.raised is None else 2 * len(part.priors) + self._detectors
        return max(part.detectors, part.effects.shape[0], costs, 1024)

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
        sweeps, stages = np.zeros(len(rows), np.int32), np.full(len(rows), stage.EXACT, np.uint8)
        predicted_flips, log_odds = np.zeros_like(flips), []
        for own, history in self._histories:
            found = history.decode(rows, fired, confidence)
            log_odds += [] if found.confidence is None else [found.confidence]
            predicted_flips[:, own] = unpack(found.effects, len(own))
            sweeps, stages = sweeps + found.sweeps, stage.dearer(stages, found.stages)
        sureness = all_right(log_odds)
        if self._light_faults:
            shots = Shots(as_words(rows), fired)
            changed, _, likelier = self._light_faults.overturned(shots, pack(predicted_flips))
            predicted_flips[changed], stages[changed] = (
                unpack(likelier, self._effects),
                stage.SEARCH,
            )
            if sureness is not None:
                sureness[changed] = 0  # the bases disagree with the whole, so it is a close call
        flips ^= predicted_flips
        flips = flips if self._readout is None else parities(self._readout, flips)
        return predicted(flips, sweeps, stages, sureness)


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

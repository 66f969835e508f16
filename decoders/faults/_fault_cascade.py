"""Our decoder of noisy circuits."""

import hashlib
from typing import Any

import numpy as np

from codes.gf2 import pack, parities, unpack
from codes.support import MAX_ROWS, Bits, InputError, binary_matrix, bits, integer, packed_bits
from decoders.engine import flip_probabilities
from decoders.faults._bases import other_basis
from decoders.faults._exact import ExactTable
from decoders.faults._ladder import Ladder
from decoders.faults._model import Model
from decoders.faults._windows import Window, windows
from decoders.interface import Prediction, stage

MAX_WHOLE_FAULTS, MAX_WHOLE_ENTRIES = 2_000_000, 30_000_000
WINDOWED_GAIN = 5  # how many times larger a model may be in windows
DEFAULT_WINDOW = 5
_CHUNK_BITS = 2**25


class FaultCascade:
    """Predicts a fault model's observables from its detectors. It is what "cascade" means for
    noisy circuits, and in sinter.

    It finds the two bases of a CSS memory in the model itself, and spends more on a shot only
    while its answer is in doubt. An answer depends only on its own shot. It can be pickled, and
    shared between threads.

    Args:
        checks: shape (detectors, faults), as from `qcircuits.fault_matrices`.
        observables: shape (observables, faults).
        priors: each fault's probability: a number, or one a fault.
        effort: 0 stops after one run on the split graph. Each step up to 8 about doubles the
            work on a hard shot.
        window: decode this many rounds at a time. By default the whole history, or 5 rounds if
            that has over 2,000,000 faults or 30,000,000 entries.
        step: how many rounds a window advances; by default about half of it.
        readout: a matrix that takes the rows of `observables` to the real ones. Hundreds of dense
            observables are far cheaper as sums of sparse rows.

    Attributes:
        windows: how many windows the history has.

    >>> chain = FaultCascade([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1)
    >>> chain.decode_batch([[1, 0], [1, 1]]).observables.tolist()
    [[1], [0]]
    """

    def __init__(
        self,
        checks: Any,
        observables: Any,
        priors: Any,
        *,
        effort: int = 2,
        window: int | None = None,
        step: int | None = None,
        readout: Any = None,
    ) -> None:
        model, self._readout = checked_model(checks, observables, priors, readout)
        integer(effort, "effort", 0, 8)
        if window is None and (
            len(model.priors) > MAX_WHOLE_FAULTS or model.checks.nnz > MAX_WHOLE_ENTRIES
        ):
            window = DEFAULT_WINDOW
        if window is None and step is not None:
            raise InputError(f"step={step} is how far a window advances. Give window as well.")
        if window is not None:
            window = integer(window, "window", 2)
            step = integer((window + 1) // 2 if step is None else step, "step", 1, window - 1)
        # A fault that is likelier than not is taken to happen, and its absence is the fault.
        likely = (model.priors > 0.5).astype(np.uint8)[None]
        self._usual = parities(model.checks, likely), parities(model.effects, likely)
        model = model._replace(priors=np.minimum(model.priors, 1 - model.priors))
        model = model.of_faults(np.flatnonzero(model.priors)).merged()[0]

        tiny = ExactTable.fits(model) or model.checks.nnz == 0
        other = np.zeros(model.checks.shape[0], np.bool_) if tiny else other_basis(model)
        parts: Any = [Window(model, slice(None), slice(0))]
        if window and step and not tiny:
            parts = windows(model, other, window, step)
        solvers: dict[bytes, Any] = {}  # the windows of a steady memory are all alike
        self._parts = []
        for part, detectors, carried in parts:
            if (key := _digest(part, other[detectors])) not in solvers:
                exact = ExactTable.fits(part)
                solvers[key] = ExactTable(part) if exact else Ladder(part, other[detectors], effort)
            self._parts.append((solvers[key], detectors, carried, part.effects.shape[0]))
        self.windows = len(self._parts)
        self._chunk = max(256, _CHUNK_BITS // max(len(other), model.effects.shape[0], 1024))

    def __repr__(self) -> str:
        windows = f", in {self.windows} windows" * (self.windows > 1)
        return f"<FaultCascade on {self._usual[0].shape[1]:,} detectors{windows}>"

    def decode_batch(self, detectors: Any, *, bit_packed: bool = False) -> Prediction:
        """Decode on one thread.

        Args:
            detectors: uint8 or bool, shape (shots, detectors).
            bit_packed: detectors come, and observables go, eight to a byte, as Stim packs them.
        """
        width = self._usual[0].shape[1]
        rows = (packed_bits if bit_packed else bits)(detectors, "detectors", width)
        chunks = [
            rows[start : start + self._chunk] for start in range(0, len(rows) or 1, self._chunk)
        ]
        return Prediction.concatenate(
            [self._decode(unpack(c, width) if bit_packed else c, bit_packed) for c in chunks]
        )

    def decode(self, detectors: Any) -> Prediction:
        """Decode one shot of shape (detectors,)."""
        return self.decode_batch(bits(detectors, "detectors", ndim=1)[None])[0]

    def _decode(self, detectors: Bits, bit_packed: bool) -> Prediction:
        shots, count = len(detectors), self._usual[1].shape[1]
        left, flips = detectors ^ self._usual[0], np.tile(self._usual[1], (shots, 1))
        sweeps, stages = np.zeros(shots, np.int32), np.full(shots, stage.EXACT, np.uint8)
        for solver, own, carried, width in self._parts:
            answers, reached = solver.decode(pack(left[:, own]))
            effects = unpack(answers.effects, width)
            flips ^= effects[:, :count]
            left[:, carried] ^= effects[:, count:]
            sweeps += answers.sweeps
            stages = np.where(stage.COST[reached] > stage.COST[stages], reached, stages)
        flips = flips if self._readout is None else parities(self._readout, flips)
        flips = np.packbits(flips, axis=1, bitorder="little") if bit_packed else flips
        return Prediction(flips, stages != stage.UNSOLVED, sweeps, stages)


def checked_model(checks: Any, observables: Any, priors: Any, readout: Any) -> tuple[Model, Any]:
    limits = {"widest": WINDOWED_GAIN * MAX_WHOLE_FAULTS, "ones": WINDOWED_GAIN * MAX_WHOLE_ENTRIES}
    checks = binary_matrix(checks, "checks", **limits)
    observables = binary_matrix(observables, "observables", **limits)
    if checks.shape[1] != observables.shape[1]:
        raise InputError(
            f"checks has {checks.shape[1]} columns and observables has {observables.shape[1]}. "
            "Both need one for each fault."
        )
    model = Model(checks, observables, flip_probabilities(priors, checks.shape[1]))
    if readout is None:
        return model, None
    readout = binary_matrix(readout, "readout", widest=MAX_ROWS)
    if readout.shape[1] != observables.shape[0]:
        raise InputError(
            f"readout has {readout.shape[1]} columns, and needs one for each of the "
            f"{observables.shape[0]} rows of observables."
        )
    return model.read_out_by(readout), readout


def _digest(model: Model, other: np.ndarray) -> bytes:
    arrays = [other, model.priors.astype(np.float32)]
    arrays += [getattr(matrix, name) for matrix in model[:2] for name in ("indptr", "indices")]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()

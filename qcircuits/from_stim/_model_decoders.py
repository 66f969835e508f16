"""Decoders that are built from a Stim error model and predict observables, as sinter's are."""

import threading
from collections import Counter
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import stim

from codes import InputError, StabilizerCode
from codes.gf2 import supports, unpack
from codes.stabilizer import twisted, twisted_logicals
from codes.support import Bits, one_of, scratch_folder, specs
from decoders import DECODERS
from decoders.interface import PossibleSyndromes, Prediction, blaming, stage
from decoders.peers import OwnDecoder, is_sinter_decoder, require
from qcircuits.from_stim._error_model import fault_model

if TYPE_CHECKING:
    import sinter

Predict = Callable[[np.ndarray], object]  # bit-packed detectors to bit-packed observables


class ModelDecoder:
    def __init__(
        self,
        name: str,
        compile: Callable[[stim.DetectorErrorModel], Predict],
        model: stim.DetectorErrorModel,
    ) -> None:
        self._name, self._observables = name, model.num_observables
        self._lock = threading.Lock()
        self.faults = fault_model(model)
        self._possible = PossibleSyndromes(self.faults.checks)
        with blaming(name, "while being built"):
            self._predict = compile(model)

    def decode_batch(self, detectors: Bits, priors: np.ndarray | None = None) -> Prediction:
        if priors is not None:
            raise InputError(
                f"the decoder {self._name!r} is built from one error model, so it cannot be told "
                "each shot's own priors. Use other noise, or a function of (checks, priors)."
            )
        possible = self._possible.contains(detectors)
        detectors = detectors * possible[:, None]  # a decoder may hang or fail on the others
        shots, size = len(detectors), (self._observables + 7) // 8
        events = np.packbits(detectors, axis=1, bitorder="little")
        with self._lock, blaming(self._name, "while decoding"):
            # Post-selection may leave no shot, and few decoders expect that.
            packed = np.asarray(self._predict(events)) if shots else np.zeros((0, size), np.uint8)
            if packed.shape != (shots, size) or packed.dtype != np.uint8:
                raise InputError(
                    f"its answer is {packed.dtype} of shape {packed.shape}, and should be uint8 of "
                    f"shape {(shots, size)}: the observables, bit-packed."
                )
        flips, stages = unpack(packed, self._observables), possible * np.uint8(stage.OUTSIDE)
        return Prediction(flips, possible, np.zeros(shots, np.int32), stages)


def model_compiler(
    decoder: str | OwnDecoder, *, circuit: bool
) -> Callable[[stim.DetectorErrorModel], Predict] | None:
    """How to build this decoder from an error model; None if it is built from matrices."""
    if isinstance(decoder, OwnDecoder):
        return partial(_from_sinter, decoder.maker) if is_sinter_decoder(decoder.maker) else None
    name, options = specs.parse(decoder, DECODERS, "decoder")
    if name == "tesseract":
        beam = one_of(options.get("beam", "short"), ("short", "long"), "beam")
        presets = require(name).make_tesseract_sinter_decoders_dict()
        return partial(_tesseract, presets[f"tesseract-{beam}-beam"])
    correlated = options.get("correlated", False)
    if name == "pymatching" and (correlated is True or (circuit and correlated is False)):
        return partial(_matching, require(name), correlated)
    return None


def _tesseract(preset: "sinter.Decoder", model: stim.DetectorErrorModel) -> Predict:
    faults = fault_model(model)
    if (likeliest := faults.priors.max(initial=0)) > 0.5:
        raise InputError(
            f"a fault has probability {likeliest:g}, and its search needs all to be at most 1/2. "
            "Use cascade."
        )
    if not faults.checks.getnnz(axis=0).all():
        model = _without_silent_faults(model)
    return _from_sinter(preset, model)


def _without_silent_faults(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """For each fault that trips no detector, Tesseract would print a warning among our results."""
    kept = stim.DetectorErrorModel("\n".join(_declarations(model)))
    for step in model.flattened():
        trips = Counter(own.val for own in step.targets_copy() if own.is_relative_detector_id())
        if step.type != "error" or any(count % 2 for count in trips.values()):
            kept.append(step)
    return kept


def _declarations(model: stim.DetectorErrorModel) -> list[str]:
    """Lines that give another model as many observables and detectors."""
    lines = [f"logical_observable L{model.num_observables - 1}"] * (model.num_observables > 0)
    return lines + [f"detector D{model.num_detectors - 1}"] * (model.num_detectors > 0)


def _matching(pymatching: ModuleType, correlated: bool, model: stim.DetectorErrorModel) -> Predict:
    has_silent_part = False
    for fault in model.flattened():
        for part in fault.target_groups() if fault.type == "error" else ():
            count = sum(target.is_relative_detector_id() for target in part)
            has_silent_part |= count == 0
            if count > 2:
                raise InputError(  # PyMatching would leave the fault out, and say nothing
                    f"a fault trips {count} detectors, and matching allows two. Use cascade."
                )
    if correlated and has_silent_part:
        model = _without_silent_parts(model)
    options = {"enable_correlations": correlated}
    matching = pymatching.Matching.from_detector_error_model(model, **options)
    return partial(
        matching.decode_batch, bit_packed_shots=True, bit_packed_predictions=True, **options
    )


def _without_silent_parts(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """A part of a fault that trips no detector is no edge, and correlated matching refuses it."""
    lines = _declarations(model)
    for fault in (step for step in model.flattened() if step.type == "error"):
        parts = (" ".join(map(str, part)) for part in fault.target_groups())
        if edges := [part for part in parts if "D" in part]:
            lines.append(f"error({fault.args_copy()[0]!r}) {' ^ '.join(edges)}")
    return stim.DetectorErrorModel("\n".join(lines))


def _from_sinter(decoder: "sinter.Decoder", model: stim.DetectorErrorModel) -> Predict:
    try:
        compiled = decoder.compile_decoder_for_dem(dem=model)
    except NotImplementedError:
        return partial(_via_files, decoder, model)
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def _via_files(
    decoder: "sinter.Decoder", model: stim.DetectorErrorModel, shots: np.ndarray
) -> np.ndarray:
    with scratch_folder() as folder:
        (folder / "model.dem").write_text(f"{model}\n")
        shots.tofile(folder / "in.b8")
        decoder.decode_via_files(
            num_shots=len(shots),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "in.b8",
            obs_predictions_b8_out_path=folder / "out.b8",
            tmp_dir=folder,
        )
        return np.fromfile(folder / "out.b8", np.uint8).reshape(len(shots), -1)


def code_model(code: StabilizerCode, paulis: tuple[float, float, float]) -> stim.DetectorErrorModel:
    """Code-capacity noise as an error model: a detector for each generator, and an observable
    for each logical X and then each logical Z. A Y fault is written as its two parts."""
    effects = [
        " ".join([*(f"D{check}" for check in checks), *(f"L{logical}" for logical in logicals)])
        for checks, logicals in zip(supports(twisted(code).T), supports(twisted_logicals(code).T))
    ]
    lines = [f"detector D{code.matrix.shape[0] - 1}"] * (code.matrix.shape[0] > 0)
    lines += [f"logical_observable L{2 * code.k - 1}"] * (code.k > 0)
    chances = _independent(*paulis)
    for x, z in zip(effects[: code.n], effects[code.n :]):
        targets = x, " ^ ".join(filter(None, (x, z))), z
        lines += [f"error({p!r}) {text}" for p, text in zip(chances, targets) if p and text]
    return stim.DetectorErrorModel("\n".join(lines))


def _independent(x: float, y: float, z: float) -> list[float]:
    """Independent X, Y and Z faults that make this channel; or its own odds, if there are none."""
    kept = 1 - 2 * np.array([y + z, x + z, x + y], float)  # the part of X, Y and Z that survives
    if kept.min() > 0:
        chances = (1 - np.sqrt(kept.prod()) / kept) / 2
        if chances.min() > -1e-12:
            return np.where(chances > 1e-12 * chances.max(), chances, 0).tolist()
    return [x, y, z]

"""Our decoders for sinter."""

import numpy as np
import sinter
import stim

from codes.gf2 import unpack
from decoders import predictor
from qcircuits.sampling import fault_matrices

_SPECS = {
    "qcircuits-cascade": "cascade",
    "qcircuits-sum-product": "sum-product",
}


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, spec: str, model: stim.DetectorErrorModel) -> None:
        faults = fault_matrices(model)
        self._decoder = predictor(spec, faults.checks, faults.observables, faults.priors)
        self._detectors = model.num_detectors

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        detectors = unpack(bit_packed_detection_event_data, self._detectors)
        flips = self._decoder.decode_batch(detectors).observables
        return np.packbits(flips, axis=1, bitorder="little")


class _SinterDecoder(sinter.Decoder):
    def __init__(self, spec: str) -> None:
        self._spec = spec

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(self._spec, dem)


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Decoders for `sinter.collect(custom_decoders=...)`.

    sinter tells decoders apart by name alone, so each effort has its own: "qcircuits-cascade",
    "qcircuits-cascade-effort0" to "-effort8", and "qcircuits-sum-product".
    """
    efforts = {
        f"qcircuits-cascade-effort{effort}": f"cascade:effort={effort}" for effort in range(9)
    }
    return {name: _SinterDecoder(spec) for name, spec in (_SPECS | efforts).items()}

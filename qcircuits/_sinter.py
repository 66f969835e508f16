"""Our decoders for sinter."""

from dataclasses import replace

import numpy as np
import sinter
import stim

from decoders import predictor
from decoders.fault_model import guess_heralds
from decoders.faults import predict_packed
from qcircuits.from_stim import fault_model

_SPECS = {
    "qcircuits-cascade": "cascade",
    "qcircuits-sum-product": "sum-product",
}


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, spec: str, model: stim.DetectorErrorModel) -> None:
        # sinter samples from the circuit, where a herald's faults do exclude each other.
        faults = fault_model(model, folded=True)
        if faults.loop is None or guess_heralds(faults.unrolled(2)) is not None:
            faults = faults.unrolled()
            faults = replace(faults, heralds=guess_heralds(faults))
        self._decoder = predictor(spec, faults)
        self._shape = model.num_observables, model.num_detectors

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        found = predict_packed(self._decoder, bit_packed_detection_event_data, self._shape)
        return np.packbits(found.observables, axis=1, bitorder="little")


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

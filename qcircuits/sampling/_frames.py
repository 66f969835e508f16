"""The fast sampler: Stim carries Pauli frames through the syndrome circuit."""

from typing import NamedTuple

import numpy as np
import stim

from codes import StabilizerCode
from codes.gf2 import as_bytes, as_words, transposed, unpack
from codes.support import Bits
from qcircuits.noise import DataNoise


class Sample(NamedTuple):
    """Bits are packed eight to a byte, as Stim packs them."""

    errors: Bits  # rows (x|z), or observables: for judging the decoder, never shown to it
    syndromes: Bits  # what the ancillas measured
    priors: np.ndarray | None  # (shots, n, 3), where the channel tells the decoder something


class FrameSampler:
    """A codeword measures 0 on every ancilla, so a measurement's flip is its syndrome bit."""

    def __init__(self, code: StabilizerCode, circuit: stim.Circuit) -> None:
        self._n, self._circuit = code.n, circuit

    def sample(self, noise: DataNoise, shots: int, random: np.random.Generator) -> Sample:
        frames = self._frames(shots, int(random.integers(2**63)))
        return self._finish(frames, noise.inject(frames, self._n, random))

    def sample_weight(
        self, noise: DataNoise, weight: int, shots: int, random: np.random.Generator
    ) -> Sample:
        """Errors of exactly `weight` faults."""
        n = self._n
        places, mix = noise.fixed_weight()
        where = np.array([random.choice(places * n, weight, replace=False) for _ in range(shots)])
        pauli = 2 * (where // n) if places == 2 else random.choice(3, where.shape, p=mix)  # X, Y, Z
        shot = np.broadcast_to(np.arange(shots)[:, None], where.shape)
        masks = np.zeros((2, n, shots), np.bool_)
        for mask, has in zip(masks, (pauli < 2, pauli > 0)):
            mask[where[has] % n, shot[has]] = True
        return self._apply(*masks)

    def measure(self, errors: Bits) -> Bits:
        """The syndromes of given errors."""
        return self.unpacked(self._apply(*np.split(errors.T.astype(np.bool_, order="C"), 2)))[1]

    def unpacked(self, sample: Sample) -> tuple[Bits, Bits, np.ndarray | None]:
        widths = 2 * self._n, self._circuit.num_measurements
        return unpack(sample.errors, widths[0]), unpack(sample.syndromes, widths[1]), sample.priors

    def _apply(self, x: np.ndarray, z: np.ndarray) -> Sample:
        frames = self._frames(x.shape[1], 0)
        for pauli, mask in (("X", x), ("Z", z)):
            if mask.any():
                frames.broadcast_pauli_errors(pauli=pauli, mask=mask)
        return self._finish(frames, None)

    def _frames(self, shots: int, seed: int) -> stim.FlipSimulator:
        return stim.FlipSimulator(
            batch_size=shots, num_qubits=self._n, disable_stabilizer_randomization=True, seed=seed
        )

    def _finish(self, frames: stim.FlipSimulator, priors: np.ndarray | None) -> Sample:
        # Stim transposes one bit at a time, so its rows are taken as they are stored.
        x, z, *_ = frames.to_numpy(bit_packed=True, output_xs=True, output_zs=True)
        heralds = frames.num_measurements
        frames.do(self._circuit)
        flips = frames.to_numpy(bit_packed=True, output_measure_flips=True)[2][heralds:]
        errors, syndromes = (
            as_bytes(transposed([*map(as_words, planes)], frames.batch_size), sum(map(len, planes)))
            for planes in ([x, z], [flips])
        )
        return Sample(errors, syndromes, priors)

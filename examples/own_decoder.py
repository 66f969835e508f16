"""A toy bit-flipping decoder beside BP+OSD and cascade, on the same shots. Needs `peers`."""

import numpy as np

import decoders
import qcircuits


class BitFlip(decoders.Decoder):
    def __init__(self, checks, priors):
        self.checks = checks.toarray().astype(int)

    def decode(self, syndrome):
        error, left = np.zeros(self.checks.shape[1], int), syndrome.astype(int)
        while (gain := (2 * left - 1) @ self.checks).max() > 0:
            error[gain.argmax()] ^= 1
            left ^= self.checks[:, gain.argmax()]
        return error


BitFlip.revision = 1  # stored counts are resumed until this changes
rivals = [{"bit-flip": BitFlip}, "bposd", "cascade"]
running = {"shots": 3000, "workers": 2, "out": "own_decoder.csv"}  # run it again, and it resumes
points = qcircuits.simulate("bb72", [0.02, 0.04, 0.06], decoder=rivals, **running)
qcircuits.plot_curves(points, "own_decoder.png", split=False)
print(*points[-1].paired, sep="\n")

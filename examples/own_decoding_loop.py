"""Use the decoder by itself: your own errors in, verdicts out."""

import numpy as np

import codes
import decoders

code = codes.bicycle(n=1000, m=375, weight=16)
flips = (np.random.default_rng(0).random((2000, code.n)) < 0.025).astype(np.uint8)
syndromes = flips @ code.hz.T % 2

for decoder in (decoders.SumProduct(code.hz, 0.025), decoders.Cascade(code.hz, 0.025)):
    result = decoder.decode_batch(syndromes)
    residuals = np.hstack([flips ^ result.errors, np.zeros_like(flips)])  # rows (x|z)
    print(type(decoder).__name__, (~code.in_dual(residuals)).sum(), result.stage_counts())

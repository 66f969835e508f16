"""Stored counts are added up only within a revision, so answers may change only with one.

If a digest here fails, raise the revision (`_REVISIONS` or `SAMPLER_REVISION`), and record the
new digest under the new number.
"""

import hashlib

import numpy as np
import pytest
from llvmlite import binding

import codes
import decoders
import qcircuits
from decoders import DECODERS, predictor, revision_of
from qcircuits.models import fault_model
from qcircuits.noise import data_channel
from qcircuits.points import make_task
from qcircuits.points._task import SAMPLER_REVISION
from qcircuits.sampling import FrameSampler

ON_CODES = {
    ("cascade", 5): "e4c4e24a84b4",
    ("sum-product", 1): "59484287490a",
    ("sum-product-4", 1): "59d566bc5c7d",
    ("maximum-likelihood", 1): "ac12c01f4a9c",
}
ON_CIRCUITS = {
    ("cascade", 4): "f27c44baa3b1",
    ("sum-product", 1): "23811ed4828c",
}
SAMPLERS = {1: "1516f6ffb09e"}

fused = pytest.mark.skipif(
    not binding.get_host_cpu_features().get("fma"), reason="other processors round differently"
)


def digest(parts):
    data = b"".join(p.encode() if isinstance(p, str) else p.tobytes() for p in parts)
    return hashlib.sha256(data).hexdigest()[:12]


def uniform(*shape):
    """A bit generator's raw output is the same in every numpy."""
    return np.random.PCG64(0).random_raw(shape) / 2.0**64


def test_every_decoder_is_pinned():
    assert {name for name, _ in ON_CODES} == set(DECODERS) - set(decoders.peers.PACKAGES)


@fused
@pytest.mark.parametrize("name", dict(ON_CODES.keys()))
def test_answers_on_codes(name):
    """Noise is high, so that every stage has its turn."""
    cases = [("steane", (0.03, 0.02, 0.04))]
    if name != "maximum-likelihood":
        cases += [
            ("bb72", (0.03, 0.03, 0.03)),
            ("unicycle:n=74", (0.05, 0, 0)),
            ("bicycle:n=1400,m=525,weight=16", (0.018, 0.018, 0.018)),
            ("bicycle:n=1400,m=525,weight=16", (0.024, 0, 0)),
        ]
    answers = []
    for spec, (x, y, z) in cases:
        code = codes.from_spec(spec)
        draws = uniform(100, code.n)
        errors = np.hstack([draws < x + y, (x <= draws) & (draws < x + y + z)])
        result = decoders.for_code(code, (x, y, z), name).decode_batch(code.syndrome(errors))
        answers += [result.errors, result.stages]
    assert digest(answers) == ON_CODES[name, revision_of(name, circuits=False)]


@fused
@pytest.mark.parametrize("name", dict(ON_CIRCUITS.keys()))
def test_answers_on_circuits(name):
    circuit = qcircuits.memory_circuit(codes.surface(3), p=0.012, rounds=3, schedule="sequential")
    faults = fault_model(circuit)
    syndromes = (uniform(500, len(faults.priors)) < faults.priors) @ faults.checks.T % 2
    result = predictor(name, faults).decode_batch(syndromes)
    flips = result.observables
    assert digest([flips, result.stages]) == ON_CIRCUITS[name, revision_of(name, circuits=True)]


def test_what_is_sampled():
    """Stim's own stream varies with its version, so what is pinned is all that Stim is given."""
    code, parts = codes.from_spec("bb72"), []
    for noise in ("depolarizing", "bit-flip", "independent", "biased", "erasure"):
        task = make_task(code, noise=noise, p=0.03, decoder="cascade")
        parts += [task.random(1, 2).bit_generator.random_raw(2), data_channel(noise, 0.03).text(9)]
    for noise in ("circuit", "circuit:model=si1000", "phenomenological"):
        parts += [
            str(qcircuits.memory_circuit(c, p=0.01, noise=noise, schedule=schedule))
            for c, schedule in ((code, "auto"), (codes.shor(), "sequential"))
        ]
    sampler = FrameSampler(code, qcircuits.syndrome_circuit(code))
    noise = data_channel("depolarizing", 0.1)
    parts.append(sampler.unpacked(sampler.sample_weight(noise, 4, 9, np.random.default_rng(0)))[0])
    assert digest(parts) == SAMPLERS[SAMPLER_REVISION]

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
from qcircuits.from_stim import fault_model
from qcircuits.noise import data_channel
from qcircuits.points import make_task
from qcircuits.points._task import SAMPLER_REVISION
from qcircuits.sampling import FrameSampler

ON_CODES = {
    ("cascade", 7): "ac7d3d373965",
    ("sum-product", 1): "59484287490a",
    ("sum-product-4", 1): "59d566bc5c7d",
    ("maximum-likelihood", 1): "ac12c01f4a9c",
}
ON_CIRCUITS = {
    ("cascade", 9): "f384fef8da83",
    ("sum-product", 1): "23811ed4828c",
}
# Cascade's mean confidence on each problem. Its last digits vary with the mathematics library.
CONFIDENCE_ON_CODES = {7: [4.4607, 5.0425]}
CONFIDENCE_ON_CIRCUITS = {9: [6.4551, 2.9318, 1.2791, 6.4238]}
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


def on_code(name, spec, paulis, **options):
    code = codes.from_spec(spec)
    x, y, z = np.moveaxis(np.array(paulis), -1, 0)
    draws = uniform(100, code.n)
    errors = np.hstack([draws < x + y, (x <= draws) & (draws < x + y + z)])
    return decoders.for_code(code, paulis, name).decode_batch(code.syndrome(errors), **options)


def uneven(n, p):
    """No two errors are equally likely, so no tie is left to PyMatching."""
    return np.outer(p * (0.5 + uniform(n)), [1, 0, 0])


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
    if name == "cascade":
        cases += [
            ("bicycle:n=1400,m=525,weight=24", (0.006, 0.006, 0.006)),
            ("bicycle:n=200,m=75,weight=12", (0.04, 0, 0)),
            ("toric:d=17", uneven(578, 0.03)),
            ("bicycle:n=1400,m=525,weight=16", (0.022, 0.022, 0.022)),
            ("bicycle:n=1400,m=525,weight=8", (0.01, 0, 0)),
            ("bch:n=31,distance=5", (0.015, 0.015, 0.015)),
        ]
    results = [on_code(name, *case) for case in cases]
    if name == "cascade":
        results.append(on_code(name, "colour:d=9", uneven(61, 0.08)))
        assert stages_of(results) == set(decoders.STAGES) - {
            "outside",
            "split-graph",
            "rivals",
            "clusters",
        }
    answers = [part for result in results for part in (result.errors, result.stages)]
    assert digest(answers) == ON_CODES[name, revision_of(name, circuits=False)]


def stages_of(results):
    return {name for result in results for name in result.stage_counts()}


@fused
def test_confidence_on_codes():
    cases = [("steane", (0.03, 0.02, 0.04)), ("bb72", (0.02, 0.02, 0.02))]
    found = [on_code("cascade", *case, confidence=True).confidence.mean() for case in cases]
    pinned = CONFIDENCE_ON_CODES[revision_of("cascade", circuits=False)]
    assert found == pytest.approx(pinned, rel=1e-3)


def on_memory(name, spec, confidence=False, shots=500, **settings):
    """The decoder, and its answers."""
    circuit = qcircuits.memory_circuit(codes.from_spec(spec), schedule="sequential", **settings)
    faults = fault_model(circuit)
    syndromes = (uniform(shots, len(faults.priors)) < faults.priors) @ faults.checks.T % 2
    decoder = predictor(name, faults)
    options = {"confidence": True} if confidence else {}
    return decoder, decoder.decode_batch(syndromes.astype(np.uint8), **options)


MEMORIES = {
    "plain": {"spec": "surface:d=3", "p": 0.012, "rounds": 3},
    "matching first": {"spec": "surface:d=5", "p": 0.03, "rounds": 5, "noise": "phenomenological"},
    "tiny": {"spec": "three-qubit", "p": 0.02, "rounds": 2},
    "long": {"spec": "steane", "p": 0.002, "rounds": 24, "shots": 200},
    "heralded": {"spec": "steane", "p": 0.02, "rounds": 3, "noise": "circuit:erasure=0.7"},
    "both bases": {"spec": "steane", "p": 0.002, "rounds": 2, "basis": "both"},
    "late rivals": {"spec": "gb126", "p": 0.005, "rounds": 2, "shots": 100},
    "hopeless": {"spec": "bb72", "p": 0.02, "rounds": 2, "shots": 30},
}


@fused
@pytest.mark.parametrize("name", dict(ON_CIRCUITS.keys()))
def test_answers_on_circuits(name, monkeypatch):
    memories = MEMORIES if name == "cascade" else {"plain": MEMORIES["plain"]}
    found = {kind: on_memory(name, **memory) for kind, memory in memories.items()}
    results = [result for _, result in found.values()]
    if name == "cascade":
        assert found["long"][0].windows > 3 and found["heralded"][0]._heralds.any()
        assert "64 legs" in str(found["late rivals"][0].plan)
        assert "gap" in str(found["matching first"][0].plan)
        results.append(on_memory("cascade:effort=1", **MEMORIES["hopeless"])[1])
        results.append(on_memory("cascade:effort=0", **MEMORIES["hopeless"])[1])
        results.append(on_memory("cascade:effort=1", **MEMORIES["late rivals"])[1])
        monkeypatch.setattr("decoders.calibration._history._SMALL_GRAPH", 0)
        results.append(
            on_memory(name, "surface:d=5", p=0.005, rounds=3, noise="phenomenological")[1]
        )
        stages = {"exact", "min-sum", "split-graph", "rivals", "search", "clusters", "matching"}
        assert stages_of(results) == stages | {"unsolved"}
    answers = [part for result in results for part in (result.observables, result.stages)]
    assert digest(answers) == ON_CIRCUITS[name, revision_of(name, circuits=True)]


@fused
def test_confidence_on_circuits():
    memories = [MEMORIES[kind] for kind in ("tiny", "long", "heralded", "both bases")]
    found = [on_memory("cascade", confidence=True, **m)[1].confidence.mean() for m in memories]
    pinned = CONFIDENCE_ON_CIRCUITS[revision_of("cascade", circuits=True)]
    assert found == pytest.approx(pinned, rel=1e-3)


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

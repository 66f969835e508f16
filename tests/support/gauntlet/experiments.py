"""One memory, given every way: as a spec, as matrices in files, and as its exported circuit, with
its noise or without.

Whatever the options, all are one experiment. Stim alone says what should be discarded.
"""

import tempfile
from concurrent import futures
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import stim

import codes
import qcircuits
from gauntlet.chance import pick, rates_differ
from qcircuits.noise import without_noise
from qcircuits.running import _workers

SPECS = ["steane", "shor", "rotated-surface:d=3", "toric:d=2", "toric:d=3", "bch:n=15,distance=3"]
SPECS += ["five-qubit"]
NOISES = ["circuit", "circuit:model=si1000", "circuit:measure=5,idle=0.1", "circuit:bias=30"]
# Each is drawn by itself, so that every pair of values comes up.
OPTIONS = {
    "basis": ["Z", "X", "both"],
    "erasure": [False, True],
    "postselect": [False, True],
    "confidence": [False, True],
    "one_basis": [False, True],
    "schedule": ["auto", "sequential"],
    "workers": [1, 1, 1, 2],
}
SHOTS, LONG_SHOTS = 6000, 1500  # the second with confidence, on a long memory: 8 ms each


def draw_options(random):
    options = {name: pick(random, values) for name, values in OPTIONS.items()}
    options["one_basis"] &= options["basis"] != "both"
    return options


@contextmanager
def eager_workers():
    """Workers take over at once. Otherwise a short run would end before they were ready."""
    start = _workers.LocalPool._start_workers

    def start_and_wait(pool, task):
        start(pool, task)
        futures.wait([worker._warming for worker in pool._workers])

    with (
        mock.patch.object(_workers, "_SECONDS_BEFORE_WORKERS", -1),
        mock.patch.object(_workers.LocalPool, "_start_workers", start_and_wait),
    ):
        yield


def every_way(random):
    options = draw_options(random)
    spec = pick(random, SPECS[:-1] if options["one_basis"] else SPECS)
    noise, rounds = pick(random, NOISES), pick(random, [1, 2, 3, 3, 24])
    if options["erasure"]:
        noise += ",erasure=0.6" if ":" in noise else ":erasure=0.6"
    elif random.random() < 0.2:
        noise = "phenomenological"
    level = 0.03 if noise == "phenomenological" else 0.005
    memory = {"p": level / rounds**0.5, "noise": noise, "rounds": rounds}
    memory |= {"basis": options["basis"], "schedule": options["schedule"]}
    return f"{spec}, {memory | options}", compared(spec, memory, options, random)


def compared(spec, memory, options, random):
    code = codes.from_spec(spec)
    circuit = qcircuits.memory_circuit(code, **memory)
    # Two from anywhere, and two from the end, where no herald is.
    watched = random.permutation(circuit.num_detectors)[:4].tolist()
    watched[2:] = [circuit.num_detectors - 1 - at % (2 * memory["rounds"]) for at in watched[2:]]
    observables = ["L0"] * (code.k > 1 and watched[0] % 2)
    shots = LONG_SHOTS if options["confidence"] and memory["rounds"] > 3 else SHOTS
    common = {
        "decoder": "cascade:one_basis=true" if options["one_basis"] else "cascade",
        "postselect": watched + observables if options["postselect"] else None,
        "discard": 0.1 if options["confidence"] else None,
        "shots": shots,
        "seed": int(random.integers(2**31)),
    }
    with tempfile.TemporaryDirectory() as folder, eager_workers():
        matrices = [Path(folder, "hx.alist"), Path(folder, "hz.alist")]
        matrices = matrices if isinstance(code, codes.CSSCode) else [Path(folder, "code.json")]
        codes.save(code, *matrices)
        qcircuits.save_circuit(circuit, code.n, exported := Path(folder, "memory.stim"))
        [by_spec] = qcircuits.simulate(spec, **memory, **common, workers=options["workers"])
        [by_files] = qcircuits.simulate([matrices], **memory, **common, workers=1)
        [by_circuit] = qcircuits.simulate(exported, **common, workers=1)
        sampler = stim.Circuit.from_file(exported).compile_detector_sampler(seed=common["seed"])
    ways = {"files": by_files, "the exported circuit": by_circuit}
    if memory["noise"] != "phenomenological" or memory["rounds"] > 1:  # or no round recurs
        clean = qcircuits.memory_circuit(code, **memory | {"p": 0})
        clean = pick(random, [clean, without_noise(circuit)])
        [ways["noise added to the export"]] = qcircuits.simulate(
            clean, memory["p"], noise=memory["noise"], **common, workers=1
        )

    for way, point in ways.items():
        if point.qubits != code.k:
            yield f"{point.qubits} logical qubits from {way}"
        for what, (ours, theirs) in _counts(by_spec, point).items():
            are_same_shots = point.fingerprint == by_spec.fingerprint
            if ours != theirs if are_same_shots else rates_differ(*ours, *theirs):
                yield f"{what}: {theirs[0]} of {theirs[1]} from {way}, and {ours[0]} from the spec"
    expected = sampler.sample(shots)[:, watched * options["postselect"]].any(axis=1).sum()
    # Mispredicted observables can only add to the discards.
    may_be_more = options["postselect"] and observables and by_spec.discards > expected
    if rates_differ(by_spec.discards, shots, expected, shots) and not may_be_more:
        yield f"{by_spec.discards} discards, where Stim has {expected}"


def _counts(*points):
    """Each count that should agree, and what it is out of."""
    counts = {
        "errors": [(point.errors, point.accepted) for point in points],
        "discards": [(point.discards, point.shots) for point in points],
    }
    if points[0].kept:
        counts["errors kept"] = [(point.kept[0].errors, point.kept[0].shots) for point in points]
    return counts

"""A user's noiseless circuit, written in several ways that all mean the same.

Each must get the same faults, and its detectors must keep their numbers for post-selection.
"""

import re

import numpy as np
import stim

import qcircuits
from gauntlet.chance import pick, rates_differ
from qcircuits.from_stim import fault_model

GENERATED = ["repetition_code:memory", "surface_code:rotated_memory_x", "color_code:memory_xyz"]
NOISES = ["model=uniform", "model=si1000", "model=em3", "idle=4,waiting=3", "bias=20,pair=2"]
SHOTS = 4000


def pair_measurements(size, rounds):
    """A repetition code on a ring, whose checks are measured as pairs in two steps."""
    steps = [
        "MZZ " + " ".join(f"{q} {(q + 1) % size}" for q in range(first, size, 2))
        for first in (0, 1)
    ]
    qubits = " ".join(map(str, range(size)))
    detectors = "".join(f"DETECTOR rec[{-k}] rec[{-k - size}]\n" for k in range(1, size + 1))
    return stim.Circuit(
        f"R {qubits}\nTICK\nMPAD{' 0' * size}\n"
        f"REPEAT {rounds} {{\n{steps[0]}\nTICK\n{steps[1]}\n{detectors}TICK\n}}\n"
        f"M {qubits}\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )


def unrolled(circuit, _):
    return circuit.flattened()


def with_identities(circuit, _):
    """An I gate on every qubit that idles between two TICKs."""
    layers = str(circuit.flattened()).split("TICK")
    busy = [_acted_on(layer) for layer in layers]
    idle = [" ".join(map(str, set().union(*busy) - own)) for own in busy]
    return stim.Circuit("TICK".join(f"{a}\nI {b}\n" for a, b in zip(layers, idle)))


def without_needless_ticks(circuit, random):
    """A TICK is implied if the first thing after it is on a qubit that was used before it."""
    layers = str(circuit.flattened()).split("TICK")
    text = layers[0]
    for before, after in zip(layers, layers[1:]):
        first = next(iter(_groups(after)), set())
        is_implied = first & _acted_on(before) and "TICK" in text
        text += ("" if is_implied and random.random() < 0.7 else "TICK") + after
    return stim.Circuit(text)


def with_a_blank_herald(circuit, random):
    """One more result, which nothing reads, just after one of the measurements."""
    lines, results, place = [], 0, None
    for step in circuit.flattened():
        back = 0 if place is None else results - place
        lines.append(re.sub(r"rec\[-(\d+)", _past(back, place is not None), str(step)))
        results += step.num_measurements
        if place is None and step.num_measurements and random.random() < 0.4:
            place = results
            lines.append("HERALDED_ERASE(0) 0")
    return stim.Circuit("\n".join(lines))


def _past(back, is_placed):
    return lambda match: f"rec[-{int(match[1]) + (is_placed and int(match[1]) > back)}"


def _groups(layer):
    for step in stim.Circuit(layer):
        gate = stim.gate_data(step.name)
        if (gate.is_unitary or gate.is_reset or gate.produces_measurements) and gate.name != "MPAD":
            yield from ({target.value for target in group} for group in step.target_groups())


def _acted_on(layer):
    return set().union(*_groups(layer))


REWRITINGS = [unrolled, with_identities, without_needless_ticks, with_a_blank_herald]


def rewritten(random):
    kind, rounds = pick(random, [*GENERATED, "pairs"]), pick(random, [2, 3, 9])
    if kind == "pairs":
        circuit = pair_measurements(pick(random, [4, 6]), rounds)
    else:
        circuit = stim.Circuit.generated(kind, distance=3, rounds=rounds)
    noise = "circuit:" + pick(random, NOISES)
    if "em3" not in noise and random.random() < 0.5:
        noise += ",erasure=0.5"
    return f"{rounds} rounds of {kind}, {noise}", _compared(circuit, noise, random)


def _compared(circuit, noise, random):
    usual = _chances(qcircuits.add_noise(circuit, 0.002, noise))
    for rewrite in REWRITINGS:
        found = _chances(qcircuits.add_noise(rewrite(circuit, random), 0.002, noise))
        if found.keys() != usual.keys() or not np.allclose(
            [found[key] for key in usual], list(usual.values()), rtol=1e-6, atol=0
        ):
            yield f"{rewrite.__name__.replace('_', ' ')}, it has other faults"
    yield from _post_selected(pick(random, REWRITINGS)(circuit, random), circuit, noise, random)


def _chances(noisy):
    model = fault_model(noisy)
    return dict(zip(model.keys().tolist(), model.priors))


def _post_selected(given, circuit, noise, random):
    """Stim finds the chosen detectors by a coordinate, which no renumbering can move."""
    watched = random.permutation(circuit.num_detectors)[:3].tolist()
    parts = re.split(r"DETECTOR(?:\([^)]*\))?", str(circuit.flattened()))
    marked = parts[0] + "".join(
        f"DETECTOR(0, 0, 0, {int(index in watched)}){part}" for index, part in enumerate(parts[1:])
    )
    noisy = qcircuits.add_noise(stim.Circuit(marked), 0.004, noise)
    places = [at for at, place in noisy.get_detector_coordinates().items() if any(place[3:])]
    seed = int(random.integers(2**31))
    expected = noisy.compile_detector_sampler(seed=seed).sample(SHOTS)[:, places].any(axis=1).sum()
    common = {"noise": noise, "shots": SHOTS, "seed": seed, "workers": 1}
    for subject, choice in (given, watched), (circuit, watched), (marked, "4th-coordinate"):
        [point] = qcircuits.simulate(
            stim.Circuit(str(subject)), 0.004, postselect=choice, decoder="sum-product", **common
        )
        if rates_differ(point.discards, SHOTS, expected, SHOTS):
            yield f"{point.discards} discards on {choice}, where Stim has {expected}"

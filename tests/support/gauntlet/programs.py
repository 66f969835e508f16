"""Random logical programs: they do what they say, and fail as often as their exported circuits."""

import numpy as np
import stim

import codes
import qcircuits
from gauntlet.chance import pick, rates_differ
from gauntlet.draw_models import lopsided_noise, plain
from gauntlet.experiments import NOISES, SHOTS, eager_workers
from qcircuits.programs import Program

SPECS = ["steane", "shor", "five-qubit", "toric:d=2", "toric:d=3", "surface:d=3", "colour:d=5"]
SPECS += ["rotated-surface:d=3", "bch:n=15,distance=3", "bicycle:n=30,m=10,weight=6"]
MOST_ERRORS = 200  # a program that nearly always fails is hundreds of times slower to decode


def on_blocks(circuit, blocks, k):
    """As text, with its blocks renumbered."""
    return "".join(
        f"{step.name} {' '.join(str(blocks[t.value // k] * k + t.value % k) for t in targets)}\n"
        for step in circuit
        if (targets := step.targets_copy())
    )


def gates_of(random, found, blocks, k):
    """One layer, with a product of up to three cheap gates and some Paulis."""
    text, gates = "", [*found.gates, *found.folds]
    gates += [found.between_blocks] * 2 * bool(found.between_blocks and blocks > 1)
    for _ in range(random.integers(4) if gates else 0):
        text += on_blocks(pick(random, gates).logical, random.permutation(blocks), k)
        text += f"{pick(random, 'IXYZ')} {random.integers(blocks * k)}\n"
    if blocks > 1 and random.random() < 0.1:
        swap = stim.Circuit("SWAP " + " ".join(f"{qubit} {qubit + k}" for qubit in range(k)))
        text += on_blocks(swap, random.permutation(blocks), k)
    return text


def ends_of(random, gate, blocks, k):
    """A reset or a measurement of each of these blocks, in either basis."""
    text = ""
    for block in blocks:
        signs = ("!" * int("M" in gate and random.random() < 0.2) for _ in range(k))
        targets = " ".join(f"{sign}{block * k + qubit}" for qubit, sign in enumerate(signs))
        text += f"{gate}{pick(random, ['', 'X'])} {targets}\n"
    return text


def product_of(random, qubits):
    chosen = random.permutation(qubits)[: random.integers(1, 4)]
    letters = pick(random, ["X", "Z", "XYZ"])
    return "!" * int(random.random() < 0.2) + "*".join(
        f"{pick(random, letters)}{q}" for q in chosen
    )


def surgery_of(random, qubits):
    """Things that only surgery can do, or at least on most codes."""
    first, second = random.permutation(max(qubits, 2))[:2]
    letter, product = pick(random, "XYZ"), product_of(random, qubits)
    choices = [
        f"MPP {product}\nTICK\nMPP {product}",
        f"MPP {product} {product_of(random, qubits)}",
        f"MPP {product}\nC{letter} rec[-1] {first % qubits}",
        f"{pick(random, ['M', 'R', 'MR'])}{letter} {first % qubits}",
        f"{pick(random, ['H', 'S', 'SQRT_X_DAG', 'C_XYZ'])} {first % qubits}",
        f"{pick(random, ['CX', 'CX', 'CZ', 'YCX', 'SQRT_ZZ'])} {first} {second}",
    ]
    return pick(random, choices[: 5 + (qubits > 1)]) + "\n"


def with_heavy_logicals(random, code):
    """Those in standard form can hide a mistake, so each is multiplied by random checks."""
    checks = code.matrix.toarray()
    gains = random.integers(2, size=(2, code.k, len(checks))) @ checks % 2
    return tuple((np.array([code.logical_x, code.logical_z]) ^ gains).astype(np.uint8))


def draw_program(random, code, logicals="light", *, is_unitary=False, surgeries=0):
    """Half of them end by undoing their gates, so that every result is certain."""
    found, blocks, k = qcircuits.cheap_gates(code, logicals), random.integers(1, 4), code.k
    start = ends_of(random, "R", range(blocks), k)
    layers = [gates_of(random, found, blocks, k) for _ in range(random.integers(1, 4))]
    if random.random() < 0.5:
        layers += [f"{stim.Circuit(layer).inverse()}\n" for layer in reversed(layers)]
        end = start.replace("R", "M")
    else:
        end = ends_of(random, "M", range(blocks), k)
    if not is_unitary and random.random() < 0.4:
        gate = pick(random, ["M", "MR", "R"])
        middle = ends_of(random, gate, [random.integers(blocks)], k)
        middle += f"C{pick(random, 'XYZ')} rec[-1] {random.integers(blocks * k)}\n" * ("M" in gate)
        layers.insert(random.integers(len(layers) + 1), middle)
    for _ in range(surgeries):
        layers.insert(random.integers(len(layers) + 1), surgery_of(random, blocks * k))
    if surgeries and random.random() < 0.3:  # so that a qubit is left over as a spare
        ends = (
            own.replace(f" {k - 1}\n", "\n").replace(f" !{k - 1}\n", "\n") for own in (start, end)
        )
        start, end = ends if k > 1 else (start, end)
    return stim.Circuit("TICK\n".join([start, *layers]) + "TICK\n" * random.integers(2) + end)


def judged_program(random, surgeries=0):
    """A code, a program in which something can fail, and the basis that it is scored in."""
    code, basis = codes.from_spec(pick(random, SPECS)), pick(random, [None, None, "both"])
    while True:
        program = draw_program(random, code, is_unitary=random.random() < 0.5, surgeries=surgeries)
        if Program(code, program).written(basis).script.observables:
            return code, program, basis


def draw_program_model(random):
    code, program, basis = judged_program(random, random.integers(2))
    noise = lopsided_noise(random)
    circuit = qcircuits.compile_program(code, program, p=3e-4, noise=noise, basis=basis)
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    faults, name = qcircuits.fault_matrices(model), f"{program!r} on {code.name}, {basis}, {noise}"
    return plain(name, faults.checks, faults.observables, faults.priors)


def every_way(surgeries, random):
    code, program, basis = judged_program(random, surgeries)
    noise = pick(random, [*NOISES, "circuit:permutation=14", "circuit:erasure=0.6"])
    noise = pick(random, [noise, noise, noise, "phenomenological"])
    level = 0.02 if noise == "phenomenological" else 0.002
    settings = {"p": level, "noise": noise, "basis": basis}
    settings["schedule"] = pick(random, ["auto", "sequential"])
    drawn = f"{program!r} on {code.name}, {settings}"
    return drawn, compared(code, program, settings, random)


def compared(code, program, settings, random):
    for line in qcircuits.cross_check(code, program=program, shots=3):
        if line.mismatches:
            yield f"it is not true that {line.what}"
    circuit = qcircuits.compile_program(code, program, **settings)
    common = {"shots": SHOTS, "max_errors": MOST_ERRORS, "seed": int(random.integers(2**31))}
    if random.random() < 0.3 and circuit.num_detectors:
        common["postselect"] = circuit.num_detectors - 1
    with eager_workers():
        workers = pick(random, [1, 1, 1, 2])
        [ours] = qcircuits.simulate(code, program=program, **settings, **common, workers=workers)
    [bare] = qcircuits.simulate(circuit, **common, workers=1)
    if rates_differ(ours.errors, ours.accepted, bare.errors, bare.accepted):
        yield f"a rate of {ours.rate:.3g}, and of {bare.rate:.3g} from the exported circuit"
    if rates_differ(ours.discards, ours.shots, bare.discards, bare.shots):
        yield f"{ours.discards}/{ours.shots} discards, and {bare.discards}/{bare.shots} if exported"

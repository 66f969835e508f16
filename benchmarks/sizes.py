"""Cascade at every size and length, on one core, beside matching and an earlier release.

`--before FOLDER` holds that release, as from `git archive`. Each contender runs in a process of its
own, one after another, on the same shots.
"""

import json
import os
import resource
import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import stim
from common import row, run, stim_memory, timed

import decoders
import qcircuits

MATCHING = "pymatching:correlated=true"
HERE = Path(__file__).resolve().parent


def subject_of(name: str) -> stim.Circuit | str:
    """A spec, a file, or one of Stim's circuits as kind/distance/rounds/p."""
    if not name.startswith(("surface_code", "repetition_code")):
        return name
    kind, distance, rounds, p = name.split("/")
    return stim_memory(kind, int(distance), int(rounds), float(p))


def measure(name: str, settings: dict) -> dict:
    started, arrivals = time.perf_counter(), []
    [point] = qcircuits.simulate(
        subject_of(name),
        seed=21,
        workers=1,
        progress=lambda point, _: arrivals.append(time.perf_counter() - started - point.seconds),
        **settings,
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return point.as_dict() | {"setup": arrivals[-1], "megabytes": peak}


def time_single_shots(name: str, settings: dict) -> list[float]:
    circuit = stim.Circuit.from_file(name)
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    decoder = decoders.FaultCascade(faults.checks, faults.observables, faults.priors)
    shots = circuit.compile_detector_sampler(seed=21).sample(settings["shots"])
    decoder.decode_batch(shots)
    return np.percentile([1000 * timed(decoder.decode, s)[1] for s in shots], [50, 99]).tolist()


def apart(folder: str | Path, job: str, name: str, **settings: object) -> dict:
    command = [sys.executable, __file__, "--job", job, name, json.dumps(settings)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL))


def race(arguments: Namespace, name: str, peer: str | None, **settings: object) -> list[dict]:
    """One row: failures and ms a shot for cascade, the peer, and the release in limited time."""
    found = [apart(HERE.parent, "measure", name, **settings)]
    if peer:
        found.append(apart(HERE.parent, "measure", name, decoder=peer, **settings))
    if arguments.before:
        limit = {"max_seconds": arguments.seconds}
        found.append(apart(arguments.before, "measure", name, **settings, **limit))
    cells = [
        f"{q['errors']}/{q['shots']:,}; {1000 * q['seconds'] / q['shots']:.3g} ms" for q in found
    ]
    ours = found[0]
    notes = f"{ours['setup']:.0f} s, {ours['megabytes']} MB, {ours['stages']}"
    row(Path(name).name if name.endswith(".stim") else name, settings, *cells, notes)
    return found


def distances(arguments: Namespace) -> None:
    """Stim's rotated surface code at 0.005. Writes distances.png."""
    from qcircuits.pictures import new_figure, saved

    sizes = {3: 100_000, 5: 100_000, 7: 100_000, 9: 60_000, 11: 60_000, 15: 60_000, 21: 60_000}
    found = [
        race(arguments, f"surface_code:rotated_memory_z/{d}/{d}/0.005", MATCHING, shots=shots)
        for d, shots in sizes.items()
    ]
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    for index, (label, marker) in enumerate([("cascade", "o"), ("correlated PyMatching", "s")]):
        rates = np.array([points[index]["rate"] for points in found])
        bars = np.abs(np.array([points[index]["interval"] for points in found]).T - rates)
        axes.errorbar(np.array([*sizes]) + 0.1 * index, rates, bars, marker=marker, label=label)
    axes.set(yscale="log", xticks=[*sizes], xlabel="distance, and rounds")
    axes.set(ylabel="failures per shot (circuit level)", title="Rotated surface code, p = 0.005")
    axes.grid(alpha=0.3)
    axes.legend()
    saved(figure, "distances.png")


def toric(arguments: Namespace) -> None:
    """Code capacity, under bit flips."""
    for d in (56, 100):
        for p in (0.06, 0.09):
            race(arguments, f"toric:d={d}", "pymatching", p=p, noise="bit-flip", shots=4000)


def circuits(arguments: Namespace) -> None:
    """Hyperedges, long repetition codes, and heralds."""
    transversal = "tesseract/surface_transversal_cx_d11_Z_si1000_p0.002.stim"
    race(arguments, str(Path(arguments.corpus, transversal)), None, shots=3000)
    for rounds in (89, 1000):
        race(arguments, f"repetition_code:memory/29/{rounds}/0.03", MATCHING, shots=2000)
    race(arguments, str(HERE.parent / "tests/cases/heralded_long.stim"), None, shots=1_000_000)


def long_memories(arguments: Namespace) -> None:
    """bb72 at 0.002. The release cannot run 3,000 rounds."""
    for rounds, shots in ((6, 300_000), (600, 3000), (3000, 512)):
        arguments.before = arguments.before if rounds < 3000 else None
        race(arguments, "bb72", None, p=0.002, noise="circuit", rounds=rounds, shots=shots)


def tail(arguments: Namespace) -> None:
    """relay-bp's bb144: the median and 99th percentile, in ms, of one shot a call; and failures."""
    name = str(Path(arguments.corpus, "relay/bb_144_12_12_Z_uniform_p0.003.stim"))
    for folder in filter(None, (HERE.parent, arguments.before)):
        row(*(f"{ms:.3g}" for ms in apart(folder, "time_single_shots", name, shots=3000)))
    race(arguments, name, None, shots=1_200_000)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        job = {"measure": measure, "time_single_shots": time_single_shots}[sys.argv[2]]
        print(json.dumps(job(sys.argv[3], json.loads(sys.argv[4]))))
    else:
        run(distances, toric, circuits, tail, long_memories)

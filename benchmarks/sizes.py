"""Cascade at every size and length, on one core, beside matching.

Each contender runs in a process of its own, one after another, on the same shots.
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
from common import row, run, stim_memory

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


def apart(folder: str | Path, name: str, **settings: object) -> dict:
    """`measure`, with the packages in this folder."""
    command = [sys.executable, __file__, "--job", name, json.dumps(settings)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL))


def race(name: str, peer: str | None, **settings: object) -> list[dict]:
    """One row: failures and ms a shot, for cascade and for the peer."""
    found = [apart(HERE.parent, name, **settings)]
    if peer:
        found.append(apart(HERE.parent, name, decoder=peer, **settings))
    cells = [
        f"{q['errors']}/{q['shots']:,}; {1000 * q['seconds'] / q['shots']:.3g} ms" for q in found
    ]
    ours = found[0]
    notes = f"{ours['setup']:.0f} s, {ours['megabytes']} MB, {ours['stages']}"
    row(Path(name).name if name.endswith(".stim") else name, settings, *cells, notes)
    return found


def distances(_: Namespace) -> None:
    """Stim's rotated surface code at 0.005. Writes distances.png."""
    from qcircuits.pictures import new_figure, saved

    sizes = dict.fromkeys([3, 5, 7, 9, 11, 13, 15], 100_000) | {21: 20_000}
    found = [
        race(f"surface_code:rotated_memory_z/{d}/{d}/0.005", MATCHING, shots=shots)
        for d, shots in sizes.items()
    ]
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    for index, (label, marker) in enumerate([("cascade", "o"), ("correlated PyMatching", "s")]):
        rates = np.array([points[index]["rate"] for points in found])
        bars = np.abs(np.array([points[index]["interval"] for points in found]).T - rates)
        places, seen = np.array([*sizes]) + 0.1 * index, rates > 0
        axes.errorbar(places[seen], rates[seen], bars[:, seen], marker=marker, label=label)
        axes.plot(places[~seen], bars[1, ~seen], "v", color=f"C{index}")  # upper bounds
    axes.set(yscale="log", xticks=[*sizes], xlabel="distance, and rounds")
    axes.set(ylabel="failures per shot (circuit level)", title="Rotated surface code, p = 0.005")
    axes.grid(alpha=0.3)
    axes.legend()
    saved(figure, "distances.png")


def toric(_: Namespace) -> None:
    """Code capacity, under bit flips."""
    for d in (56, 100):
        for p in (0.06, 0.09):
            race(f"toric:d={d}", "pymatching", p=p, noise="bit-flip", shots=4000)


def circuits(arguments: Namespace) -> None:
    """Hyperedges, long repetition codes, and heralds."""
    transversal = "tesseract/surface_transversal_cx_d11_Z_si1000_p0.002.stim"
    race(str(Path(arguments.corpus, transversal)), None, shots=3000)
    for rounds in (89, 1000):
        race(f"repetition_code:memory/29/{rounds}/0.03", MATCHING, shots=2000)
    race(str(HERE.parent / "tests/cases/heralded_long.stim"), None, shots=1_000_000)


def long_memories(_: Namespace) -> None:
    """bb72 at 0.002."""
    for rounds, shots in ((6, 300_000), (600, 3000), (3000, 512)):
        race("bb72", None, p=0.002, noise="circuit", rounds=rounds, shots=shots)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        print(json.dumps(measure(sys.argv[2], json.loads(sys.argv[3]))))
    else:
        run(distances, toric, circuits, long_memories)

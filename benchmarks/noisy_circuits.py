"""Circuit-level noise. The public circuits come with relay-bp (github.com/trmue/relay) and
Tesseract (github.com/quantumlib/tesseract-decoder)."""

import resource
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import stim
from common import QUARTER, counted, row, run, stim_memory

import codes
import qcircuits
from qcircuits.pictures import new_figure, saved

PUBLIC = {
    "bb72": ("relay/bb_72_12_6_Z_uniform_p0.003.stim", 100_000),
    "bb144": ("relay/bb_144_12_12_Z_uniform_p0.003.stim", 300_000),
    "bb72, SI1000": ("tesseract/bb_72_12_6_Z_si1000_p0.001.stim", 100_000),
    "colour, d=5": ("tesseract/colour_superdense_d5_Z_si1000_p0.001.stim", 100_000),
}
PEERS = {
    "relay-bp, one basis, first": "relay-bp:solutions=1,one_basis=true",
    "relay-bp, one basis, best of 5": "relay-bp:one_basis=true",
    "relay-bp, whole model, first": "relay-bp:solutions=1",
    "relay-bp, whole model, best of 5": "relay-bp",
    "BP+LSD, one basis": "bplsd:one_basis=true",
}


def circuits(arguments: Namespace) -> dict[str, tuple[stim.Circuit, int]]:
    if arguments.corpus is None:
        raise SystemExit(
            "Give --corpus, a folder that holds the circuits in relay/ and tesseract/."
        )
    found = {
        name: (stim.Circuit.from_file(Path(arguments.corpus, file)), shots)
        for name, (file, shots) in PUBLIC.items()
    }
    for d in (5, 7):
        found[f"surface, d={d}"] = (
            stim_memory("surface_code:rotated_memory_z", d, d, 0.005),
            100_000,
        )
    return found


def race(arguments: Namespace) -> None:
    """Circuit, decoder, failures, ms a shot, and shots that only it and only cascade fails.

    One core each. Peers get the first of the same shots, as many as --seconds allows. Writes
    noisy-decoders.png.
    """
    running = {"seed": 1, "workers": 1, "out": arguments.out or "noisy-decoders.csv"}
    figure = new_figure(12, 7)
    for axes, (name, (circuit, shots)) in zip(
        figure.subplots(2, 3).flat, circuits(arguments).items()
    ):
        rivals = PEERS | (
            {"correlated PyMatching": "pymatching:correlated=true"} if "surface" in name else {}
        )
        [ours] = qcircuits.simulate(circuit, shots=shots, **running)
        limits = {"shots": shots, "max_seconds": arguments.seconds}
        qcircuits.simulate(circuit, decoder=rivals.values(), **limits, **running)
        points = [
            q for q in qcircuits.read_results(running["out"]) if q.fingerprint == ours.fingerprint
        ]
        labels = {"cascade": "cascade"} | {spec: label for label, spec in rivals.items()}
        for index, spec in enumerate(labels):
            [point] = (q for q in points if q.decoder == spec)
            ms, (low, high) = 1000 * point.seconds / point.shots, point.interval
            only = [f"{p.only_this} / {p.only_other}" for p in point.paired if p.other == "cascade"]
            row(
                name,
                labels[point.decoder],
                counted(point.errors, point.shots),
                f"{ms:.3g}",
                *only or [""],
            )
            look = {
                "color": f"C{index}",
                "marker": "osD^v<>"[index],
                "label": labels[point.decoder],
            }
            if point.errors:
                axes.errorbar(
                    ms, point.rate, [[point.rate - low], [high - point.rate]], ls="", **look
                )
            else:
                axes.errorbar(ms, high, 0.5 * high, uplims=True, ls="", **look)
        axes.set(xscale="log", yscale="log", title=name, xlabel="ms a shot")
        axes.set_ylabel("failures per shot (circuit level)")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    saved(figure, "noisy-decoders.png")


def long_bicycle(_: Namespace) -> None:
    """[[3786,946]], 3 rounds at 5e-4: seconds to the first batch, peak GB, failures, ms a shot."""
    started, arrivals = time.perf_counter(), []
    [point] = qcircuits.simulate(
        QUARTER,
        5e-4,
        noise="circuit",
        shots=2000,
        seed=1,
        workers=1,
        progress=lambda *_: arrivals.append(time.perf_counter() - started),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    cost = 1000 * point.seconds / point.shots
    row(
        f"{arrivals[0]:.0f}",
        f"{peak:.1f}",
        counted(point.errors, point.shots),
        f"{cost:.1f}",
        point.stages,
    )


def erasures(arguments: Namespace) -> None:
    """bb72 over 6 rounds at 0.005, with two-qubit faults only."""
    noises = [f"circuit:idle=0,reset=0,measure=0,erasure={share}" for share in (0, 0.9)]
    limits = {"max_errors": 50, "max_seconds": 3 * arguments.seconds, "seed": 24}
    for q in qcircuits.simulate(
        "bb72", 0.005, noise=noises, rounds=6, workers=arguments.workers, **limits
    ):
        row(q.noise, counted(q.errors, q.shots), f"{1000 * q.seconds / q.shots:.2f}")


def per_qubit(arguments: Namespace) -> None:
    """Three codes of different k, for each logical qubit and round; writes per-qubit.png."""
    running = {"seed": 24, "out": arguments.out, "workers": arguments.workers, "max_errors": 40}
    running |= {"noise": "circuit", "max_seconds": arguments.seconds}
    points = [
        *qcircuits.simulate(
            "bicycle-quarter", (1.7e-3, 2.1e-3), decoder="cascade:effort=1", **running
        ),
        *qcircuits.simulate("bb144", (0.005, 0.006, 0.007), rounds=6, **running),
        *qcircuits.simulate("rotated-surface:d=11", (0.005, 0.006, 0.007), rounds=11, **running),
    ]
    for point in points:
        row(point.code, point.p, counted(point.errors, point.shots))
    named = [
        replace(q, code=f"{q.code} [[{q.n},{q.k}]]", decoder="cascade", model=None) for q in points
    ]
    qcircuits.plot_curves(named, "per-qubit.png", per="qubit", break_even=True)


def paper_codes(arguments: Namespace) -> None:
    """One code of each of the paper's constructions, 3 rounds; writes noisy-constructions.png."""
    running = {"seed": 1, "out": arguments.out, "workers": arguments.workers}
    running |= {"noise": "circuit", "decoder": "cascade:effort=1,one_basis=true", "max_errors": 20}
    points = []
    for label, spec, levels in (
        ("B", QUARTER, (9.5e-4, 1.05e-3)),
        ("U", "unicycle:n=274", (6e-5, 1e-4)),
        ("N", "construction-n", (7e-4, 8.5e-4, 1e-3)),
        ("M", "construction-m:m=273", (6e-5, 9e-5)),
    ):
        code = codes.from_spec(spec)
        for point in qcircuits.simulate(code, levels, max_seconds=arguments.seconds, **running):
            points.append(replace(point, code=f"{label} [[{code.n},{code.k}]]"))
            row(points[-1].code, point.p, counted(point.errors, point.shots))
    qcircuits.plot_curves(points, "noisy-constructions.png", split=False)


if __name__ == "__main__":
    run(race, long_bicycle, erasures, per_qubit, paper_codes)

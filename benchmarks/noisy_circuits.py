"""Circuit-level noise. The public circuits come with relay-bp (github.com/trmue/relay)."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import relay_bp
import stim
from common import Decode, counted, ldpc_osd, ours, row, run, timed

import decoders
import qcircuits


def public(arguments: Namespace, name: str) -> stim.Circuit:
    if arguments.corpus is None:
        raise SystemExit("Give --corpus, a folder that holds relay/bb_*_Z_uniform_p0.003.stim.")
    return stim.Circuit.from_file(
        Path(arguments.corpus, "relay", f"bb_{name}_Z_uniform_p0.003.stim")
    )


def relay(faults: qcircuits.FaultMatrices, solutions: int) -> Decode:
    legs = {"num_sets": 60, "set_max_iter": 60, "gamma_dist_interval": (-0.24, 0.66)}
    first = {"error_priors": faults.priors, "gamma0": 0.1, "pre_iter": 80}
    return relay_bp.RelayDecoderF32(
        faults.checks, stop_nconv=solutions, **first, **legs
    ).decode_batch


def race(circuit: stim.Circuit, shots: tuple[int, int, int]) -> None:
    """Each peer gets as many of the shots as its speed allows, and cascade the same ones."""
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    sampler = circuit.compile_detector_sampler(seed=2)
    syndromes, truth = (
        a.view(np.uint8) for a in sampler.sample(max(shots), separate_observables=True)
    )
    cascade = ours(decoders.Cascade(faults.checks, faults.priors))
    cascade(sampler.sample(64))
    peers = {
        "relay-bp, first solution": relay(faults, 1),
        "relay-bp, best of 5": relay(faults, 5),
        "ldpc BP+OSD-CS7": ldpc_osd(faults.checks, faults.priors, "minimum_sum", 0.625),
    }
    for (name, peer), count in zip(peers.items(), shots):
        totals = np.zeros((2, 2))
        for part in np.array_split(np.arange(count), -(-count // 1000)):
            for total, decode in zip(totals, (cascade, peer)):
                guesses, seconds = timed(decode, syndromes[part])
                total += (
                    (guesses @ faults.observables.T & 1 != truth[part]).any(axis=1).sum(),
                    seconds,
                )
        cells = [
            c
            for errors, seconds in totals
            for c in (counted(int(errors), count), f"{1000 * seconds / count:.1f}")
        ]
        row(name, *cells, f"{totals[1, 1] / totals[0, 1]:.0f}")


def bb72(arguments: Namespace) -> None:
    """Peer, cascade's failures and ms a shot, the peer's, and the ratio of times."""
    race(public(arguments, "72_12_6"), (5000, 300, 40))


def bb144(arguments: Namespace) -> None:
    """As for bb72."""
    race(public(arguments, "144_12_12"), (120, 16, 3))


def own_circuit(arguments: Namespace) -> None:
    """Our bb72 memory beside the public one: 6 rounds, uniform noise 0.003."""
    running = {"shots": 12_000, "seed": 1, "out": arguments.out, "workers": arguments.workers}
    for name, points in (
        ("ours", qcircuits.simulate("bb72", 0.003, noise="circuit", rounds=6, **running)),
        ("public", qcircuits.simulate(public(arguments, "72_12_6"), **running)),
    ):
        row(name, counted(points[0].errors, points[0].shots))


def noisy_bicycle(arguments: Namespace) -> None:
    """A small construction-B code under three kinds of noise; writes noisy-bicycle.png."""
    running = {
        "max_errors": 25,
        "seed": 1,
        "out": arguments.out,
        "workers": arguments.workers,
    }
    code, points = "bicycle:n=100,m=40,weight=10", []
    for noise, levels, rounds in (
        ("depolarizing", (0.02, 0.03, 0.05, 0.08), None),
        ("phenomenological", (0.005, 0.008, 0.013, 0.02, 0.03), 4),
        ("circuit", (0.0005, 0.0008, 0.0013, 0.002, 0.003), 4),
    ):
        shots = 20_000 if noise == "circuit" else 200_000
        points += qcircuits.simulate(
            code, levels, noise=noise, rounds=rounds, shots=shots, **running
        )
    qcircuits.plot_curves(points, "noisy-bicycle.png", split=False)
    for point in points:
        row(point.noise, point.p, counted(point.errors, point.shots))


if __name__ == "__main__":
    run(bb72, bb144, own_circuit, noisy_bicycle)

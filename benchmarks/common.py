"""What the benchmarks share: timing, peers, and printing Markdown rows."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import stim

import decoders
import qcircuits

QUARTER = "bicycle:n=3786,m=1420,weight=24"
Decode = Callable[[np.ndarray], np.ndarray]


def run(*benchmarks: Callable[[argparse.Namespace], None]) -> None:
    """Run the benchmarks that the command line names; by default, all."""
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help=", ".join(b.__name__ for b in benchmarks))
    parser.add_argument("--out", help="a results CSV to resume from")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seconds", type=float, default=20, help="for each slow contender")
    parser.add_argument("--corpus", help="a folder that holds the public files")
    parser.add_argument("--before", help="a folder that holds an earlier release, to race against")
    arguments = parser.parse_args()
    for benchmark in benchmarks:
        if benchmark.__name__ in arguments.names or not arguments.names:
            print(f"\n{benchmark.__name__}: {benchmark.__doc__}")
            benchmark(arguments)


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def counted(errors: int, shots: int) -> str:
    low, high = qcircuits.confidence_interval(int(errors), shots)
    spread = f"{errors / shots:.1e} ({low:.1e} to {high:.1e})" if errors else f"below {high:.1e}"
    return f"{errors} in {shots:,}: {spread}"


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the processor time that it took."""
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def flips(h: Any, p: float, shots: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    errors = (np.random.default_rng(seed).random((shots, h.shape[1]), np.float32) < p).view(
        np.uint8
    )
    return errors, np.ascontiguousarray(errors @ h.T & 1)


def ours(decoder: Any) -> Decode:
    return lambda syndromes: decoder.decode_batch(syndromes).errors


def peer(spec: str, h: Any, p: Any) -> Decode:
    """One of the adapters that `--decoder` names."""
    return ours(decoders.build(spec, h, p))


def stim_memory(kind: str, distance: int, rounds: int, p: float) -> stim.Circuit:
    """One of Stim's own circuits. A repetition code has noisy gates and measurements only."""
    noise = ["after_clifford_depolarization", "before_measure_flip_probability"]
    if kind.startswith("surface"):
        noise += ["after_reset_flip_probability", "before_round_data_depolarization"]
    return stim.Circuit.generated(kind, distance=distance, rounds=rounds, **dict.fromkeys(noise, p))

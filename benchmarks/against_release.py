"""The main jobs, beside the release in --before. Each run has a process of its own."""

import json
import os
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import stim
from common import QUARTER, flips, row, run, timed

import codes
import decoders
import qcircuits

HERE = Path(__file__).resolve().parent
LARGEST = {"bicycle:n=19014,m=7131,weight=32": 2e-4, "unicycle:n=1058": 2e-6}


def simulated(spec: str, settings: dict) -> str:
    started = time.perf_counter()
    [point] = qcircuits.simulate(spec, **{"seed": 26, "workers": 1} | settings)
    seconds, peak = (
        time.perf_counter() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    each = f"{1e6 * point.seconds / point.shots:.1f} µs a shot"
    return f"{point.errors}/{point.shots:,}; {each}; {seconds:.1f} s in all, {peak / 2**20:.1f} GB"


def one_at_a_time(spec: str, settings: dict) -> str:
    h = codes.from_spec(spec).hz
    decoder, (errors, syndromes) = decoders.Cascade(h, 0.02), flips(h, 0.02, settings["shots"], 0)
    failures = sum((decoder.decode(s).errors != error).any() for s, error in zip(syndromes, errors))
    started = time.perf_counter()
    for syndrome in syndromes:
        decoder.decode(syndrome)
    each = 1e6 * (time.perf_counter() - started) / len(errors)
    return f"{failures}/{len(errors):,}; {each:.0f} µs a call"


def latency(spec: str, settings: dict) -> str:
    circuit = stim.Circuit.from_file(spec)
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    decoder = decoders.FaultCascade(faults.checks, faults.observables, faults.priors)
    shots = circuit.compile_detector_sampler(seed=1).sample(settings["shots"])
    decoder.decode_batch(shots)
    times = [1000 * timed(decoder.decode, shot)[1] for shot in shots]
    return "median {:.2g} ms, and one in a hundred over {:.2g}".format(
        *np.percentile(times, [50, 99])
    )


def further_level(spec: str, settings: dict) -> str:
    qcircuits.simulate(spec, 0.003, workers=1, **settings)
    started = time.perf_counter()
    points = qcircuits.simulate(spec, [0.001, 0.0015, 0.002], workers=1, **settings)
    seconds = time.perf_counter() - started - sum(point.seconds for point in points)
    return f"{seconds / len(points):.1f} s"


def apart(folder: str | Path, job: str, spec: str, **settings: object) -> str:
    command = [sys.executable, __file__, "--job", job, spec, json.dumps(settings)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.check_output(command, env=environment, text=True).strip()


def both(arguments: Namespace, name: str, job: str, spec: str, **settings: object) -> None:
    folders = filter(None, [HERE.parent, arguments.before])
    row(name, *(apart(folder, job, spec, **settings) for folder in folders))


def main_job(arguments: Namespace) -> None:
    """[[3786,946]]: now, and before. The first row compiles what the others need."""
    both(arguments, "warming up", "simulated", QUARTER, p=0.045, shots=3000)
    both(arguments, "depolarizing 0.03", "simulated", QUARTER, p=0.03, shots=2 * 10**6)
    both(arguments, "depolarizing 0.045", "simulated", QUARTER, p=0.045, shots=60_000)
    both(arguments, "one syndrome a call", "one_at_a_time", QUARTER, shots=4000)


def memories(arguments: Namespace) -> None:
    """relay-bp's two circuits from --corpus, and a long memory of bb72: now, and before."""
    for name, shots in (("bb_72_12_6", 100_000), ("bb_144_12_12", 100_000)):
        path = Path(arguments.corpus, "relay", f"{name}_Z_uniform_p0.003.stim")
        both(arguments, name, "simulated", str(path), shots=shots)
        both(arguments, "one shot a call", "latency", str(path), shots=1000)
    long = {"noise": "circuit", "p": 0.002, "rounds": 600, "shots": 1500}
    both(arguments, "bb72, 600 rounds", "simulated", "bb72", **long)


def long_rounds(arguments: Namespace) -> None:
    """bb90 at 0.002. Divide each time by its rounds."""
    for rounds, shots in ((6, 50_000), (500, 512)):
        memory = {"noise": "circuit", "p": 0.002, "rounds": rounds, "shots": shots}
        both(arguments, f"{rounds} rounds", "simulated", "bb90", **memory)


def two_workers(_: Namespace) -> None:
    """The first of those on one worker and on two. It needs two idle cores."""
    for workers in (1, 2):
        row(
            workers,
            apart(HERE.parent, "simulated", QUARTER, p=0.03, shots=2 * 10**6, workers=workers),
        )


def first_run(arguments: Namespace) -> None:
    """Seconds for the tutorial's and README's commands in turn, with nothing compiled and then
    again: now, and before. A command that the earlier release refuses shows as nan."""
    pages = "".join((HERE.parent / name).read_text() for name in ("docs/tutorial.md", "README.md"))
    blocks = "".join(re.findall(r"```sh\n(.*?)```", pages, re.DOTALL))
    commands = re.findall(r"^qcircuits (.*)", blocks, re.MULTILINE)
    for folder in filter(None, [HERE.parent, arguments.before]):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(HERE.parent / "examples", Path(scratch, "examples"))
            environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": scratch}
            for _cold_and_warm in range(2):
                Path(scratch, "memory.csv").unlink(missing_ok=True)  # or it would be resumed
                seconds = [_seconds_for(command, scratch, environment) for command in commands]
                if folder == HERE.parent and np.isnan(seconds).any():
                    sys.exit(f"this failed: qcircuits {commands[np.isnan(seconds).argmax()]}")
                row(f"{sum(seconds):.0f}", *(f"{own:.1f}" for own in seconds))


def _seconds_for(command: str, folder: str, environment: dict[str, str]) -> float:
    words, started = [sys.executable, "-m", "qcircuits", *shlex.split(command)], time.perf_counter()
    ended = subprocess.run(words, env=environment, cwd=folder, capture_output=True, check=False)
    return np.nan if ended.returncode else time.perf_counter() - started


def set_ups(arguments: Namespace) -> None:
    """A further level of bb144's 12-round memory, and a long circuit of unlike windows."""
    both(arguments, "bb144", "further_level", "bb144", noise="circuit", rounds=12, shots=32)
    shyps = Path(arguments.corpus, "shyps", "two_blocks_clifford_p0.0005.stim")
    both(arguments, "shyps", "simulated", str(shyps), shots=512)


def first_shot(arguments: Namespace) -> None:
    """One shot of three rounds of circuit noise."""
    memory = {"noise": "circuit", "shots": 1}
    both(arguments, "warming up", "simulated", "bicycle:n=200,m=60,weight=8", p=1e-3, **memory)
    both(arguments, "M, m = 273", "simulated", "construction-m:m=273", p=5e-5, **memory)


def largest(_: Namespace) -> None:
    """The same on the paper's largest codes."""
    for spec, p in LARGEST.items():
        row(spec, apart(HERE.parent, "simulated", spec, p=p, noise="circuit", shots=1))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        jobs = simulated, one_at_a_time, latency, further_level
        job = {own.__name__: own for own in jobs}[sys.argv[2]]
        print(job(sys.argv[3], json.loads(sys.argv[4])))
    else:
        run(main_job, memories, long_rounds, two_workers, first_run, set_ups, first_shot, largest)

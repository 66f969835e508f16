"""What each of cascade's stages and heuristics buys: the same shots, with that one left out."""

import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import stim
from common import QUARTER, row, run, stim_memory, timed

import codes
import qcircuits
from decoders.plans import Plan
from decoders.split_graph import Wave

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests" / "support"))
from gauntlet import KINDS, generator_of
from gauntlet.checks import at_a_telling_level
from gauntlet.problems import CodeProblem, ModelProblem

Problem = CodeProblem | ModelProblem
# A plan can do without any of these, and still gives every shot an answer.
OPTIONAL = {
    CodeProblem: "bit-flipping min-sum near-codeword relay osd light-rows search".split(),  # noqa: SIM905
    ModelProblem: "split-graph rivals search clusters light-faults".split(),  # noqa: SIM905
}
# What is no stage is left out by setting one of the package's constants.
HEURISTICS = {
    CodeProblem: {
        "16-bit retries": {"calibration._retries._NARROW_FROM": np.inf},
        "rivals if short": {"calibration._retries._SHORT_CODE": 0},
        "skipping the hopeless": {"stages._hard_shots._HOPELESS": 2},
    },
    ModelProblem: {
        "trust": {"calibration._passing.trust_limit": lambda *_: 1e-9},
        "a clear lead": {
            "split_graph._rivals._CLEAR_LEAD": -1,
            "split_graph._rivals._SUPPORT_IF_OPPOSED": 2,
        },
        "kinds of rival": {
            "split_graph._rivals._KINDS": [(0.2, 0.2, 2)],
            "split_graph._rivals._LATE_KINDS": [(0.2, 0.2, 2)],
        },
        "scouts": {
            "calibration._efforts._OPENING": [Wave(0, 1), Wave(0, 3, 17), Wave(0, 8, 12)],
            "calibration._efforts._FURTHER": Wave(0, 8, 8),
        },
        "searching on after a gain": {"split_graph._class_search._NOTABLE_GAIN": np.inf},
        "fewer waves if small": {"calibration._passing.SMALL_GRAPH": 0},
    },
}
CODES = [
    (QUARTER, 0.03),
    (QUARTER, 0.05),
    ("bicycle-quarter", 0.066),
    ("bb144", 0.06),
    ("toric:d=8", 0.1),
]
CIRCUITS = [
    "relay/bb_72_12_6_Z_uniform_p0.003",
    "tesseract/bb_90_8_10_Z_si1000_p0.002",
    "tesseract/colour_superdense_d5_Z_si1000_p0.001",
    "tesseract/colour_superdense_d9_Z_si1000_p0.002",
]
GAUNTLET_SEEDS = range(5)


class Score(NamedTuple):
    failures: int
    seconds: float


def without(plan: Plan, name: str) -> Plan:
    """Retries repair their own failures too, unless they are told not to."""
    plan = plan.without(name)
    if name != "near-codeword":
        return plan
    stages = []
    for stage in plan.stages:
        parts = tuple((label, without(part, name)) for label, part in stage.parts)
        stages.append(
            replace(stage, parts=parts, **{"repairs": False} if stage.name == "relay" else {})
        )
    return replace(plan, stages=tuple(stages))


def patched(problem: Problem, heuristic: str) -> ExitStack:
    stack = ExitStack()
    for target, value in HEURISTICS[type(problem)].get(heuristic, {}).items():
        stack.enter_context(mock.patch(f"decoders.{target}", value))
    return stack


def scores(problem: Problem, seconds: float) -> tuple[int, dict[str, Score]]:
    """The shots that the whole plan decodes in so many seconds, and how each plan fares on them.
    Plans take turns on each batch, so that a busy machine slows all alike."""
    decoder, random = problem.decoder(), np.random.default_rng(0)
    present = {stage.name for stage in decoder.plan.every_stage()}
    plans = {"": decoder.plan}
    plans |= {n: without(decoder.plan, n) for n in OPTIONAL[type(problem)] if n in present}
    for name, targets in HEURISTICS[type(problem)].items():
        with patched(problem, name):
            is_calibrated = any(target.startswith("calibration") for target in targets)
            plan = problem.decoder().plan if is_calibrated else plans[""]
        if plan != plans[""] or not is_calibrated:
            plans[name] = plan
    totals, shots = {name: np.zeros(2) for name in plans}, 0
    problem.decode(decoder, problem.sample(random, 256))
    while totals[""][1] < seconds:
        errors = problem.sample(random, int(np.clip(shots // 4, 64, 4096)))
        shots += errors.shape[0]
        for name, plan in plans.items():
            decoder.follow(plan)
            with patched(problem, name):
                decoded, spent = timed(problem.decode, decoder, errors)
            totals[name] += decoded.failed.sum(), spent
    return shots, {name: Score(int(total[0]), total[1]) for name, total in totals.items()}


def of_circuit(name: str, circuit: stim.Circuit) -> ModelProblem:
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    heralds = np.zeros(circuit.num_detectors, np.bool_)
    return ModelProblem(name, faults.checks, faults.observables, faults.priors, heralds)


def tuned_problems(corpus: str) -> Iterator[Problem]:
    for spec, p in CODES:
        code = codes.from_spec(spec)
        yield CodeProblem(f"`{spec}` at {p}", code, np.full((code.n, 3), p / 3))
    for name in CIRCUITS:
        yield of_circuit(name, stim.Circuit.from_file(Path(corpus, f"{name}.stim")))
    yield of_circuit("surface, d=7", stim_memory("surface_code:rotated_memory_z", 7, 7, 0.005))


def tuned(arguments: Namespace) -> None:
    """Failures, and the time as a multiple of the whole plan's, without each stage in turn."""
    for problem in tuned_problems(arguments.corpus):
        shots, found = scores(problem, arguments.seconds)
        whole = found.pop("")
        cells = (f"{n}: {s.failures}; {s.seconds / whole.seconds:.2f}" for n, s in found.items())
        row(problem.name, f"{whole.failures}/{shots:,}", *cells)


def untuned(arguments: Namespace) -> None:
    """The same on the gauntlet's problems: how many have each stage, and the most that its loss
    multiplies failures and time by. Failures count from twenty, so that a few cannot decide."""
    ratios = defaultdict(list)
    for kind in ("code", "memory", "circuit", "model"):
        for seed in GAUNTLET_SEEDS:
            random = generator_of(f"{kind}:{seed}")
            problem = at_a_telling_level(KINDS[kind].args[0](random), random)
            found = scores(problem, arguments.seconds / 10)[1]
            whole = found.pop("")
            for name, score in found.items():
                more = (score.failures + 20) / (whole.failures + 20)
                ratios[kind == "code", name].append((more, score.seconds / whole.seconds))
    for (is_code, name), pairs in ratios.items():
        most = np.max(pairs, axis=0)
        row("codes" if is_code else "models", name, len(pairs), *(f"{ratio:.2f}" for ratio in most))


if __name__ == "__main__":
    run(tuned, untuned)

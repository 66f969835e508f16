"""The gauntlet: problems that nobody tuned for, and checks that need no tuned reference.

A case is a kind and a seed, written `memory:17`. It draws its own problem, and its checks yield
a sentence for each thing that is wrong. CONTRIBUTING.md says how to run it, and how to add to it.
"""

import warnings
import zlib
from functools import partial
from typing import NamedTuple

import numpy as np

from gauntlet import added_noise, checks, devices, experiments, pairs, programs
from gauntlet.draw_codes import draw_code
from gauntlet.draw_models import draw_bare_model, draw_circuit, draw_graph, draw_memory

# Each takes a random generator, and returns what it has drawn, in words, and its findings.
KINDS = {
    "light-code": partial(checks.on_light_errors, draw_code),
    "light-memory": partial(checks.on_light_errors, draw_memory),
    "light-circuit": partial(checks.on_light_errors, draw_circuit),
    "light-model": partial(checks.on_light_errors, draw_bare_model),
    "code": partial(checks.on_the_same_shots, draw_code),
    "memory": partial(checks.on_the_same_shots, draw_memory),
    "circuit": partial(checks.on_the_same_shots, draw_circuit),
    "model": partial(checks.on_the_same_shots, draw_bare_model),
    "graph": partial(checks.on_the_same_shots, draw_graph),
    "experiment": experiments.every_way,
    "added-noise": added_noise.rewritten,
    "program": partial(programs.every_way, 0),
    "surgery": partial(programs.every_way, 2),
    "pairs": pairs.against_whole_faults,
    "device": devices.there_and_back,
    "light-program": partial(checks.on_light_errors, programs.draw_program_model),
}


class Report(NamedTuple):
    drawn: str
    findings: list[str]


def generator_of(case):
    kind, seed = case.split(":")
    return np.random.default_rng([zlib.crc32(kind.encode()), int(seed)])


def examine(case):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        drawn, findings = KINDS[case.split(":")[0]](generator_of(case))
        return Report(drawn, list(findings))

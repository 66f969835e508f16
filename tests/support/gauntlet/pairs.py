"""Circuits that mix X with Z fail no more often on their faults' parts than on the whole faults."""

import numpy as np

import codes
import qcircuits
from decoders import FaultCascade
from gauntlet.chance import clearly_worse, log_uniform, pick
from gauntlet.draw_models import lopsided_noise
from gauntlet.programs import judged_program
from qcircuits.from_stim import fault_model, with_simple_marked

FAULTS = 12_000  # in all the shots, which takes a few seconds
MOST_SHOTS, MOST_ENTRIES = 10_000, 150_000


def draw_mixing_circuit(random):
    settings = {"p": log_uniform(random, 2e-4, 3e-3), "noise": lopsided_noise(random)}
    if random.random() < 0.3:
        settings |= {"rounds": pick(random, [2, 5, 40]), "basis": pick(random, ["Z", "both"])}
        name = pick(random, ["five-qubit", "steane-enlarged:n=8,distance=3"])
        return f"{name}, {settings}", qcircuits.memory_circuit(codes.from_spec(name), **settings)
    code, program, basis = judged_program(random, random.integers(2))
    circuit = qcircuits.compile_program(code, program, basis=basis, **settings)
    return f"{program!r} on {code.name}, {basis}, {settings}", circuit


def against_whole_faults(random):
    while True:
        drawn, circuit = draw_mixing_circuit(random)
        whole = fault_model(circuit, folded=True)
        marked = with_simple_marked(whole, circuit)
        if marked.simple is not None and whole.checks.nnz < MOST_ENTRIES:
            return drawn, compared(circuit, marked, whole, random)


def compared(circuit, marked, whole, random):
    shots = int(np.clip(FAULTS / whole.unrolled().priors.sum(), 100, MOST_SHOTS))
    sampler = circuit.compile_detector_sampler(seed=int(random.integers(2**63)))
    events, flips = sampler.sample(shots, separate_observables=True)
    ours, theirs = (
        (FaultCascade.of_model(model).decode_batch(events).observables != flips).any(axis=1)
        for model in (marked, whole)
    )
    if clearly_worse(ours, theirs):
        yield f"{ours.sum()} failures on parts, and {theirs.sum()} on whole faults"

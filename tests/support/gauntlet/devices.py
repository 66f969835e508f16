"""Memories and programs for a random machine, through QASM and Qiskit's transpiler and back."""

import re
import tempfile
from pathlib import Path

import numpy as np
from qiskit import qasm2, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

import codes
import qcircuits
from gauntlet.chance import pick, rates_differ
from gauntlet.programs import SPECS, judged_program

SHOTS = 300  # routing makes most of them fail, and those are slow to decode


def there_and_back(random):
    machine = {
        "ancillas": pick(random, [None, 1, 2, 5]),
        "native": pick(random, [None, "cz", "cx"]),
    }
    if is_memory := random.random() < 0.6:
        code = codes.from_spec(pick(random, SPECS))
        what = {"rounds": int(random.integers(1, 4)), "basis": pick(random, "XZ")}
        what["schedule"] = pick(random, ["auto", "sequential"])
        circuit = qcircuits.memory_circuit(code, **what, **machine)
    else:
        code, program, basis = judged_program(random, random.integers(2))
        what = {"program": program, "basis": basis}
        circuit = qcircuits.compile_program(code, **what, **machine)
    routing = {
        "optimization_level": int(random.integers(4)),
        "scheduling_method": pick(random, [None, "alap", "asap"]),
        "seed_transpiler": int(random.integers(2**31)),
    }
    pair, barriers = pick(random, ["cz", "ecr", "cx"]), random.random() < 0.3
    drawn = f"{code.name}, {what}, {machine}, {pair}, barriers={barriers}, {routing}"
    return drawn, compared(code if is_memory else None, circuit, pair, barriers, routing)


def compared(code, circuit, pair, barriers, routing):
    side, seed = int(circuit.num_qubits**0.5) + 1, routing["seed_transpiler"]
    grid = CouplingMap.from_grid(side, side)
    backend = GenericBackendV2(side**2, [pair, "rz", "sx", "x"], coupling_map=grid, seed=seed)
    for qubit, stated in backend.target["reset"].items():
        if stated.duration is None:  # as in Qiskit 2.1
            backend.target.update_instruction_properties(
                "reset", qubit, InstructionProperties(2e-6)
            )
    with tempfile.TemporaryDirectory() as folder:
        original, routed = Path(folder, "original.qasm"), Path(folder, "routed.qasm")
        qcircuits.save_circuit(circuit, circuit.num_qubits, original, barriers=barriers)
        qasm2.dump(transpile(qasm2.load(original), backend, **routing), routed)
        options = {"circuit": routed, "detectors": original, "shots": 4}
        for line in qcircuits.cross_check(code if circuit.num_detectors else None, **options):
            if line.mismatches:
                yield f"it is not true that {line.what}"
        clean = qcircuits.read_circuit(routed, detectors=original)
        written = list(map(int, re.findall(r"-> syndrome\[(\d+)", routed.read_text())))
    noisy = qcircuits.add_noise(clean, noise=backend)
    rows = noisy.compile_sampler(seed=seed).sample(SHOTS)[:, np.argsort(written)]
    settings = {"noise": backend, "decoder": "sum-product"}
    seen = qcircuits.decode_counts(clean, rows, **settings)
    [predicted] = qcircuits.simulate(clean, shots=SHOTS, seed=seed, workers=1, **settings)
    if rates_differ(seen.errors, SHOTS, predicted.errors, SHOTS):
        yield f"a rate of {seen.rate:.3g} in the counts, and of {predicted.rate:.3g} predicted"
    for own in seen.detectors:
        if rates_differ(round(own.observed * SHOTS), SHOTS, round(own.model * 10**6), 10**6):
            yield f"D{own.detector} fires in {own.observed:.3g} of the shots, not {own.model:.3g}"

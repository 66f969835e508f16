"""Measurements by surgery: their cost and their failures, beside those of qLDPC's circuits."""

import json
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
import stim
from common import QUARTER, counted, row, run, timed

import codes
import qcircuits
from codes.stabilizer import known_words, pauli_row

MOST_ERRORS = 500
# For each of the challenge's codes, by its length: the highest noise that is tried.
LEVELS = {16: 0.001, 42: 0.001, 72: 0.002, 242: 0.0022, 288: 0.0045, 310: 0.0034, 324: 0.003}
LEVELS |= {492: 0.0019, 500: 0.0023, 574: 0.0011}
# With the default decoder, twenty failures of a longer code would take hours.
LONG, QUICK = 100, "cascade:effort=1,one_basis=true"


def measuring(product: str, qubits: int, basis: str) -> stim.Circuit:
    """With a plain round before and after. All that is certain in this basis is judged."""
    every = " ".join(map(str, range(qubits)))
    return stim.Circuit(f"R{basis} {every}\nTICK\nMPP {product}\nTICK\nM{basis} {every}")


def failures(
    arguments: Namespace, subject: object, p: float, effort: float = 1, **settings: object
) -> qcircuits.Point:
    limits = {"max_errors": MOST_ERRORS, "max_seconds": effort * arguments.seconds, "seed": 1}
    return qcircuits.simulate(subject, p, workers=arguments.workers, **limits | settings)[0]


def theirs(code: codes.CSSCode, merged: qcircuits.MergedCode) -> tuple[int, stim.Circuit]:
    """qLDPC's extra qubits and circuit for the same operator, boosted to keep the distance."""
    from qldpc.codes import CSSCode
    from qldpc.experimental import surgery

    operator = pauli_row(merged.operator, code.n, "the operator")[: code.n]
    gadget = surgery.build_gadget(
        CSSCode(code.hx.toarray(), code.hz.toarray()), operator, basis="X"
    )
    if operator.sum() <= 26:  # past which it cannot count cuts
        gadget = surgery.boost_gadget(gadget, method="combinatorial", target=1.0, seed=0)
    checks = len(gadget.HX_merged) + len(gadget.HZ_merged) - code.matrix.shape[0]
    circuit = surgery.build_single_ppm_circuit(gadget, rounds=merged.rounds, data_init="+")
    return gadget.HX_merged.shape[1] - code.n + checks, surgery.keep_only_observable(circuit, 0)


def bivariate_bicycles(arguments: Namespace) -> None:
    """Extra qubits, layers a round, rounds, circuit distance, and failures in each basis."""
    cases = [
        ("bb72", "X0", 0.002, "XZ"),
        ("bb144", "X0", 0.004, "XZ"),
        ("bb144", "Y0", 0.002, ["both"]),
        ("bb144", "X0*X12", 0.002, ["both"]),
    ]
    for spec, product, p, bases in cases:
        code = codes.from_spec(spec)
        merged, seconds = timed(qcircuits.merged_code, code, product)
        cost = merged.extra_qubits, merged.schedule.depth, merged.rounds, f"{seconds:.0f} s"
        for basis in bases:
            scored = {"basis": "both"} if basis == "both" else {}
            program = measuring(product, merged.code.k + 1, "Z" if scored else basis)
            circuit = qcircuits.compile_program(code, program, p=p, **scored)
            distance = qcircuits.circuit_distance_bound(circuit, seconds=8)
            point = failures(arguments, code, p, 10 if scored else 12, program=program, **scored)
            found = counted(point.errors, point.shots), point.outcome_errors
            row(f"`{spec}`", product, p, *cost, basis, distance, *found)


def beside_qldpc(arguments: Namespace) -> None:
    """Its circuits under our noise and decoder. They score the outcome alone."""
    for spec, p in (("bb72", 0.002), ("bb144", 0.004)):
        code = codes.from_spec(spec)
        merged = qcircuits.merged_code(code, "X0")
        extra, circuit = theirs(code, merged)
        layers = qcircuits.gate_counts(circuit).two_qubit_depth / merged.rounds
        distance = qcircuits.circuit_distance_bound(qcircuits.add_noise(circuit, p), seconds=10)
        point = failures(arguments, circuit, p, 2)
        row(f"`{spec}`", p, extra, f"{layers:.0f}", distance, counted(point.errors, point.shots))


def challenge_codes(arguments: Namespace) -> None:
    """The lightest X that its file gives, beside the memory over as many rounds, in the X basis."""
    for path in sorted(Path(arguments.corpus, "qldpc-challenge").glob("*.json"), key=_length):
        code = codes.load(path)
        basis = with_x0(code, json.loads(path.read_text())["distance"]["X"]["witness"])
        merged, seconds = timed(partial(qcircuits.merged_code, logicals=basis), code, "X0")
        cost = merged.operator.count("X"), merged.extra_qubits, theirs(code, merged)[0]
        depths = merged.schedule.depth, qcircuits.schedule_for(code).depth
        program = measuring("X0", code.k, "X")
        circuit = qcircuits.compile_program(code, program, p=0.001, logicals=basis)
        distance = qcircuits.circuit_distance_bound(circuit, seconds=5)
        rates = _beside_memory(arguments, code, basis, merged.rounds) if arguments.seconds else []
        row(path.stem, *cost, *depths, merged.rounds, f"{seconds:.0f} s", distance, *rates)


def _beside_memory(
    arguments: Namespace, code: codes.CSSCode, basis: codes.LogicalBasis, rounds: int
) -> list[object]:
    """At a level where the memory seldom fails, so that a large ratio could show."""
    p, shared = LEVELS[code.n], {"decoder": QUICK, "max_errors": 30} if code.n > LONG else {}
    memory = {"noise": "circuit", "rounds": rounds + 2, "basis": "X", **shared}
    while (stored := failures(arguments, code, p, 2, **memory)).errors > 0.02 * stored.shots:
        p = float(f"{0.85 * p:.2g}")
    program = measuring("X0", code.k, "X")
    measured = failures(arguments, code, p, program=program, logicals=basis, **shared)
    assert measured.rounds == stored.rounds
    return [p, *(f"{own.errors} in {own.shots:,}" for own in (measured, stored))]


def _length(path: Path) -> int:
    return int(path.stem.split("-")[0])


def with_x0(code: codes.StabilizerCode, light: np.ndarray) -> codes.LogicalBasis:
    """The standard basis, changed so that Xs on these qubits are X0."""
    light = np.isin(np.arange(2 * code.n), light).astype(np.uint8)
    xs, zs = code.logical_x.copy(), code.logical_z.copy()
    first, *others = np.flatnonzero(zs[:, code.n :] @ light[: code.n] % 2)
    xs[first] = light
    zs[others] ^= zs[first]
    return codes.logical_basis(code, (np.roll(xs, -first, axis=0), np.roll(zs, -first, axis=0)))


def the_papers_code(arguments: Namespace) -> None:
    """A logical X of weight 24 on [[3786,946]]."""
    code = codes.from_spec(QUARTER)
    basis = with_x0(code, known_words(code)[0].indices)  # a deleted row
    merged, seconds = timed(lambda: qcircuits.merged_code(code, "X0", logicals=basis))
    depths = merged.schedule.depth, qcircuits.schedule_for(code).depth
    row(merged.extra_qubits, *depths, merged.rounds, merged.proved, f"{seconds:.0f} s")
    settings = {"logicals": basis, "decoder": QUICK, "rounds": 8}
    point = failures(arguments, code, 0.0007, 6, program=measuring("X0", code.k, "X"), **settings)
    row(counted(point.errors, point.shots), point.outcome_errors, point.stages, point.seconds)


if __name__ == "__main__":
    run(bivariate_bicycles, beside_qldpc, challenge_codes, the_papers_code)

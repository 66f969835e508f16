"""Logical gates beside memories, and the time to compile a long program."""

import resource
from argparse import Namespace

import numpy as np
import stim
from common import counted, row, run, timed

import codes
import qcircuits

# A code of each of the paper's constructions and two others, with a level and a number of rounds.
CASES = [
    ("bb72", 0.002, 8),
    ("colour:d=7", 0.002, 7),
    ("bicycle:n=400,m=150,weight=12", 0.003, 3),
    ("unicycle:n=74", 0.0001, 3),
    ("construction-n:m=61,weight=3", 0.001, 3),
    ("construction-m:m=183", 0.00004, 2),
]
MOST_IN_BOTH_BASES = 200  # logical qubits. A larger code is prepared in Z, and read transversally.


def cnot(k: int, control: int = 0, target: int = 1) -> stim.Circuit:
    pairs = (f"{control * k + qubit} {target * k + qubit}" for qubit in range(k))
    return stim.Circuit("CX " + " ".join(pairs))


def gates(arguments: Namespace) -> None:
    """Failures of any logical X or Z, with one gate between each round and the next."""
    for spec, p, rounds in CASES:
        code = codes.from_spec(spec)
        found = {gate.name: gate for gate in qcircuits.cheap_gates(code).gates}
        layers = {"memory": stim.Circuit(f"I {code.k - 1}"), "CNOT": cnot(code.k)}
        for name in "HS":
            if gate := found.get(f"{name} on every qubit"):
                layers[name] = gate.logical
        for name, layer in layers.items():
            program = (stim.Circuit("TICK") + layer) * (rounds - 1) + stim.Circuit("TICK")
            basis = "both" if code.k <= MOST_IN_BOTH_BASES else None
            if basis is None:
                qubits = " ".join(map(str, range(code.k * (2 if name == "CNOT" else 1))))
                is_turned = name == "H" and rounds % 2 == 0
                program += stim.Circuit(f"{'MX' if is_turned else 'M'} {qubits}")
            report = qcircuits.cross_check(code, program=program)
            assert not any(line.mismatches for line in report)
            limits = {"max_errors": 100, "max_seconds": arguments.seconds}
            [point] = qcircuits.simulate(
                code, p, program=program, basis=basis, workers=arguments.workers, **limits
            )
            milliseconds = f"{1000 * point.seconds / point.shots:.2g}"
            row(f"`{spec}`", p, rounds, name, counted(point.errors, point.shots), milliseconds)


def speeds(arguments: Namespace) -> None:
    """Milliseconds a shot on a bicycle, and the same as a multiple of its memory's."""
    code = codes.from_spec("bicycle:n=400,m=150,weight=12")
    turn = next(g for g in qcircuits.cheap_gates(code).gates if g.name == "S on every qubit")
    tick, every, usual = stim.Circuit("TICK"), " ".join(map(str, range(code.k))), 0.0
    middles = {"memory": tick * 4, "S": (tick + turn.logical) * 4}
    middles["surgery"] = stim.Circuit("TICK\nMPP X0")
    for name, middle in middles.items():
        program = stim.Circuit(f"RX {every}") + middle + stim.Circuit(f"TICK\nMX {every}")
        limits = {"max_seconds": arguments.seconds, "workers": 1, "seed": 1}
        [point] = qcircuits.simulate(code, 0.0015, program=program, **limits)
        each = 1000 * point.seconds / point.shots
        usual = usual or each
        row(
            name,
            point.rounds,
            f"{point.errors}/{point.shots}",
            f"{each:.3g}",
            f"{each / usual:.0f}",
        )


def long_programs(_: Namespace) -> None:
    """Ten bb72 blocks. Each layer has three CNOTs, and a symmetry or a fold on each other block."""
    code, random = codes.from_spec("bb72"), np.random.default_rng(0)
    found = qcircuits.cheap_gates(code)
    singles = [gate.logical for gate in (*found.gates, *found.folds)]
    for layers in (250, 500, 1000):
        program = stim.Circuit()
        for _layer in range(layers):
            blocks = random.permutation(10)
            for control, target in blocks[:6].reshape(3, 2):
                program += cnot(code.k, control, target)
            for block in blocks[6:]:
                for step in singles[random.integers(len(singles))]:
                    qubits = [block * code.k + own.value for own in step.targets_copy()]
                    program.append(step.name, qubits)
            program.append("TICK")
        _circuit, seconds = timed(
            lambda own: qcircuits.compile_program(code, own, p=0.001, basis="both"), program
        )
        row(layers, f"{seconds:.0f} s", f"{resource.getrusage(0).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    run(gates, speeds, long_programs)

"""A program on a code: checked, and turned into a script or a circuit."""

from dataclasses import replace

import numpy as np
import stim

from codes import CSSCode, InputError, LogicalBasis, StabilizerCode, logical_basis
from codes.families import CodeOrSpec, given_code
from codes.gf2 import supports
from codes.logical import Logicals
from codes.stabilizer import from_symplectic
from codes.support import Record, digest, printable
from qcircuits.circuits import (
    MAX_MEMORY_GATES,
    Rounds,
    basis_name,
    check_level,
    coordinates_of,
    counted_rounds,
    memory_schedule,
    size_words,
)
from qcircuits.gates import Factoring, Repertoire
from qcircuits.hardware import ANY_MACHINE, Hardware
from qcircuits.noise import NoiseChoice, circuit_channel, permutation_words
from qcircuits.programs._acts import Act, acts_of, in_layers, without_ends, without_outer_hadamards
from qcircuits.programs._cost import SurgeryCost
from qcircuits.programs._machine import Machine
from qcircuits.programs._reading import ProgramSource, judged, read_program
from qcircuits.programs._scripting import Scripting, Written
from qcircuits.schedules import ScheduleChoice
from qcircuits.steps import BOTH, Block, Script
from qcircuits.surgery import Surgeon

_REVISION = 1  # raise it whenever a program comes to give another circuit, so results stay apart
_OF_LAYOUT = ("schedule", "ancillas", "native", "coordinates")
_MOST_LOGICAL_QUBITS = 20_000  # a tableau of them takes 200 MB


def compile_program(
    code: CodeOrSpec,
    program: ProgramSource,
    *,
    p: float = 0,
    noise: NoiseChoice = "circuit",
    basis: str | None = None,
    rounds: Rounds | None = None,
    logicals: Logicals = "light",
    schedule: ScheduleChoice = "auto",
    ancillas: int | None = None,
    native: str | None = None,
    coordinates: bool = False,
) -> stim.Circuit:
    """The physical circuit that runs a logical one on blocks of a code.

    All blocks' data qubits come first, and then their ancillas. Detectors have coordinates (check,
    round), with the checks of each block following those of the last.

    Args:
        code: any stabilizer code with a logical qubit.
        program: a `stim.Circuit`, a Qiskit circuit, or a file of Stim's format or QASM. Qubit i is
            logical qubit i mod k of block i div k, and each TICK or barrier is a round of checks.
        p, noise, schedule, native, coordinates: as for `memory_circuit`.
        ancillas: use only this many for each block, in surgery too.
        basis: "both" scores the gates as a channel, with perfect ends. By default the observables
            are the program's own and then its detectors, or else each parity that is certain.
        rounds: of the merged code, in each measurement by surgery. By default they are chosen.
        logicals: as for `codes.logical_basis`.

    >>> import codes
    >>> bell = stim.Circuit("RX 0\\nR 1\\nTICK\\nCX 0 1\\nTICK\\nM 0 1")
    >>> circuit = compile_program(codes.steane(), bell)
    >>> circuit.num_qubits, circuit.num_observables
    (26, 1)
    """
    code = given_code(code)
    checked, hardware = Program(code, program, logicals), Hardware.checked(ancillas, native)
    script = checked.written(basis, rounds).script
    return checked.physical(script, p, noise, schedule, hardware, coordinates)


def build_program(
    code: StabilizerCode, source: ProgramSource, options: Record
) -> tuple[stim.Circuit, int, list[str]]:
    """For the command line: the circuit, its number of data qubits, and remarks on it."""
    if stray := options.keys() - {"p", "noise", "basis", "rounds", "logicals", *_OF_LAYOUT}:
        raise InputError(f"--{min(stray).replace('_', '-')} is not for a program. Leave it out.")
    check_level(options)
    hardware = Hardware.checked(options.get("ancillas"), options.get("native"))
    program = Program(code, source, options.get("logicals", "light"))
    written = program.written(options.get("basis"), options.get("rounds"))
    script, noise = written.script, options.get("noise", "circuit")
    p, schedule = options.get("p", 0), options.get("schedule", "auto")
    circuit = program.physical(script, p, noise, schedule, hardware, "coordinates" in options)
    remarks = [
        f"{printable(program.title)}: {size_words(circuit)}",
        f"blocks: {script.blocks}; rounds: {script.rounds}; observables: {script.observables}",
    ]
    remarks += [str(program.costs(written, hardware))] if script.surgeries else []
    if script.surgeries or "rec[" in str(program.judged.circuit):
        remarks.append("Paulis that results control are not applied: the observables track them")
    remarks += [permutation_words(noise)] * script.permutes
    remarks += ["the circuit is noiseless; --p adds noise"] * (not {"p", "noise"} & set(options))
    return circuit, script.blocks * code.n, remarks


class Program:
    """A logical circuit on blocks of a code.

    Attributes:
        name, title: that of the code, and that of the program.
        circuit: the logical one.
    """

    def __init__(
        self, code: StabilizerCode, source: ProgramSource, logicals: Logicals = "light"
    ) -> None:
        self.code, self.name = code, code.name
        self.circuit, self.title = read_program(source)
        if code.k == 0:
            raise InputError(f"{code.name} has k=0, so there is no logical qubit to compute on.")
        self.blocks = -(-self.circuit.num_qubits // code.k)
        self._check_size(self.circuit.num_ticks)
        self.judged = judged(self.circuit, self.title)
        self._acts = acts_of(self.judged.circuit, self.title)
        if not self._acts:
            raise InputError(f"{self.title} does nothing to any qubit. For a memory, write I 0.")
        plain, self.logicals = _without_signs(code, logical_basis(code, logicals))
        self._block = Block(plain, (self.logicals.x, self.logicals.z), signed=True)
        self._factoring = Factoring(Repertoire(plain, self.logicals))
        self._surgeon = Surgeon(plain, self.logicals)
        self._known: dict[tuple[str | None, int | None], Written] = {}
        logical = str(self.judged.circuit), supports(self.judged.parities)
        parts = [_REVISION, code.fingerprint, *logical, self.logicals.paulis()]
        self.fingerprint = digest(parts)[:16]

    def written(self, basis: str | None = None, rounds: Rounds | None = None) -> Written:
        """`rounds` are those of each surgery."""
        basis = basis and basis_name(basis)
        if basis not in (None, BOTH):
            raise InputError(
                f"basis {basis} is for memories: a program prepares and reads its blocks itself. "
                "Leave it out, or use both to score its gates as a channel."
            )
        rounds = None if rounds is None else counted_rounds(self.code, rounds)
        if (basis, rounds) not in self._known:
            self._known[basis, rounds] = self._best(basis, rounds, supports(self.judged.parities))
        if rounds and not self._known[basis, rounds].script.surgeries:
            raise InputError(
                f"rounds is for measurements by surgery, and {self.title} has none. It has a round "
                "at each TICK or barrier. Leave out rounds."
            )
        return self._known[basis, rounds]

    def costs(self, written: Written, hardware: Hardware = ANY_MACHINE) -> SurgeryCost:
        script, merges = written.script, [surgery.merge for surgery in written.script.surgeries]
        spare_blocks = script.blocks - self.blocks
        edges = max(len(merge.edge_bases) for merge in merges)
        pool = hardware.pool(self._block.checks)
        ancillas = max(
            hardware.of_blocks(merge.blocks).pool(merge.gains.shape[0]) - merge.blocks * pool
            for merge in merges
        )
        return SurgeryCost(
            merges=len(merges),
            rounds=script.surgeries[0].rounds,
            extra_qubits=edges + ancillas + spare_blocks * (self.code.n + pool),
            measured_gates=written.measured_gates,
            spare_blocks=spare_blocks,
        )

    def script_of_results(self) -> Script:
        """With an observable for each of the program's results, whether it is certain or not."""
        each = [[result] for result in range(self.circuit.num_measurements)]
        return replace(self._best(None, None, each).script, are_certain=False)

    def physical(
        self,
        script: Script,
        p: float,
        noise: NoiseChoice,
        schedule: ScheduleChoice,
        hardware: Hardware = ANY_MACHINE,
        coordinates: bool = False,
    ) -> stim.Circuit:
        """It has loops if the program has. Under erasure it has none, so heralds come first."""
        model = circuit_channel(noise, p)
        places = (
            coordinates_of(self.code, script.blocks, hardware.ancillas) if coordinates else None
        )
        compiled = script.compiled(memory_schedule(self.code, schedule, noise), model, hardware)
        repeat = self.circuit != self.circuit.flattened() and not model.erasure
        circuit = compiled.circuit(model, repeat=repeat)
        return circuit if places is None else places + circuit

    def _best(self, basis: str | None, merged: int | None, parities: list[list[int]]) -> Written:
        """Hadamards at the ends are gates, unless it spares surgery to let them choose the basis.
        A channel has no ends of its own, so there they stay."""
        best = self._scripted(self._acts, basis, merged, parities)
        if best.measured_gates and basis != BOTH:
            other = self._scripted(without_outer_hadamards(self._acts), basis, merged, parities)
            best = min(best, other, key=lambda own: len(own.script.surgeries))
        self._check_size(best.script.rounds)
        return best

    def _scripted(
        self, acts: list[Act], basis: str | None, merged: int | None, parities: list[list[int]]
    ) -> Written:
        if not (rounds := self.circuit.num_ticks):
            acts, rounds = in_layers(acts, self.code.k)
        machine = Machine(self._block, self.blocks, self._surgeon, merged)
        scripting = Scripting(machine, self.blocks, self._factoring)
        if basis == BOTH:
            return scripting.as_channel(without_ends(acts), rounds)
        return scripting.as_written(acts, rounds, parities)

    def _check_size(self, rounds: int) -> None:
        code = self.code
        if (qubits := self.blocks * code.k) > _MOST_LOGICAL_QUBITS:
            raise InputError(
                f"{self.title} has {qubits:,} logical qubits, past the limit of "
                f"{_MOST_LOGICAL_QUBITS:,}. Number them from 0."
            )
        if (gates := rounds * self.blocks * max(code.matrix.nnz, code.n)) > MAX_MEMORY_GATES:
            raise InputError(
                f"{self.title} has {rounds:,} rounds on {self.blocks:,} blocks. That makes "
                f"{gates:,} gates, past the limit of {MAX_MEMORY_GATES:,}. Use a shorter program."
            )


def _without_signs(
    code: StabilizerCode, basis: LogicalBasis
) -> tuple[StabilizerCode, LogicalBasis]:
    """Signs are a Pauli frame, which no result shows. Transversal ends need a CSS code's checks to
    have none, and its logical Xs and Zs to be made of those letters."""
    rows = np.vstack([basis.x, basis.z])
    if isinstance(code, CSSCode):
        code = from_symplectic(code.matrix, name=code.name) if code.signs.any() else code
        strays = rows * np.kron(1 - np.identity(2, np.uint8), np.ones((code.k, code.n), np.uint8))
        for row in np.flatnonzero(~code.in_dual(strays))[:1].tolist():
            letter, qubit = "XZ"[row // code.k], row % code.k
            raise InputError(
                f"logical {letter}{qubit} is not made of {letter}s, even up to checks, so a "
                "transversal readout cannot give it. Choose other logicals."
            )
        rows ^= strays
    return code, LogicalBasis(code, rows, np.zeros(len(rows), np.uint8), basis.name)

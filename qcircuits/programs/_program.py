"""A program on a code: checked, and turned into a script or a circuit."""

import numpy as np
import stim
from scipy import sparse

from codes import CSSCode, InputError, LogicalBasis, StabilizerCode, logical_basis
from codes.gf2 import supports
from codes.logical import Logicals
from codes.stabilizer import from_symplectic, require_code
from codes.support import Record, digest, printable
from qcircuits.circuits import MAX_MEMORY_GATES, basis_name, memory_schedule, size_words
from qcircuits.gates import Repertoire
from qcircuits.noise import circuit_channel, permutation_words
from qcircuits.programs._acts import Act, acts_of, in_layers, without_ends, without_outer_hadamards
from qcircuits.programs._reading import ProgramSource, judged, read_program
from qcircuits.programs._scripting import LayerError, Scripting
from qcircuits.schedules import ScheduleChoice
from qcircuits.steps import BOTH, Block, Script

_MOST_LOGICAL_QUBITS = 20_000  # a tableau of them takes 200 MB


def compile_program(
    code: StabilizerCode,
    program: ProgramSource,
    *,
    p: float = 0,
    noise: str = "circuit",
    basis: str | None = None,
    logicals: Logicals = "light",
    schedule: ScheduleChoice = "auto",
) -> stim.Circuit:
    """The physical circuit that runs a logical one on blocks of a code.

    All blocks' data qubits come first, and then their ancillas. Detectors have coordinates (check,
    round), with the checks of each block following those of the last.

    Args:
        code: any stabilizer code with a logical qubit.
        program: a `stim.Circuit`, a Qiskit circuit, or a file of Stim's format or QASM. Qubit i is
            logical qubit i mod k of block i div k, and each TICK or barrier is a round of checks.
        p, noise, schedule: as for `memory_circuit`.
        basis: "both" scores the gates as a channel, with perfect ends. By default the observables
            are the program's own and then its detectors, or else each parity that is certain.
        logicals: as for `codes.logical_basis`.

    >>> import codes
    >>> bell = stim.Circuit("RX 0\\nR 1\\nTICK\\nCX 0 1\\nTICK\\nM 0 1")
    >>> circuit = compile_program(codes.steane(), bell)
    >>> circuit.num_qubits, circuit.num_observables
    (26, 1)
    """
    return Program(code, program, logicals).physical(p, noise, basis, schedule)


def build_program(
    code: StabilizerCode, source: ProgramSource, options: Record
) -> tuple[stim.Circuit, int, list[str]]:
    """For the command line: the circuit, its number of data qubits, and remarks on it."""
    if stray := options.keys() - {"p", "noise", "basis", "logicals", "schedule"}:
        raise InputError(f"--{min(stray).replace('_', '-')} is not for a program. Leave it out.")
    if "noise" in options and "p" not in options:
        raise InputError(f"--noise {options['noise']} has no level. Give --p as well.")
    program = Program(code, source, options.get("logicals", "light"))
    noise, basis = options.get("noise", "circuit"), options.get("basis")
    circuit = program.physical(options.get("p", 0), noise, basis, options.get("schedule", "auto"))
    script = program.script(basis)
    remarks = [
        f"{printable(program.title)}: {size_words(circuit)}",
        f"blocks: {script.blocks}; rounds: {script.rounds}; observables: {script.observables}",
    ]
    remarks += [permutation_words(noise)] * script.permutes
    remarks += ["the circuit is noiseless; --p adds noise"] * ("p" not in options)
    return circuit, script.blocks * code.n, remarks


class Program:
    """A logical circuit on blocks of a code.

    Attributes:
        name, title: that of the code, and that of the program.
        circuit: the logical one.
        channel_gates: what both bases score, once that script has been made.
    """

    def __init__(
        self, code: StabilizerCode, source: ProgramSource, logicals: Logicals = "light"
    ) -> None:
        self.code, self.name = require_code(code), code.name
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
        self._block = Block(plain, self.logicals.x, self.logicals.z, signed=True)
        self._repertoire = Repertoire(plain, self.logicals)
        self.channel_gates: list[Act] = []
        self._scripts: dict[str | None, Script] = {}
        logical = str(self.judged.circuit), supports(self.judged.parities)
        self.fingerprint = digest([code.fingerprint, *logical, self.logicals.paulis()])[:16]

    def script(self, basis: str | None = None) -> Script:
        basis = basis and basis_name(basis)
        if basis not in (None, BOTH):
            raise InputError(
                f"basis {basis} is for memories: a program prepares and reads its blocks itself. "
                "Leave it out, or use both to score its gates as a channel."
            )
        if basis not in self._scripts:
            self._scripts[basis] = self._written(basis, self.judged.parities)
        return self._scripts[basis]

    def script_of_results(self) -> Script:
        """With an observable for each of the program's results, whether it is certain or not."""
        return self._written(None, sparse.identity(self.circuit.num_measurements, np.uint8, "csr"))

    def physical(
        self, p: float, noise: str, basis: str | None, schedule: ScheduleChoice
    ) -> stim.Circuit:
        """It has loops if the program has. Under erasure it has none, so heralds come first."""
        script, model = self.script(basis), circuit_channel(noise, p)
        compiled = script.compiled(memory_schedule(self.code, schedule, noise), model)
        repeat = self.circuit != self.circuit.flattened() and not model.erasure
        return compiled.circuit(model, repeat=repeat)

    def _written(self, basis: str | None, parities: sparse.csr_matrix) -> Script:
        """Hadamards at the ends are gates if the code has them, and otherwise choose the basis."""
        absorbed, errors = without_outer_hadamards(self._acts), list[LayerError]()
        for acts in [self._acts, absorbed] if absorbed != self._acts else [absorbed]:
            rounds = self.circuit.num_ticks
            if not rounds:
                acts, rounds = in_layers(acts, self.code.k)
                self._check_size(rounds)
            scripting = Scripting(self._block, self.blocks, self._repertoire, self.title)
            try:
                if basis != BOTH:
                    return scripting.as_written(acts, rounds, parities)
                self.channel_gates = without_ends(acts, self.title)
                return scripting.as_channel(self.channel_gates, rounds)
            except LayerError as error:
                errors.append(error)
        text = str(max(errors, key=lambda error: error.layer))
        advice = " It has no TICK, so each instruction is a layer. TICKs would say what to join."
        raise InputError(text if self.circuit.num_ticks else text + advice)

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

"""A memory experiment's noiseless text, with its detectors."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from codes import CSSCode, StabilizerCode
from codes.gf2 import supports
from qcircuits._stim_text import line
from qcircuits.circuits._rounds import Timing, moments_of
from qcircuits.noise import NOISELESS, PREPARED, READ, ROUND_START
from qcircuits.schedules import Schedule, generator_gates

BOTH = "both"


@dataclass(frozen=True)
class MemoryPlan:
    """A memory experiment, whose settings have been checked."""

    code: StabilizerCode
    schedule: Schedule
    rounds: int
    basis: str
    all_detectors: bool

    @property
    def is_transversal(self) -> bool:
        """Whether the data is prepared and read qubit by qubit. If not, it is done perfectly, by
        measuring the checks and the logical operators themselves."""
        return isinstance(self.code, CSSCode) and self.basis != BOTH

    @property
    def logicals(self) -> np.ndarray:
        """Rows (x|z): the operators whose values are to be kept."""
        code = self.code
        return np.vstack(
            [{"X": code.logical_x, "Z": code.logical_z}[b] for b in self.basis.replace(BOTH, "XZ")]
        )

    @property
    def own_rows(self) -> np.ndarray:
        """The checks whose values are known at both ends."""
        if isinstance(self.code, CSSCode) and self.is_transversal:
            return self.code.z_rows if self.basis == "Z" else self.code.x_rows
        return np.arange(self.code.matrix.shape[0])

    def rows_in(self, number: int) -> np.ndarray:
        """The checks that have a detector in this round. The final measurement is one more."""
        is_inside = self.all_detectors and 0 < number < self.rounds
        return np.arange(self.code.matrix.shape[0]) if is_inside else np.sort(self.own_rows)

    def rounds_and_bases(self) -> tuple[np.ndarray, np.ndarray]:
        """For each detector but the heralds: its round, and whether it is of the other basis."""
        rows = [self.rows_in(number) for number in range(self.rounds + 1)]
        rounds = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return rounds, ~np.isin(np.concatenate(rows), self.own_rows)


class MemoryText:
    def __init__(self, memory: MemoryPlan, timing: Timing) -> None:
        self._memory, self._timing, code = memory, timing, memory.code
        basis = memory.basis if memory.is_transversal else None
        self._moments = moments_of(code, memory.schedule, timing, memory.rounds, basis)
        self._openings: dict[int, str] = defaultdict(str)  # what precedes a step's own gates
        for start in range(0, memory.rounds * timing.period, timing.period):
            self._openings[start] = line(ROUND_START, range(code.n))
        self._results: dict[int, list[int]] = defaultdict(list)  # each qubit's, by their number
        self._count = 0
        self._perfect_results: list[range] = []  # of the checks and then the logicals, at each end
        self._data_of: dict[int, list[int]] = {}  # for the checks that the data's readout gives
        if isinstance(code, CSSCode) and basis:
            rows, checks = (code.z_rows, code.hz) if basis == "Z" else (code.x_rows, code.hx)
            self._data_of = dict(zip(rows.tolist(), supports(checks)))

    def unrolled(self) -> str:
        text = [self._step(step) for step in sorted(self._moments)]
        text += [self._detectors(number, number) for number in range(self._memory.rounds + 1)]
        return "".join(text)

    def looped(self, rounds: int) -> str:
        """The text for more rounds than the memory has, by repeating one period of it."""
        timing, periods = self._timing, defaultdict(list)
        for step in sorted(self._moments):
            periods[(step + timing.margin) // timing.period].append(step)
        last_step = int(timing.lasts.max(initial=0)) + timing.margin
        lag = (last_step + timing.margin) // timing.period  # periods until a round is all measured
        texts, done = [], 0
        for number, steps in periods.items():
            texts.append("".join(map(self._step, steps)))
            if lag <= number < self._memory.rounds:
                texts[-1] += self._detectors(done, 0) + "SHIFT_COORDS(0, 1)\n"
                done += 1
        ending = [self._detectors(r, r - done) for r in range(done, self._memory.rounds + 1)]
        first = next(at for at in range(len(texts)) if texts[at] == texts[at + 1])
        alike = texts.count(texts[first])
        extra = rounds - self._memory.rounds
        loop = f"REPEAT {alike + extra} {{\n{texts[first]}}}\n"
        if self._perfect_results:  # the observables look back past every turn
            start, skipped = self._perfect_results[0], extra * self._memory.code.matrix.shape[0]
            self._perfect_results[0] = range(start.start - skipped, start.stop - skipped)
        return "".join([*texts[:first], loop, *texts[first + alike :], *ending])

    def observables(self) -> str:
        memory, text = self._memory, []
        data = list(range(memory.code.n)) if memory.is_transversal else []
        final = np.array(self._final_results(data), object)
        for number, logical in enumerate(memory.logicals):
            if memory.is_transversal:
                results = final[np.flatnonzero(logical) % memory.code.n].tolist()
            else:
                place = memory.code.matrix.shape[0] + number
                results = [f"rec[{end[place] - self._count}]" for end in self._perfect_results]
            text.append(line("OBSERVABLE_INCLUDE", results, number))
        return "".join(text)

    def _final_results(self, qubits: list[int]) -> list[str]:
        """As targets."""
        return [f"rec[{self._results[qubit][0] - self._count}]" for qubit in qubits]

    def _step(self, step: int) -> str:
        text, data = [self._openings.get(step, "")], range(self._memory.code.n)
        for gate, qubits in self._moments[step].items():
            text.append(line(gate, qubits))
            for qubit in qubits if gate.startswith("M") else ():
                self._results[qubit].append(self._count)
                self._count += 1
        if not self._memory.is_transversal and step == -self._timing.margin:
            text += self._perfect_measurement(), line(PREPARED, data)
        elif not self._memory.is_transversal and step + 1 not in self._moments:
            text += line(READ, data), self._perfect_measurement()
        return "".join(text) + "TICK\n"

    def _perfect_measurement(self) -> str:
        """For both bases, each logical qubit has a perfect partner, so that X and Z commute."""
        code, basis = self._memory.code, self._memory.basis
        products = [[f"{pauli}{q}" for _, q, pauli in gates] for gates in generator_gates(code)]
        for number, logical in enumerate(self._memory.logicals):
            letters = logical[: code.n] + 2 * logical[code.n :]
            products.append([f"{'IXZY'[letters[q]]}{q}" for q in np.flatnonzero(letters)])
            if basis == BOTH:
                kind, index = divmod(number, code.k)
                products[-1].append(f"{'XZ'[kind]}{code.n + code.matrix.shape[0] + index}")
        self._perfect_results.append(range(self._count, self._count + len(products)))
        self._count += len(products)
        return "".join(
            line(f"MPP[{NOISELESS}]", ["*".join(p)]) if p else "MPAD 0\n" for p in products
        )

    def _detectors(self, number: int, coordinate: int) -> str:
        """Each compares a check's result in this round with that in the one before.

        Some or all of the checks are also known after preparation, and from the final measurement.
        """
        memory, code, text = self._memory, self._memory.code, []
        is_final = number == memory.rounds
        for row in memory.rows_in(number).tolist():
            results = self._results[code.n + row][max(number - 1, 0) : number + 1]
            if not memory.is_transversal and (is_final or number == 0):
                results.append(self._perfect_results[-1 if is_final else 0][row])
            targets = [f"rec[{result - self._count}]" for result in results]
            targets += self._final_results(self._data_of.get(row, [])) if is_final else []
            text.append(line("DETECTOR", targets, row, coordinate))
        return "".join(text)


def basis_words(basis: str | None) -> str:
    return "both bases" if basis == BOTH else f"the {basis} basis"

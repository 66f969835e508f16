"""Experiments that we compile: on a code's data or its memory, and on a program."""

import warnings
from abc import abstractmethod
from dataclasses import asdict, replace

import numpy as np

from codes import CSSCode, InputError, StabilizerCode, gf2
from codes.support import Record, integer, printable, probability, specs
from decoders import DECODERS, has_windows
from qcircuits.circuits import (
    DEFAULT_ROUNDS,
    basis_name,
    code_distance,
    counted_rounds,
    memory_noise,
    memory_schedule,
    memory_script,
)
from qcircuits.from_stim import ONE_BASIS, choose_model, herald_detectors
from qcircuits.hardware import Hardware
from qcircuits.noise import CHANNELS, data_channel, is_circuit_noise, is_device_noise, usual_model
from qcircuits.points._postselection import Postselection, postselection_text, stretches_of
from qcircuits.points._setup import (
    OF_MEMORIES,
    RecordedCircuit,
    Setup,
    TaskCircuit,
    circuit_noise_of,
    weight_of,
)
from qcircuits.points._task import Task, batch_for, full_spec
from qcircuits.programs import Program
from qcircuits.schedules import ScheduleChoice
from qcircuits.steps import BOTH, Script

# A decoder whose prior reaches 1/2 expects errors, and would "correct" a heavy one to itself.
_HIGHEST_DEFAULT_PRIOR = 0.49
_MOST_UNROLLED_ROUNDS = 20  # Stim finds no loop in a shorter circuit's error model


def _hardware_of(chosen: Record) -> Record:
    return Hardware.checked(chosen.get("ancillas"), chosen.get("native"))._asdict()


class _CompiledSetup(Setup):
    _what: str  # for messages
    _is_periodic: bool

    def __init__(self, code: StabilizerCode) -> None:
        self._code, self.length = code, code.n

    @abstractmethod
    def _script(self, task: Task) -> Script: ...

    def distance(self) -> int:
        if (found := code_distance(self._code)) is None:
            raise InputError(
                f"{self._code.name} has no logical qubit, or is too long to find its distance."
            )
        return found.value

    def completed(self, task: Task, schedule: ScheduleChoice) -> Task:
        """With the model that fits, and only then its schedule."""
        if not (task.noise and task.has_circuit_noise):
            return task
        code, script = self._code, self._script(task)
        options = {} if task.own else specs.parse(task.decoder, DECODERS, "decoder")[1]
        one_basis = bool(options.get("one_basis"))
        model = choose_model(
            code,
            task.circuit_noise,
            script.rounds,
            blocks=script.blocks,
            is_periodic=self._is_periodic,
            one_basis=one_basis,
            windows=not task.own and has_windows(task.decoder),
        )
        if model and (task.basis == BOTH or not isinstance(code, CSSCode)):
            raise InputError(
                f"this {self._what} {code.name} needs the detectors of both bases, and "
                + ("one_basis leaves some out." if one_basis else "their model is too large.")
            )
        plan = memory_schedule(code, schedule, task.noise_choice)
        for surgery in script.surgeries:  # here, so that workers are handed them
            is_searched = not usual_model(task.noise_choice).is_phenomenological
            surgery.merge.schedule(plan, searched=is_searched)
        if task.device:  # so that what it lacks is said once, and before anything is stored
            script.compiled(plan, task.circuit_noise, task.hardware).circuit(task.circuit_noise)
        return replace(task, model=model, schedule=plan.label, plan=plan)

    def postselection(self, task: Task, given: Postselection) -> str:
        text = postselection_text(given, None)
        detectors = stretches_of(text).detectors
        if detectors and task.has_circuit_noise and usual_model(task.noise_choice).erasure:
            heralds = int(herald_detectors(self.circuit(task).circuit).sum())
            if detectors[0].start < heralds:
                warnings.warn(
                    f"postselect names heralds. In the exported circuit, the first {heralds} "
                    "detectors herald erasures, and those of the checks follow.",
                    stacklevel=2,
                )
        return text

    def size(self, task: Task) -> Record:
        return {"n": self._code.n, "k": self._code.k}

    def circuit(self, task: Task) -> TaskCircuit:
        assert task.noise and task.plan
        script, noise = self._script(task), task.circuit_noise
        compiled = script.compiled(task.plan, noise, task.hardware)
        repeat = script.rounds > _MOST_UNROLLED_ROUNDS and not task.device
        is_whole = task.model != ONE_BASIS
        circuit = whole = compiled.circuit(noise, all_detectors=is_whole, repeat=repeat, quiet=True)
        if not task.postselect:
            return TaskCircuit(circuit, circuit, np.zeros(0, np.int64), compiled)
        if not is_whole:
            whole = compiled.circuit(noise, repeat=repeat, quiet=True)
        # In a loop, heralds lie among the other detectors. Exported, they all come first.
        named = np.argsort(~herald_detectors(whole), kind="stable")
        return TaskCircuit(circuit, whole, named, compiled)

    def recorded(self, task: Task) -> RecordedCircuit:
        made = self.circuit(task)
        assert made.compiled
        exported = made.compiled.circuit(task.circuit_noise, quiet=True)
        is_herald = herald_detectors(made.circuit)
        is_read = (task.model != ONE_BASIS) | ~made.compiled.detectors.other
        read = np.zeros(len(is_herald), np.int64)
        read[is_herald] = np.arange(is_herald.sum())
        read[~is_herald] = is_herald.sum() + np.flatnonzero(is_read)
        return RecordedCircuit(exported, read, np.arange(exported.num_detectors))


class CodeSetup(_CompiledSetup):
    usual_noise, _what, _is_periodic = "depolarizing", "memory of", True

    def __init__(self, code: StabilizerCode) -> None:
        super().__init__(code)
        self.bare_code = code

    def _script(self, task: Task) -> Script:
        assert task.rounds and task.basis
        return memory_script(self._code, task.rounds, task.basis)

    def physical_qubits(self, task: Task) -> int:
        return self._code.n + task.hardware.pool(self._code.matrix.shape[0])

    def filled(self, chosen: Record) -> Record:
        code, noise = self._code, chosen.get("noise", self.usual_noise)
        p, weight = chosen.get("p"), chosen.get("weight")
        is_of_memory = is_circuit_noise(noise)
        if weight is not None and not is_of_memory:
            sites = code.n * data_channel(noise, 0.01).fixed_weight()[0]
            weight = integer(weight, "weight", 0, sites)
            p = min(weight / sites, _HIGHEST_DEFAULT_PRIOR) if p is None else p
        if p is None and not is_device_noise(noise):
            if weight is not None:
                raise InputError("in a circuit, weight needs the decoder's prior too: --p 0.001.")
            raise InputError("no noise level is given. Give p (--p 0.03,0.04) or a weight.")
        if not is_of_memory:
            noise = full_spec(noise, CHANNELS, "noise")
            data_channel(noise, p := probability(p))
            if given := [name for name in OF_MEMORIES if name in chosen]:
                raise InputError(
                    f"{given[0]} is for memory experiments, and {noise} noise is not one. "
                    "Use --noise circuit or --noise phenomenological."
                )
            return {"noise": noise, "p": p, "weight": weight, "batch": batch_for(code.n)}
        filled = circuit_noise_of(chosen) | _hardware_of(chosen) | weight_of(chosen)
        rounds = counted_rounds(code, chosen.get("rounds", DEFAULT_ROUNDS))
        basis = basis_name(chosen.get("basis") or "Z")
        memory_noise(code, filled.get("device", noise), filled["p"] or 0, rounds, basis)
        batch = batch_for(16 * rounds * code.n)
        return filled | {"rounds": rounds, "basis": basis, "schedule": None, "batch": batch}


class ProgramSetup(_CompiledSetup):
    _what, _is_periodic = "program on", False

    def __init__(self, program: Program) -> None:
        super().__init__(program.code)
        self._program = program

    def _script(self, task: Task) -> Script:
        return self._program.written(task.basis, task.rounds).script

    def filled(self, chosen: Record) -> Record:
        program = self._program
        if "p" not in chosen and "noise" not in chosen:
            raise InputError("no noise level is given. Give p (--p 0.001,0.002).")
        filled = circuit_noise_of(chosen) | _hardware_of(chosen) | weight_of(chosen)
        basis = basis_name(chosen["basis"]) if "basis" in chosen else None
        if "rounds" in chosen:
            filled["rounds"] = counted_rounds(self._code, chosen["rounds"])
        script = program.written(basis, filled.get("rounds")).script
        if not script.observables:
            raise InputError(
                f"no result of {program.title} is certain, so no shot could fail. Measure "
                "something that is, or score its gates as a channel with --basis both."
            )
        parities = program.judged.parities
        if basis != BOTH and (independent := gf2.rank(parities)) < parities.shape[0]:
            warnings.warn(
                printable(
                    f"only {independent} of the {parities.shape[0]} observables and detectors of "
                    f"{program.title} are independent. The rate per round takes all to be, so it "
                    "comes out low where many shots fail. Leave out those that are sums of others."
                ),
                stacklevel=2,
            )
        batch = batch_for(16 * max(script.rounds, 1) * program.blocks * self._code.n)
        return filled | {"basis": basis, "schedule": None, "batch": batch}

    def circuit(self, task: Task) -> TaskCircuit:
        written = self._program.written(task.basis, task.rounds)
        of_outcomes = written.of_outcomes if written.script.surgeries else None
        return super().circuit(task)._replace(of_outcomes=of_outcomes)

    def size(self, task: Task) -> Record:
        program, written = self._program, self._program.written(task.basis, task.rounds)
        script = written.script
        return super().size(task) | {
            "program": program.title,
            "program_rounds": script.rounds,
            "program_observables": script.observables,
            "logicals": program.logicals.name,
            "logical_qubits": program.blocks * self._code.k,
            "permutes": script.permutes,
            "surgery": asdict(program.costs(written, task.hardware)) if script.surgeries else None,
        }

"""What differs between the kinds of experiment, as one protocol; and that of a user's circuit."""

import re
import warnings
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import stim

from codes import InputError, StabilizerCode
from codes.support import Record, integer, printable, probability
from qcircuits.from_stim import NoisyCircuit
from qcircuits.noise import (
    CHANNELS,
    added_noise,
    circuit_channel,
    flips_only_results,
    level_of,
    stored_name,
)
from qcircuits.points._names import stated
from qcircuits.points._postselection import (
    Postselection,
    needs_coordinates,
    postselection_text,
    watched_by,
)
from qcircuits.points._task import REVISED_SAMPLER, Task, batch_for, full_spec
from qcircuits.schedules import ScheduleChoice
from qcircuits.steps import Compiled

OF_MEMORIES = ("rounds", "basis", "schedule", "ancillas", "native")
# In Stim's text. Its own circuits skip some qubits' numbers, so those that are used are counted.
_NOT_QUBITS = re.compile(r"\(.*?\)|\[.*?\]|(?:REPEAT|MPAD|QUBIT_COORDS).*")
_QUBIT = re.compile(r"[ *]!?[XYZ]?(\d+)")
MOST_CIRCUIT_WEIGHT = 10_000  # faults in a shot. A batch of them then takes up to about 2 GB.


class TaskCircuit(NamedTuple):
    """The noisy circuit of a task.

    Attributes:
        circuit: with the detectors that the decoder reads.
        whole: with those too that are only post-selected. Mostly the same.
        named: for each detector as the user numbers them, its number in `whole`.
        compiled: what the compiler knows of it, if it is ours.
        of_outcomes: if it has surgery, marks the observables that such an outcome is in.
    """

    circuit: stim.Circuit | stim.DetectorErrorModel
    whole: stim.Circuit | stim.DetectorErrorModel
    named: np.ndarray
    compiled: Compiled | None = None
    of_outcomes: np.ndarray | None = None


class RecordedCircuit(NamedTuple):
    """The noisy circuit of a task as it is exported, which is what a user's shots are of.

    Attributes:
        read: its detectors that the decoder reads, in the decoder's order.
        named: for each detector as `postselect` numbers them, its number here.
    """

    circuit: stim.Circuit | stim.DetectorErrorModel
    read: np.ndarray
    named: np.ndarray


def circuit_noise_of(chosen: Record) -> Record:
    """A task's fields for the noise that a user chose for a circuit."""
    noise = chosen.get("noise", "circuit")
    p = probability(level_of(noise, chosen.get("p")))
    if device := circuit_channel(noise, p).device:
        return {"noise": stored_name(device), "p": None, "device": device}
    return {"noise": full_spec(noise, CHANNELS, "noise"), "p": p}


def weight_of(chosen: Record) -> Record:
    """A task's field for a fixed number of faults in a circuit."""
    if "weight" not in chosen:
        return {}
    return {"weight": integer(chosen["weight"], "weight", 0, MOST_CIRCUIT_WEIGHT)}


class Setup(ABC):
    """How experiments on one subject are set up. `setup_of` gives it.

    Attributes:
        usual_noise: the channel if none is named.
        own_noise: the circuit, if it came with its noise and so has no level to choose.
        bare_code: the code, if noise on its data alone may be asked for.
        length: the qubits, by which a family is put in order.
    """

    usual_noise = "circuit"
    own_noise: NoisyCircuit | None = None
    bare_code: StabilizerCode | None = None
    length: int

    @property
    def has_hidden_exclusions(self) -> bool:
        """Whether its faults must be drawn from `exclusive_faults`, and not from Stim's model."""
        return self.own_noise is not None and self.own_noise.has_hidden_exclusions

    def warn_of_confidence(self) -> None:
        """For whoever asks the decoder how sure it is."""
        if self.has_hidden_exclusions:
            warnings.warn(
                "some faults of this circuit exclude each other, and the decoder takes them as "
                "independent. Its confidence still ranks shots, but is not their odds.",
                stacklevel=2,
            )

    @abstractmethod
    def distance(self) -> int:
        """0 if it is not known."""

    @abstractmethod
    def filled(self, chosen: Record) -> Record:
        """Check a user's settings against each other. Returns those that it knows, and defaults."""

    def completed(self, task: Task, schedule: ScheduleChoice) -> Task:
        """With whatever is slow to choose, once all else has been checked."""
        return task

    @abstractmethod
    def postselection(self, task: Task, given: Postselection) -> str:
        """As it is stored."""

    @abstractmethod
    def size(self, task: Task) -> Record:
        """What results store of the subject beside its name."""

    @abstractmethod
    def circuit(self, task: Task) -> TaskCircuit:
        """For a task that has circuit noise."""

    def physical_qubits(self, task: Task) -> int | None:
        """Of a memory, with its ancillas."""
        return None

    def recorded(self, task: Task) -> RecordedCircuit:
        """Likewise."""
        made = self.circuit(task)
        return RecordedCircuit(made.circuit, np.arange(made.circuit.num_detectors), made.named)


class CircuitSetup(Setup):
    def __init__(self, subject: NoisyCircuit) -> None:
        self._subject, self._circuit = subject, subject.circuit
        self.own_noise = subject if subject.has_noise else None
        self.length = subject.length

    def distance(self) -> int:
        return stated(self._subject.name).distance or 0

    def filled(self, chosen: Record) -> Record:
        subject, name = self._subject, self._subject.name
        if given := [own for own in OF_MEMORIES if own in chosen]:
            raise InputError(f"{name} is a circuit, and {given[0]} is for codes. Leave it out.")
        filled = {"batch": batch_for(max(16 * self._circuit.num_detectors, subject.width // 512))}
        filled |= weight_of(chosen)
        if subject.has_noise and (given := [own for own in ("p", "noise") if own in chosen]):
            raise InputError(f"{name} already has its own noise. Leave out {given[0]}.")
        if "p" in chosen or "noise" in chosen:
            noise = circuit_noise_of(chosen)
            for remark in subject.remarks_on(noise.get("device", noise["noise"])):
                where = "" if "device" in noise else f"in {name}, "
                warnings.warn(printable(where + remark), stacklevel=2)
            return filled | noise | {"sampler_revision": REVISED_SAMPLER}
        if not subject.has_noise and subject.is_imported:
            raise InputError(
                f"{name} has no noise. Give --p 0.001, or a device's: --noise device:file=FILE."
            )
        if not subject.has_noise:
            warnings.warn(f"{name} has no noise. Give --p 0.001 to add some.", stacklevel=2)
        elif isinstance(self._circuit, stim.Circuit) and flips_only_results(self._circuit):
            warnings.warn(
                f"in {name}, the qubits take no noise from the measured products that entangle "
                "them, which flatters the circuit. Given it without noise, --p would add some.",
                stacklevel=2,
            )
        return filled

    def postselection(self, task: Task, given: Postselection) -> str:
        circuit = self._circuit
        coordinates = circuit.get_detector_coordinates() if needs_coordinates(given) else None
        text = postselection_text(given, coordinates)
        if watched_by(text, circuit.num_detectors, circuit.num_observables).observables.all():
            warnings.warn("every observable is post-selected, so no shot can fail.", stacklevel=2)
        return text

    def size(self, task: Task) -> Record:
        observables, qubits = self._circuit.num_observables, self._subject.logical_qubits
        size: Record = {"n": None, "k": observables}
        return size | {"logical_qubits": qubits} if qubits < observables else size

    def physical_qubits(self, task: Task) -> int | None:
        """Only a circuit whose name states its rounds is taken for a memory."""
        circuit = self._circuit
        is_memory = isinstance(circuit, stim.Circuit) and stated(self._subject.name).rounds
        return len(set(_QUBIT.findall(_NOT_QUBITS.sub("", str(circuit))))) if is_memory else None

    def circuit(self, task: Task) -> TaskCircuit:
        circuit, named = self._circuit, np.arange(self._circuit.num_detectors)
        if task.noise:
            circuit, named, _ = added_noise(circuit, task.circuit_noise)
        return TaskCircuit(circuit, circuit, named)

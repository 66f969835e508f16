"""From a subject and a user's settings to a task."""

from dataclasses import replace
from typing import Any, TypeAlias

import codes
from codes import InputError, StabilizerCode
from codes.support import Record, one_of
from decoders import DECODERS, build, predictor, revision_of, source_of
from decoders.fault_model import checked_model
from decoders.peers import DecoderChoice, OwnDecoder, as_decoder
from qcircuits.from_stim import NoisyCircuit, model_compiler
from qcircuits.noise import is_circuit_noise
from qcircuits.points._code_setups import CodeSetup, ProgramSetup
from qcircuits.points._postselection import Postselection
from qcircuits.points._settings import BY_USER, SETTINGS
from qcircuits.points._setup import CircuitSetup, Setup
from qcircuits.points._task import (
    REVISED_SAMPLER,
    SAMPLER_REVISION,
    WEIGHTS_SAMPLER,
    Task,
    full_spec,
)
from qcircuits.programs import Program

Subject: TypeAlias = StabilizerCode | Program | NoisyCircuit


def setup_of(subject: Subject) -> Setup:
    match subject:
        case StabilizerCode():
            return CodeSetup(subject)
        case Program():
            return ProgramSetup(subject)
    return CircuitSetup(subject)


def make_task(
    subject: Subject,
    *,
    decoder: DecoderChoice,
    postselect: Postselection | None = None,
    **chosen: Any,
) -> Task:
    """Check a user's settings against each other, and fill in the defaults."""
    chosen = {one_of(k, BY_USER, "setting"): v for k, v in chosen.items() if v is not None}
    if chosen.get("noise") == "":
        del chosen["noise"]
    setup = setup_of(subject)
    filled = setup.filled(chosen)
    filled |= _decoder(decoder, circuit=is_circuit_noise(filled.get("noise", "circuit")))
    for name in chosen.keys() - filled.keys():
        if not SETTINGS[name].allows(chosen[name]):
            raise InputError(f"{name}={chosen[name]!r} is not a value that {name} can have.")
    settings: Record = dict.fromkeys(BY_USER) | chosen | filled
    settings.setdefault("sampler_revision", SAMPLER_REVISION)
    task = Task(fingerprint=subject.fingerprint, name=subject.name, **settings)
    task = setup.completed(task, chosen.get("schedule", "auto"))
    if task.weight is not None and task.has_circuit_noise:
        task = replace(task, sampler_revision=WEIGHTS_SAMPLER)
    if postselect is None:
        return task
    if task.weight is not None:
        raise InputError("postselect needs errors drawn at a noise level. Leave out weight.")
    revision = REVISED_SAMPLER if task.has_circuit_noise else task.sampler_revision
    text = setup.postselection(task, postselect)
    return replace(task, postselect=text, sampler_revision=revision)


def _decoder(given: DecoderChoice, *, circuit: bool) -> Record:
    """A task's fields for this decoder. A spec has every setting written out."""
    decoder = as_decoder(given)
    if isinstance(decoder, OwnDecoder):
        return {"decoder": decoder.name, "decoder_source": decoder.source, "own": decoder}
    if model_compiler(decoder, circuit=circuit) is None:  # a toy trial checks the values
        if circuit:
            predictor(decoder, checked_model([[1, 1]], [[1, 0]], 0.1))
        else:
            build(decoder, codes.three_qubit(), 0.1)
    return {
        "decoder": full_spec(decoder, DECODERS, "decoder"),
        "decoder_revision": revision_of(decoder, circuits=circuit),
        "decoder_source": source_of(decoder),
    }

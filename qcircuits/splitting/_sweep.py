"""One experiment, with its noise level as the only thing left to choose."""

from dataclasses import replace
from typing import Any

from qcircuits import theory
from qcircuits.noise import FAINT, circuit_channel, is_circuit_noise, marginal
from qcircuits.points import SCALED_SAMPLER, Subject, Task, make_task, setup_of

_HIGHEST_SCALE = 1e6


def first_guess(subject: Subject, noise: str | None) -> tuple[float, float]:
    """A noise level at which to start looking, and the highest that makes sense."""
    setup = setup_of(subject)
    code, noise = setup.bare_code, noise or setup.usual_noise
    if code is None or is_circuit_noise(noise):
        model = circuit_channel(noise, FAINT)  # which refuses a device, as that has no level
        if model.is_phenomenological:
            return 0.02, 0.3
        chances = model.one_qubit, model.two_qubit, model.pair, model.idle, model.waiting
        multiple = max(*chances, model.reset, model.measure) / FAINT
        highest = rounded(0.1 / max(multiple / 5, 1))  # no kind of fault passes one half
        return min(0.001, highest), highest
    limit = theory.noise_at_rate(theory.binary_shannon_rate, min(code.k / code.n, 0.999))
    return min(0.45 * limit * 0.01 / marginal(noise, 0.01), 0.3), 0.49


class NoiseSweep:
    """A level is p, or for a circuit with its own noise a factor on that."""

    def __init__(self, subject: Subject, **settings: Any) -> None:
        self.subject, self._settings = subject, settings
        self._own_noise = setup_of(subject).own_noise
        if self._own_noise is not None:
            self.guess, self.highest = 1.0, _HIGHEST_SCALE
        else:
            self.guess, self.highest = first_guess(subject, settings["noise"])
        first = self.task(self.guess)  # which also checks the settings
        settings["postselect"] = self.postselect = first.postselect
        if first.plan is not None:
            settings["schedule"] = first.plan

    def task(self, level: float) -> Task:
        if self._own_noise is not None:
            task = make_task(self.subject, p=None, **self._settings)
            if level == 1:
                return task
            revision = SCALED_SAMPLER if self._own_noise.has_exclusions else task.sampler_revision
            return replace(task, scale=level, sampler_revision=revision)
        return make_task(self.subject, p=level, **self._settings)


def rounded(level: float) -> float:
    """Round levels are found again when a run resumes."""
    return float(f"{level:.3g}")

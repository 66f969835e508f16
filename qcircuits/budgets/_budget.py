"""The error budget of a memory, a program or a user's circuit."""

from typing import Any

from codes.logical import Logicals
from codes.support import InputError
from decoders.peers import DecoderChoice
from qcircuits.budgets._shares import ErrorBudget, budget_of
from qcircuits.budgets._strikes import count_strikes, labelled_faults
from qcircuits.from_stim import NoisyCircuit
from qcircuits.noise import NoiseChoice
from qcircuits.points import make_point, make_task
from qcircuits.programs import ProgramSource
from qcircuits.running import Limits, Progress, open_runner
from qcircuits.sampling import Source, as_subject, with_program
from qcircuits.storage import metadata_of

_USUAL_ERRORS, _USUAL_SECONDS = 3000, 120  # the first gives a short memory's shares to about 3%


def budget(
    code: Source,
    p: float | None = None,
    *,
    noise: "NoiseChoice | None" = None,
    decoder: DecoderChoice = "cascade",
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    shots: int | None = None,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> ErrorBudget:
    """Find which kinds of fault make a memory, a program or a circuit fail.

    Kinds are named as the options of circuit noise. In a circuit that has its own noise, a fault's
    kind is its tag, or else is told from the operation beside it.

    Args:
        code, p, noise, decoder, program, logicals: one each, as for `simulate`. By default the
            noise is "circuit".
        shots, max_errors, max_seconds: as there, but checked less often. With none, 3,000 errors
            or 120 seconds of the workers' time.
        seed, workers, scheduler, progress: as there.
        settings: `rounds`, `basis`, `schedule`, `ancillas` and `native`.
    """
    subject = with_program(as_subject(code), program, logicals)
    if p is None and noise is None and not isinstance(subject, NoisyCircuit):
        raise InputError("no noise is given. Give --p 0.003, or --noise device:file=FILE.")
    noise = "circuit" if noise is None and p is not None else noise
    task = make_task(subject, decoder=decoder, p=p, noise=noise, **settings)
    if not task.has_circuit_noise:
        raise InputError(
            f"{task.noise} noise has no gates to blame. Use --noise circuit, phenomenological or "
            "device."
        )
    if task.postselect:
        raise InputError("a budget is of all the shots. Leave out postselect.")
    if shots is None and max_errors is None and max_seconds is None:
        max_errors, max_seconds = _USUAL_ERRORS, _USUAL_SECONDS
    limits, faults = Limits.checked(shots, max_errors, max_seconds), labelled_faults(subject, task)
    running = open_runner(
        [subject], seed=seed, workers=workers, scheduler=scheduler, progress=progress
    )
    with running as runner:
        tally, counts = count_strikes(runner, task, limits, faults)
        point = make_point(metadata_of(subject, task, runner.seed), tally)
    return budget_of(faults, counts, point, has_places=task.device is not None)

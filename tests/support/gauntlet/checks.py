"""What must hold of a decoder on any problem, whatever its failure rate ought to be."""

import pickle

import numpy as np
from scipy import sparse

from gauntlet.chance import clearly_worse, log_uniform, pick
from gauntlet.shortcuts import SHORTCUTS

# Needless failures are a finding if one is of a single fault, or if they are this share of all
# failures and at least this many. Fewer do not move the rate.
TOLERATED, FEWEST_NEEDLESS = 0.03, 3
# Work is counted and not timed, so that a case is the same on any machine. This is a few seconds.
MOST_WORK, MOST_SHOTS = 1e9, 20_000
ENOUGH_FAILURES = 200
# What a shot that ends at one of these stages has cost, in sweeps.
DEAR_STAGES = {"search": 300, "osd": 2000, "clusters": 3000, "unsolved": 5000}


def work_of(problem, decoder, found):
    """About the entries of the matrix that were visited."""
    sweeps = found.iterations.sum() / getattr(decoder, "windows", 1)
    sweeps += sum(DEAR_STAGES.get(name, 8) * count for name, count in found.stage_counts().items())
    return (problem.entries + 200) * sweeps


def run(problem, decoder, random, work=MOST_WORK, enough=ENOUGH_FAILURES):
    """Batches of doubling size, until the work is spent. Returns errors, failures and answers."""
    errors, decoded, shots, failures = [], [], 0, 0
    while work > 0 and shots < MOST_SHOTS and failures < enough:
        errors.append(problem.sample(random, int(np.clip(shots, 32, 4096))))
        decoded.append(problem.decode(decoder, errors[-1]))
        shots += errors[-1].shape[0]
        failures += decoded[-1].failed.sum()
        work -= work_of(problem, decoder, decoded[-1].found)
    failed, found = zip(*decoded)
    return sparse.vstack(errors, "csr"), np.concatenate(failed), found[0].concatenate(found)


def failures_of(problem, errors, **options):
    """Which of these shots a new decoder fails."""
    decoder = problem.decoder(**options)
    batches = (errors[start : start + 4096] for start in range(0, errors.shape[0], 4096))
    return np.concatenate([problem.decode(decoder, batch).failed for batch in batches])


def on_light_errors(draw, random):
    problem, faults = draw(random), log_uniform(random, 0.3, 4 if random.random() < 0.7 else 20)
    problem = problem.louder(faults / max(problem.mean_faults, 1e-9))
    return f"{problem.name}; {faults:.2g} faults a shot", needless_failures(problem, random)


def needless_failures(problem, random):
    """A failing answer that is far less likely than a light error is the decoder's own fault."""
    errors, failed, found = run(problem, problem.decoder(), random, enough=problem.most_examined)
    examined = np.flatnonzero(failed)[: problem.most_examined]
    parts = {shot: problem.needless_part(errors[shot], found[shot]) for shot in examined}
    needless = np.array([shot for shot in examined if parts[shot] is not None], int)
    lightest = min((parts[shot].tolist() for shot in needless), key=len, default=None)
    is_common = len(needless) >= max(FEWEST_NEEDLESS, TOLERATED * len(examined))
    if is_common or (lightest is not None and len(lightest) <= 1):
        yield (
            f"{len(needless)} of the first {len(examined)} failures are needless, of "
            f"{failed.sum()} in {len(failed)} shots. They end at {found[needless].stage_counts()}, "
            f"and the lightest has the flips {lightest}."
        )


def at_a_telling_level(problem, random):
    """With noise at which a few shots in a hundred fail, or in a thousand."""
    rate = log_uniform(random, 0.002, 0.05)
    for _ in range(5):
        _, failed, _ = run(problem, problem.decoder(), random, MOST_WORK / 20, enough=10)
        seen = (failed.sum() + 0.1) / len(failed)
        is_too_dear = not failed.any() and len(failed) <= 64
        if is_too_dear or (failed.any() and rate / 3 < seen < 3 * rate):
            break
        problem = problem.louder(np.clip((rate / seen) ** 0.4, 0.3, 2) if failed.any() else 2.5)
    return problem


def on_the_same_shots(draw, random):
    problem = at_a_telling_level(draw(random), random)
    return f"{problem.name}; {problem.mean_faults:.3g} faults a shot", (
        comparisons(problem, draw, random)
    )


def comparisons(problem, draw, random):
    decoder = problem.decoder()
    errors, failed, found = run(problem, decoder, random)
    yield from shortcuts_against_none(problem, decoder, errors, failed, found)
    yield from a_copy_and_a_part(problem, decoder, errors, failed, random)
    if failed.any() and pick(random, [True, False]):
        yield from renumbering(problem, errors, failed, random)
    elif failed.any():
        other = pick(random, [lambda: problem, lambda: at_a_telling_level(draw(random), random)])()
        yield from side_by_side(problem, other, errors, failed, random)


def counts(failed, others):
    return f"{failed.sum()} failures against {others.sum()}, in {len(failed)} shots"


def shortcuts_against_none(problem, decoder, errors, failed, found):
    for name, shortcut in SHORTCUTS.items():
        applies = isinstance(problem, shortcut.kind) and failed.any()
        if applies and shortcut.is_taken(decoder, set(found.stage_counts())):
            with shortcut.left_out():
                without = failures_of(problem, errors, **shortcut.options)
            if clearly_worse(failed, without):
                yield f"{name}: {counts(failed, without)}"


def a_copy_and_a_part(problem, decoder, errors, failed, random):
    """A worker's copy of the decoder fails the same shots, in whatever batch they come."""
    shots = random.permutation(np.append(np.flatnonzero(failed)[:10], np.arange(20)))
    again = problem.decode(pickle.loads(pickle.dumps(decoder)), errors[shots]).failed
    if (again != failed[shots]).any():
        yield f"a pickled decoder, on another batch: {counts(again, failed[shots])}"


def renumbering(problem, errors, failed, random):
    renumbered = failures_of(*problem.renumbered(random, errors))
    if clearly_worse(renumbered, failed) or clearly_worse(failed, renumbered):
        yield f"renumbered: {counts(renumbered, failed)}"


def side_by_side(problem, other, errors, failed, random):
    other_errors, other_failed, _ = run(other, other.decoder(), random)
    shots = min(len(failed), len(other_failed))
    together = failures_of(*problem.beside(other, errors[:shots], other_errors[:shots]))
    apart = failed[:shots] | other_failed[:shots]
    if clearly_worse(together, apart) or clearly_worse(apart, together):
        neighbour = "itself" if other is problem else other.name
        yield f"beside {neighbour}: {counts(together, apart)}"

"""Fault models unlike those of the benchmarks: memories, noisy circuits and bare matrices."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import codes
import qcircuits
from gauntlet.chance import log_uniform, pick, unevenly
from gauntlet.draw_codes import SMALL, chain, draw_css_code, irregular
from gauntlet.problems import ModelProblem, binary, joined, mixed

MOST_QUBIT_ROUNDS = 6000  # so that a case takes seconds


def plain(name, checks, observables, priors):
    no_heralds = np.zeros(checks.shape[0], np.bool_)
    return ModelProblem(name, binary(checks), binary(observables), priors, no_heralds)


def history(checks, logicals, data, results, rounds):
    """Faults on the data before each round, and wrong results in each but the last. `data` and
    `results` have the chances of one round. Detectors are in order of time."""
    each_round, count = sparse.identity(rounds), checks.shape[0]
    wrong_results = sparse.kron(chain(rounds).T, sparse.identity(count))
    harmless = sparse.csr_matrix((logicals.shape[0], wrong_results.shape[1]))
    return plain(
        "",
        sparse.hstack([sparse.kron(each_round, checks), wrong_results]),
        sparse.hstack([sparse.kron(np.ones((1, rounds)), logicals), harmless]),
        np.append(np.tile(data, rounds), np.tile(results, rounds - 1)),
    )


def code_memory(random, rounds):
    """Phenomenological noise, with data and results up to 400 times apart."""
    longest = max(min(MOST_QUBIT_ROUNDS / rounds, 600), 10)
    code, name = draw_css_code(random, round(log_uniform(random, 7, longest)))
    factors, spread = unevenly(random, code.n)
    basis = pick(random, ["flips alone", "flips alone", "Z", "both"])
    checks, logicals = code.hz, sparse.csr_matrix(code.logical_z[:, code.n :])
    if basis != "flips alone":  # the faults are X, Y and Z
        kinds = sparse.kron([[1, 1, 0], [0, 1, 1]], sparse.identity(code.n))
        rows = np.vstack([code.logical_z, code.logical_x] if basis == "both" else [code.logical_z])
        checks = sparse.hstack([code.z, code.x]) @ kinds
        logicals = sparse.csr_matrix(np.roll(rows, code.n, axis=1)) @ kinds
        factors = np.tile(factors, 3) / 2
    ratio = pick(random, [1, log_uniform(random, 1 / 400, 400), log_uniform(random, 10, 400)])
    data, results = 0.002 * factors / ratio**0.5, np.full(checks.shape[0], 0.002 * ratio**0.5)
    name = f"{name}, {basis}, {spread} noise, results {ratio:.3g} times as noisy"
    return replace(history(checks, logicals, data, results, rounds), name=name)


def stability(random, rounds):
    """One check whose result is the observable, so that its logical error runs along time."""
    checks = chain(rounds + 1)
    p = log_uniform(random, 0.01, 0.1)
    return plain("a stability experiment", checks, np.eye(1, rounds + 1), np.full(rounds + 1, p))


def at_the_same_time(problems, rounds):
    """Side by side, with the detectors of each round together."""
    whole = joined(problems)
    times = [np.arange(len(q.heralds)) * rounds // len(q.heralds) for q in problems]
    order = np.argsort(np.concatenate(times), kind="stable")
    return replace(whole, checks=whole.checks[order])


def with_a_burst(random, problem):
    """The faults that begin in one stretch of the history are louder, or quieter."""
    by_fault, count = problem.checks.tocsc().sorted_indices(), len(problem.heralds)
    firsts = np.append(by_fault.indices, 0)[by_fault.indptr[:-1]]
    start, end = np.sort(random.integers(count, size=2))
    factor = log_uniform(random, 0.1, 10)
    priors = problem.priors * np.where((start <= firsts) & (firsts < end), factor, 1)
    name = f"{problem.name}, {factor:.2g} times as loud for a while"
    return replace(problem, name=name, priors=priors.clip(max=0.2))


def with_a_weak_spot(random, problem):
    """One rare fault flips observables in silence, or as the twin of another."""
    twin = problem.checks[:, random.integers(len(problem.priors))] * pick(random, [0, 1])
    flips = np.ones((problem.observables.shape[0], 1))
    return replace(
        problem,
        name=f"{problem.name}, with a weak spot",
        checks=binary(sparse.hstack([problem.checks, twin])),
        observables=binary(sparse.hstack([problem.observables, flips])),
        priors=np.append(problem.priors, log_uniform(random, 1e-6, 1e-4)),
    )


def with_erasures(random, problem):
    """Some faults also strike announced: each has a herald, and then happens half the time."""
    count = len(problem.priors)
    erased = np.flatnonzero(random.random(count) < pick(random, [0.3, 1]))
    chances = (problem.priors[erased] * log_uniform(random, 0.5, 10)).clip(1e-9, 0.12)
    heralds = sparse.identity(len(erased))
    silent = sparse.csr_matrix((problem.observables.shape[0], len(erased)))
    checks = sparse.bmat(
        [[problem.checks, problem.checks[:, erased], None], [None, heralds, heralds]]
    )
    return ModelProblem(
        f"{problem.name}, with erasures",
        binary(checks),
        binary(sparse.hstack([problem.observables, problem.observables[:, erased], silent])),
        np.concatenate([problem.priors, chances, chances]),
        np.arange(checks.shape[0]) >= len(problem.heralds),
    )


def draw_memory(random):
    rounds = pick(random, [random.integers(4, 16), *random.integers(16, 61, 3)])
    parts = pick(random, [[], [], [], [code_memory], [stability]])
    problem = at_the_same_time([draw(random, rounds) for draw in [code_memory, *parts]], rounds)
    problem = replace(problem, name=f"{rounds} rounds of {problem.name}")
    if random.random() < 0.3:
        problem = replace(problem, observables=mixed(random, problem.observables))
    if random.random() < 0.3:
        problem = pick(random, [with_a_burst, with_a_weak_spot])(random, problem)
    return (with_erasures(random, problem) if random.random() < 0.15 else problem).louder(1)


def draw_circuit(random):
    """One of our own memories, with lopsided circuit noise."""
    if random.random() < 0.4:
        name = pick(random, [*SMALL, "five-qubit", "surface:d=4", "rotated-surface:d=5"])
        code = codes.from_spec(name)
    else:
        code, name = draw_css_code(random, round(log_uniform(random, 7, 60)))
    longest = int(np.clip(6000 / code.matrix.nnz, 2, 40))
    rounds = pick(
        random, [random.integers(1, min(longest, 5) + 1), random.integers(1, longest + 1)]
    )
    return lopsided_memory(random, code, name, rounds, 3e-4, "sequential")


def draw_graph(random):
    """The memory of a surface or toric code, large enough for matching to answer first."""
    name = f"{pick(random, ['surface', 'rotated-surface', 'toric'])}:d={pick(random, [5, 7, 9])}"
    problem = lopsided_memory(
        random, codes.from_spec(name), name, random.integers(2, 9), 0.004, "auto"
    )
    factors, unevenness = unevenly(random, len(problem.priors))
    # Only both bases together show what such faults have done.
    factors[problem.checks.getnnz(axis=0) > 2] *= (on_both := pick(random, [1, 1, 0.1, 10]))
    name = f"{problem.name}, {unevenness}, {on_both} times the faults on both bases"
    return replace(problem, name=name, priors=(problem.priors * factors).clip(max=0.2))


def lopsided_noise(random):
    kinds = ["one", "two", "idle", "reset", "measure"]
    multiples = {kind: pick(random, [0, 0.1, 1, 1]) for kind in kinds}
    multiples[pick(random, kinds[1:3])] = 1
    multiples["measure"] = pick(random, [0, 1, 1, 10, 100])
    multiples["bias"] = pick(random, [0.5, 0.5, 0.5, 100, 1e9])
    return "circuit:" + ",".join(f"{kind}={value:g}" for kind, value in multiples.items())


def lopsided_memory(random, code, name, rounds, p, schedule):
    noise = lopsided_noise(random)
    basis = pick(random, ["X", "Z", "Z", "both"])
    circuit = qcircuits.memory_circuit(
        code, p=p, noise=noise, rounds=int(rounds), basis=basis, schedule=schedule
    )
    faults = qcircuits.fault_matrices(
        circuit.detector_error_model(approximate_disjoint_errors=True)
    )
    name = f"{rounds} rounds of {name} in basis {basis}, {noise}"
    return plain(name, faults.checks, faults.observables, faults.priors)


def draw_bare_model(random):
    detectors = round(pick(random, [random.uniform(8, 22), log_uniform(random, 10, 1500)]))
    faults = round(detectors * log_uniform(random, 1.1, 3))
    weights = pick(random, [[2], [1, 2, 2, 2, 2], [3], [2, 3, 4], [1, 2, 3, 4, 8], [5, 6]])
    checks = irregular(random, detectors, faults, weights)
    count = pick(random, [1, 1, 3, 12, 70])
    share = pick(random, [0, 0.02, 0.1, 0.1, 0.5, 0.5])
    observables = binary(random.random((count, faults)) < share)
    if random.random() < 0.1:  # each is a sum of detectors, so that it can never be mistaken
        observables = binary(irregular(random, detectors, count, [3]).T @ checks)
    factors, spread = unevenly(random, faults)
    name = f"{detectors} x {faults}, weights {weights}, {count} observables, {spread} noise"
    problem = plain(name, checks, observables, 0.004 * factors).louder(1)
    if random.random() < 0.2:
        odd = random.choice(faults - 1, 3, replace=False) + 1
        problem.priors[odd] = random.choice([0, 0.5, 0.9, 1], 3)
        return replace(problem, name=f"{name}, a few extreme priors")
    return with_erasures(random, problem) if random.random() < 0.15 else problem

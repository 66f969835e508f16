"""Random codes and errors for tests."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import stim
from hypothesis import strategies as st

import codes
import decoders
import qcircuits

ROOT = Path(__file__).parents[2]
CASES, STORED = ROOT / "tests" / "cases", ROOT / "tests" / "stored"
QUARTER = "bicycle:n=3786,m=1420,weight=24"
SMALL_BICYCLE = "bicycle:n=200,m=75,weight=12"
FAMILY_SAMPLES = [
    SMALL_BICYCLE,
    "unicycle:n=74",
    "construction-n:m=60,weight=4",
    "construction-m:m=183",
]


@st.composite
def matrices(draw, most_rows=7, most_columns=9):
    shape = draw(st.integers(0, most_rows)), draw(st.integers(1, most_columns))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    return (random.random(shape) < draw(st.sampled_from([0.15, 0.5]))).astype(np.uint8)


@st.composite
def stabilizer_codes(draw, most_qubits=7):
    """Signed, possibly redundant generators, scrambled by Stim; half of the codes are CSS."""
    n, css = draw(st.integers(1, most_qubits)), draw(st.booleans())
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    circuit = stim.Circuit()
    for _ in range(4 * n):
        circuit.append(random.choice(list("XZ" if css else "HSXZ")), [random.integers(n)])
        circuit.append("CX", random.permutation(n)[:2].tolist() if n > 1 else [])
    kinds = random.choice(list("XZ"), random.integers(1, n + 1))
    generators = [
        stim.PauliString("_" * qubit + kind + "_" * (n - qubit - 1)).after(circuit)
        for qubit, kind in enumerate(kinds)
    ]
    for a, b in random.integers(len(kinds), size=(draw(st.integers(0, 2)), 2)):
        if kinds[a] == kinds[b] or not css:
            generators.append(generators[a] * generators[b])
    return codes.from_paulis([str(generators[i]) for i in random.permutation(len(generators))])


def all_vectors(width):
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def span(matrix):
    return {tuple(row) for row in all_vectors(len(matrix)) @ matrix % 2}


def problem_of(checks, priors):
    """What cascade makes of a code or a binary matrix."""
    kind = decoders.QuaternaryCascade if hasattr(checks, "n") else decoders.Cascade
    return kind(checks, priors)._problem


def flips(h, p, shots, seed=0):
    errors = (np.random.default_rng(seed).random((shots, h.shape[1])) < p).astype(np.uint8)
    return errors, np.asarray(errors @ h.T % 2, np.uint8)


def depolarized(code, p, shots, seed=0):
    draws = np.random.default_rng(seed).random((shots, code.n))
    errors = np.hstack([draws < 2 * p / 3, (p / 3 < draws) & (draws < p)]).astype(np.uint8)
    return errors, code.syndrome(errors)


def single_qubit_errors(n):
    one, none = np.eye(n, dtype=np.uint8), np.zeros((n, n), np.uint8)
    return np.block([[one, none], [none, one], [one, one]])


def pauli(row):
    x, z = np.split(np.asarray(row, bool), 2)
    return stim.PauliString.from_numpy(xs=x, zs=z)


@cache
def _template(code, noise):
    return qcircuits.simulate(code, 0.01, noise=noise, decoder="sum-product", shots=1, workers=1)[0]


def drawn_point(rate, shots, random, code="steane", noise="depolarizing", **fields):
    """A point whose counts come from a known rate. Without a code, it is of a user's file."""
    if code is None:
        point = drawn_point(rate, shots, random, **fields)
        return replace(point, code="mine.json", fingerprint="0" * 16)
    errors = int(random.binomial(shots, rate))
    counts = {"shots": shots, "errors": errors, "undetected": errors, "detected": 0}
    return replace(_template(code, noise), **counts, seconds=shots / 1e5, **fields)

"""Bit flipping, against a plain version of the same rule."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import problem_of

import codes
import decoders
from codes.gf2 import pack, transposed, unpack
from codes.stabilizer import twisted
from decoders.engine import decoding
from decoders.fault_model import Shots
from decoders.long_codes import BitFlipping
from decoders.long_codes._flipping import _best_stop
from decoders.plans import Plan
from decoders.stages import FlipBits


@given(st.lists(st.integers(0, 140), min_size=1, max_size=3), st.integers(1, 700))
def test_transposing(heights, width):
    random = np.random.default_rng(width)
    blocks = [random.integers(0, 2, (height, width), np.uint8) for height in heights]
    turned = transposed([pack(block) for block in blocks], width)
    assert (turned == pack(np.ascontiguousarray(np.vstack(blocks).T))).all()


def plainly(matrix, needed, qubits, syndrome):
    columns = [column.indices for column in matrix.T.tocsr()]
    error, left, sweeps = np.zeros(len(columns), int), syndrome.copy(), 0
    while left.any() and sweeps < len(needed):
        for bit, checks in enumerate(columns):
            state = error[bit] + 2 * error[bit - qubits] * (qubits > 0)
            if left[checks].sum() >= needed[sweeps, len(checks), state]:
                error[bit] ^= 1
                left[checks] ^= 1
        sweeps += 1
    return error, not left.any(), sweeps


@pytest.mark.parametrize("quaternary", [False, True])
def test_both_kernels_follow_the_rule(quaternary):
    code = codes.bicycle(n=400, m=150, weight=16)
    matrix = twisted(code) if quaternary else code.hz
    problem = problem_of(code, 0.03) if quaternary else problem_of(matrix, 0.02)
    graph, flipping, plan = problem.graph, BitFlipping(problem), Plan((FlipBits(heaviest=9),))
    levels = np.linspace(0, 0.04, 300)[:, None]
    errors = np.random.default_rng(0).random((300, graph.bits)) < levels
    syndromes = (errors @ matrix.T % 2).astype(np.uint8)
    found = plan.run(problem, Shots(pack(syndromes)))
    assert 0.2 < found.solved.mean() < 0.95
    for shot in range(0, 300, 13):
        error, converged, sweeps = plainly(matrix, flipping._needed, graph.qubits, syndromes[shot])
        converged &= error.sum() <= 9
        with decoding(1):
            alone = plan.run(problem, Shots(pack(syndromes[shot, None])))
        for outcome, row in ((found, shot), (alone, 0)):
            assert (unpack(outcome.effects, graph.bits)[row] == error).all()
            assert (outcome.solved[row], outcome.sweeps[row]) == (converged, sweeps)


def test_it_settles_most_shots_of_the_paper_s_code_and_rightly():
    code = codes.bicycle(n=3786, m=1420, weight=24)
    draws = np.random.default_rng(0).random((600, code.n))
    errors = np.hstack([draws < 0.02, (draws > 0.01) & (draws < 0.03)])
    found = decoders.for_code(code, 0.03).decode_batch(code.syndrome(errors))
    assert found.stage_counts()["bit-flipping"] > 570 and (found.errors == errors).all()


def test_blocks_that_stop_early_give_the_answers_of_those_that_do_not():
    code = codes.bicycle(n=400, m=150, weight=16)
    problem, plan = problem_of(code.hz, 0.02), Plan((FlipBits(heaviest=np.inf),))
    levels = np.repeat([0.003, 0.02], [256, 1800])[:, None]  # so the first block misleads it
    errors = np.random.default_rng(0).random((len(levels), code.n)) < levels
    syndromes = pack((errors @ code.hz.T % 2).astype(np.uint8))
    together = plan.run(problem, Shots(syndromes))
    assert _best_stop(together.sweeps[:256], 7) < np.quantile(together.sweeps, 0.8)
    for start in range(0, len(levels), 200):
        apart, rows = plan.run(problem, Shots(syndromes[start:][:200])), slice(start, start + 200)
        for name in ("effects", "sweeps", "stages"):
            assert (getattr(apart, name) == getattr(together, name)[rows]).all()

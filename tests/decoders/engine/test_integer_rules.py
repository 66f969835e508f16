import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from integer_oracle import min_sum
from scipy import sparse

from codes.gf2 import pack, supports, unpack
from decoders.engine import (
    EVERY_SHOT,
    MIN_SUM,
    SOFT_MIN_SUM,
    SOFT_UNIT,
    LaneSettings,
    NarrowGraph,
    Side,
)


@pytest.mark.parametrize(
    ("element", "highest", "rule"),
    [(np.int8, 127, MIN_SUM), (np.int16, 32_767, MIN_SUM), (np.int16, 400, SOFT_MIN_SUM)],
)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0.5, 0.625, 0.95, 1.0]))
def test_lanes_equal_plain_integers_bit_for_bit(element, highest, rule, seed, linked, scale):
    """Costs and caps reach the element's limit, so sums saturate. 40 shots make lanes refill."""
    random = np.random.default_rng(seed)
    matrices = [
        sparse.csr_matrix(random.random((5, 8)) < 0.5, dtype=np.uint8) for _ in range(1 + linked)
    ]
    costs = [random.integers(1, highest, 8) for _ in matrices]
    links = random.integers([8, 8, highest], size=(12 * linked, 3))
    if linked and rule == SOFT_MIN_SUM:
        links = np.column_stack([np.arange(8), random.permutation(8), links[:8, 2]])
    cap, offset = int(random.integers(highest // 4, highest)), int(random.integers(3))
    sides = [Side(h, 5 * i + np.arange(5), c) for i, (h, c) in enumerate(zip(matrices, costs))]
    graph = NarrowGraph(sides, 5 * len(sides), element, tuple(links.T) if linked else None)
    syndromes = random.integers(2, size=(40, 5 * len(sides)), dtype=np.uint8)
    syndromes[:, 0] = 1
    found = graph.run(pack(syndromes), np.arange(40), LaneSettings(rule, 5, scale, offset, cap))
    plain = [(supports(h), c.tolist()) for h, c in zip(matrices, costs)], links.tolist()
    for shot in (0, 1, 31, 32, 39):
        settings = np.iinfo(element).bits, 5, scale, offset, cap, rule == SOFT_MIN_SUM
        errors, converged, sweeps = min_sum(*plain, syndromes[shot].tolist(), *settings)
        assert np.array_equal(unpack(found.errors, len(errors))[shot], errors)
        assert (found.converged[shot], found.iterations[shot]) == (converged, sweeps)


def test_under_the_soft_rule_a_prior_is_the_chance_of_either_cause():
    """Of a bit that is in no check."""
    own, link = np.array([3.0, 2.5]), 3.5
    checks = sparse.csr_matrix((1, 1)), sparse.csr_matrix(np.ones((1, 1)))
    sides = [Side(checks[at], np.array([at]), SOFT_UNIT * own[[at]]) for at in (0, 1)]
    ends = np.zeros(1, np.int64)
    graph = NarrowGraph(sides, 2, np.int16, (ends, ends, np.array([SOFT_UNIT * link])))
    settings = LaneSettings(SOFT_MIN_SUM, 2, cap=25 * SOFT_UNIT, beliefs_after=EVERY_SHOT)
    unmeetable = pack(np.array([[1, 0]], np.uint8))  # so that it takes both sweeps
    found = graph.run(unmeetable, np.arange(1), settings, beliefs=True)
    # The second bit is known not to be flipped, so the link needs that bit's own fault too.
    exact = -np.logaddexp(-own[0], -link - own[1])
    assert found.beliefs[0, 0] / SOFT_UNIT == pytest.approx(exact, abs=0.08)

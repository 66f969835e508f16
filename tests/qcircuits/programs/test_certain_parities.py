import numpy as np
import pytest
import stim

from codes import gf2
from qcircuits.programs import _reading


@pytest.mark.parametrize("seed", range(5))
def test_sampling_finds_the_parities_that_stim_does(seed, monkeypatch):
    random, circuit = np.random.default_rng(seed), stim.Circuit("R 0 1 2 3 4 5")
    for _ in range(40):
        first, second = random.permutation(6)[:2]
        lines = [f"H {first}", f"S {first}", f"CX {first} {second}", f"M !{first}", f"MR {first}"]
        lines += [f"MPP X{first}*Y{second} X{first}*Y{second}", f"M {first}\nCX rec[-1] {second}"]
        circuit += stim.Circuit(str(random.choice(lines)))
    theirs = _reading.judged(circuit, "it").parities.toarray()
    monkeypatch.setattr(_reading, "_WIDE", 0)
    ours = _reading.judged(circuit, "it").parities.toarray()
    assert 0 < len(ours) == gf2.rank(ours) == len(theirs) == gf2.rank(np.vstack([ours, theirs]))

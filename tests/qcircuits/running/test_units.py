"""How many shots are handed to a worker at once."""

from types import SimpleNamespace

import pytest

from qcircuits.points import Tally
from qcircuits.running import Limits
from qcircuits.running._runner import _Run


@pytest.mark.parametrize(
    ("done", "seconds", "limits", "further"),
    [
        (0, 0, Limits(10**6), 0),
        (4096, 200, Limits(10**6), 3),
        (4096, 200, Limits(5000), 0),  # near its end, where other workers would wait
        (4096, 200, Limits(10**6, seconds=220), 0),
        (4096, 4000, Limits(10**6), 0),  # an interruption would lose too much
    ],
)
def test_slow_shots_go_together_only_in_the_middle_of_a_run(done, seconds, limits, further):
    task = SimpleNamespace(batch=256, has_circuit_noise=True)
    stream = SimpleNamespace(tally=Tally(shots=done, seconds=seconds))
    assert _Run(task, limits, stream)._further_batches(done) == further

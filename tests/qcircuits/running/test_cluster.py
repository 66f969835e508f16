import socket
from dataclasses import replace

import pytest
import stim
from cluster import dask_cluster

import decoders
import qcircuits
from codes import InputError


def test_a_cluster_that_loses_a_worker_gives_the_local_counts(tmp_path):
    settings = {"code": ["bb72", "steane"], "p": [0.02, 0.04], "shots": 40_000, "seed": 5}
    circuit = stim.Circuit.generated(  # with more digits than pickling a circuit keeps
        "repetition_code:memory", distance=3, rounds=4, before_round_data_depolarization=0.4 / 3
    )
    both = ["cascade", {"mine": lambda checks, priors: decoders.SumProduct(checks, priors)}]
    with dask_cluster(tmp_path, workers=2) as (address, workers):

        def kill_one(point, _):
            if point.shots >= 2000:
                workers[0].kill()

        remote = qcircuits.simulate(**settings, scheduler=address, progress=kill_one)
        remote += qcircuits.simulate(circuit, shots=60_000, seed=5, scheduler=address, decoder=both)
        followed = qcircuits.rare("steane", 1e-4, shots=10_000, seed=5, scheduler=address)
        assert [worker.poll() for worker in workers] == [-9, None]
    local = qcircuits.simulate(**settings, workers=1)
    local += qcircuits.simulate(circuit, shots=60_000, seed=5, workers=1, decoder=both)
    assert [replace(q, seconds=0, decoder_source=None) for q in remote] == [
        replace(q, seconds=0, decoder_source=None) for q in local
    ]
    again = qcircuits.rare("steane", 1e-4, shots=10_000, seed=5, workers=1)
    assert followed.rates == again.rates


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("qcircuits.running._cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:  # bound and not listening, so the port is ours and closed
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            qcircuits.simulate("steane", 0.1, scheduler=address)

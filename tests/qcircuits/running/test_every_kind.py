"""Every kind of experiment and study runs on local workers and on Dask, as it does in one process.

bb72's schedules are long enough that pickle hands their arrays over without a copy.
"""

import pickle
from dataclasses import replace
from functools import cache

import pytest
import stim
from cluster import dask_cluster
from samples import CASES

import codes
import qcircuits
from qcircuits.running import _workers

FEW = {"shots": 400, "seed": 3}
MEMORY = {"noise": "circuit", "rounds": 1, "decoder": "cascade:effort=0"}


def counts(points):
    return [replace(point, seconds=0) for point in points]


def code_capacity(**where):
    noises = ["depolarizing", "bit-flip", "independent", "biased", "erasure", "gaussian"]
    points = qcircuits.simulate(["bb72", "five-qubit"], 0.06, noise=noises, **FEW, **where)
    return counts(points)


def fixed_weight(**where):
    decoders = ["cascade", "sum-product", "sum-product-4", "bposd"]
    return counts(qcircuits.simulate("bb72", weight=6, decoder=decoders, **FEW, **where))


def schedules(**where):
    own = qcircuits.schedule_for(codes.from_spec("bb72"), "sequential").order
    kinds = ["published", "sequential", "left-right", own]
    return counts(qcircuits.simulate("bb72", 0.01, schedule=kinds, **MEMORY, **FEW, **where))


def memories(**where):
    settings = {
        "noise": ["phenomenological", "circuit:model=si1000", "circuit:erasure=0.5"],
        "basis": ["X", "both"],
        "schedule": "sequential",
        "discard": 0.1,
        "postselect": [1],
        "per_observable": True,
    }
    return counts(qcircuits.simulate(["steane", "five-qubit"], 0.004, **settings, **FEW, **where))


def own_circuits(**where):
    long = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=40, before_round_data_depolarization=0.01
    )
    files = [CASES / "heralded_long.stim", CASES / "chain.dem", long]
    return counts(qcircuits.simulate(files, **FEW, **where))


def threshold(**where):
    found = qcircuits.threshold("bb72", target=0.1, errors=10, seed=3, **MEMORY, **where)
    return found.p, found.interval


def crossing(**where):
    family = ["surface:d=3", "surface:d=7"]
    settings = {"noise": "phenomenological", "decoder": "pymatching", "errors": 100}
    found = qcircuits.crossing(family, max_seconds=5, seed=3, **settings, **where)
    return 0.015 < found.p < 0.06  # its path is steered by the clock


def rare(**where):
    [found] = qcircuits.rare("bb72", 0.006, shots=3000, seed=3, **MEMORY, **where).rates
    return found.rate, found.interval


def search(**where):
    found = qcircuits.search(120, 0.25, 0.02, weights=[8], candidates=2, shots=200, **where)
    return found.code


STUDIES = [code_capacity, fixed_weight, schedules, memories, own_circuits]
STUDIES += [threshold, crossing, rare, search]


@cache
def alone(study):
    found = study(workers=1)
    assert found
    return found


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=1) as (address, _):
        yield address


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("study", STUDIES)
def test_on_workers_and_on_dask(study, scheduler, eager_workers, monkeypatch):
    handed_over, submit = [], _workers._Worker.submit

    def counting(worker, work):
        handed_over.append(work)
        return submit(worker, work)

    monkeypatch.setattr(_workers._Worker, "submit", counting)
    assert study(workers=2) == alone(study)
    assert handed_over
    assert study(scheduler=scheduler) == alone(study)


@pytest.mark.parametrize("protocol", [4, 5])
@pytest.mark.parametrize("kind", ["published", "sequential", "stacked"])
def test_a_pickled_schedule_makes_the_same_circuit(kind, protocol):
    code = codes.from_spec("bb72")
    schedule = qcircuits.schedule_for(code, kind)
    code_copy, copy = pickle.loads(pickle.dumps((code, schedule), protocol))
    expected = qcircuits.memory_circuit(code, schedule=schedule)
    assert qcircuits.memory_circuit(code_copy, schedule=copy) == expected

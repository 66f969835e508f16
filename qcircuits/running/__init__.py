"""Many batches: sweeps, stopping, local workers and Dask."""

from qcircuits.running._runner import Limits, Progress, Runner, Running, Workers, open_runner
from qcircuits.running._simulate import listed, read_sweep, simulate
from qcircuits.running._work import cached_experiment

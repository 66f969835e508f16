"""What cascade is made of: a problem, a batch of its shots, a stage, and a plan of stages."""

from decoders.plans._batch import Batch, HardShots, Passed, Solutions
from decoders.plans._plan import Plan, Purpose, Stage
from decoders.plans._problem import Problem

"""The arrays that the lane engine and its rules share."""

from typing import NamedTuple

import numpy as np

FLOODING, LAYERED, MIN_SUM = range(3)
EVERY_SHOT = -1  # as `beliefs_after`: even a zero syndrome gets a sweep, and has its beliefs kept
LOOKAHEAD = 32  # how many edges ahead a sweep prefetches


class Graph(NamedTuple):
    """A Tanner graph. Quaternary graphs have three columns a qubit, as blocks x, z and x^z."""

    starts: np.ndarray  # uint32 (checks + 1,): each check's first edge
    columns: np.ndarray  # uint32 (edges + LOOKAHEAD,)
    layers: np.ndarray  # int64 (layers, 2): a layer's end, and a mask of blocks to couple after it
    bits: int  # columns in an answer
    used: int  # columns that checks may touch
    qubits: int  # 0 for a binary graph


class Lanes(NamedTuple):
    """Working memory. All but the last three are arrays of vectors."""

    belief: np.ndarray
    message: np.ndarray
    scratch: np.ndarray
    earlier: np.ndarray  # flooding: the beliefs when the sweep began
    prior: np.ndarray  # coupling and memory
    cost: np.ndarray  # coupling
    strength: np.ndarray  # memory
    bias: np.ndarray  # memory
    syndrome: np.ndarray  # uint16 (checks,): one bit a lane
    decision: np.ndarray  # uint16 (used,): one bit a lane
    job: np.ndarray  # int64 (lanes,): what each lane is running


class Jobs(NamedTuple):
    """Decodings to run. Job j takes row `shot[j]` of `syndromes`, and so on."""

    syndromes: np.ndarray  # uint8 (shots, checks)
    shot: np.ndarray
    priors: np.ndarray  # float32 (rows, used)
    costs: np.ndarray  # float32 (rows, 3 * qubits)
    prior_row: np.ndarray
    strengths: np.ndarray  # float32 (rows, used); no rows without memory
    strength_row: np.ndarray
    memories: np.ndarray  # float32 (rows, used): the beliefs that memory starts from
    memory_row: np.ndarray


class Outcome(NamedTuple):
    """One row a job."""

    errors: np.ndarray  # uint8 (jobs, bits)
    converged: np.ndarray
    iterations: np.ndarray
    beliefs: np.ndarray  # float32 (jobs, used); written only where asked for

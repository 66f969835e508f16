"""The arrays that the lane engine and its rules share."""

from typing import NamedTuple

import numpy as np

FLOODING, LAYERED, MIN_SUM, SOFT_MIN_SUM = range(4)
SOFT_UNIT = 52  # to a nat: the soft rule's arithmetic is built for it
EVERY_SHOT = -1  # as `beliefs_after`: even a zero syndrome gets a sweep, and has its beliefs kept
# An integer job's random memory: its seed, the middle and the width of the range of strengths,
# how far each prior is shaken, and the share of each message that is lost.
SEED, MIDDLE, WIDTH, SHAKE, LOSS, DICE = range(6)
LOOKAHEAD = 32  # how many edges ahead a sweep prefetches


class Links(NamedTuple):
    """Faults that flip one column on each of a graph's two sides, listed under both columns."""

    starts: np.ndarray  # uint32 (used + 1,)
    partners: np.ndarray  # uint32 (2 * links,): the column at the other end
    twins: np.ndarray  # likewise: the same link's entry under that column
    costs: np.ndarray  # (2 * links,), of the lanes' element


class Graph(NamedTuple):
    """A Tanner graph. Quaternary graphs have three columns a qubit, as blocks x, z and x^z.

    A layer is a run of checks. For float lanes, its second number is a mask of the blocks to
    couple after it; for integer lanes, the end of the columns whose priors are renewed before it.
    """

    starts: np.ndarray  # uint32 (checks + 1,): each check's first edge
    columns: np.ndarray  # uint32 (edges + LOOKAHEAD,)
    places: np.ndarray  # uint32: for each bit of a syndrome, its check; or `checks` if it has none
    layers: np.ndarray  # int64 (layers, 2): a layer's end, and see above
    links: Links
    bits: int  # columns in an answer
    used: int  # columns that checks may touch
    qubits: int  # 0 for a binary graph


class LaneSettings(NamedTuple):
    rule: int  # float lanes take the first two, and integer lanes the last two
    max_iterations: int
    scale: float = 1.0  # of a check's messages; on integer lanes, at least 1/2
    offset: int = 0  # integer lanes: taken off a message's size, after scaling
    cap: int = 0  # integer lanes: the largest size that a check takes in
    first_required: int = 0  # earlier checks need not be satisfied
    last_spared: int = 0  # nor need this many at the end
    rivals_every: int = 0  # if set, a job is dropped once one so many places earlier has converged
    beliefs_after: int = 0  # beliefs are kept for jobs that fail, or take more sweeps than this


class Lanes(NamedTuple):
    """Working memory. All but the last four are arrays of vectors."""

    belief: np.ndarray
    message: np.ndarray
    scratch: np.ndarray
    earlier: np.ndarray  # flooding: the beliefs when the sweep began; links: their messages
    prior: np.ndarray  # coupling, links and memory
    cost: np.ndarray  # coupling
    strength: np.ndarray  # memory
    bias: np.ndarray  # memory; on integer lanes, the costs of a shot that has its own
    syndrome: np.ndarray  # uint32 (checks + 1,): one bit a lane
    decision: np.ndarray  # uint32 (used,): one bit a lane
    heard_at: np.ndarray  # uint32 (2 * links + LOOKAHEAD,): where in `earlier` each message is
    job: np.ndarray  # int64 (lanes,): what each lane is running


class Jobs(NamedTuple):
    """Decodings to run. Job j takes row `shot[j]` of `syndromes`, and so on."""

    syndromes: np.ndarray  # uint64 (shots, words), bit-packed
    shot: np.ndarray
    priors: np.ndarray  # (rows, used), of the lanes' element
    costs: np.ndarray  # float32 (rows, 3 * qubits)
    prior_row: np.ndarray
    strengths: np.ndarray  # (rows, used), or for integer lanes (rows, DICE); no rows without memory
    strength_row: np.ndarray
    memories: np.ndarray  # float32 (rows, used): the beliefs that memory starts from
    memory_row: np.ndarray


class Outcome(NamedTuple):
    """One row a job."""

    errors: np.ndarray  # uint64 (jobs, words) from the engine, bit-packed
    converged: np.ndarray
    iterations: np.ndarray
    beliefs: np.ndarray  # float32 (jobs, used); written only where asked for

"""The files of experiments: results, failing shots and checkpoints."""

from qcircuits.storage._checkpoints import Checkpoints, SavedChains, read_chains
from qcircuits.storage._failures import FailuresFile, Replay, replay
from qcircuits.storage._metadata import metadata_of
from qcircuits.storage._pairing import with_pairs
from qcircuits.storage._results import ResultsFile, read_results
from qcircuits.storage._streams import Stream

"""The files of experiments: results, failing shots and recorded shots."""

from qcircuits.storage._failures import FailuresFile, Replay, replay
from qcircuits.storage._metadata import metadata_of
from qcircuits.storage._pairing import with_pairs
from qcircuits.storage._results import ResultsFile, read_results
from qcircuits.storage._shot_files import CORRECTION_FORMATS, correction_format, decode_file
from qcircuits.storage._streams import Stream

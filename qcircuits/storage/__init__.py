"""The files of experiments: results, failing shots and checkpoints.

Results, version 4: a CSV with sinter's columns, and a row for each batch.

json_metadata
    - Always: qcircuits_format (the version), code, fingerprint, n, k, noise, p, weight, decoder
      (with every setting), decoder_revision, sampler_revision, seed, batch (the shots in a random
      stream) and versions.
    - If they apply: rounds, basis, schedule and model (of a memory), scale (under `rare`),
      postselect, confidence, ancillas, native, and decoder_source (of a decoder that is not ours).
    - Of a circuit's file: the terms of its name, such as d, r and p, and logical_qubits if that is
      under k. A term that has one of our keys is stored as name_<key>.
    - Of a program: program (its name), program_rounds, program_observables, logicals,
      logical_qubits, permutes and surgery (its cost). Its rounds are those asked of each merge, and
      its fingerprint covers the code, the program and the basis.
    - A device's noise is "device:fingerprint=" and a hash of its calibration, with no p.
custom_counts
    - detected, undetected, degenerate and discards; outcome_errors and other_errors (of surgery).
    - Shots, by what they had: stage:<name>, window:<rounds> and qubits:<physical qubits>.
    - With confidence, sure:<b> and wrong:<b>: the shots and errors whose confidence, times 8 and
      rounded down, is b.
    - On request, observable:<i>: its failures in `observed` shots.
    - With a weight in a circuit, mean_microfaults: a million times its mean faults, for each shot;
      and squared_microfaults, the same for the sum of the squares of their rates.
    - What places the row in its run, even after `sinter combine`: batches, first_shot, and span2
      and span3, the differences of the squares and cubes of its ends.
strong_id
    A hash of the metadata.
failed_shots
    For paired comparisons: "b", a checksum of the batch, ":", and a little-endian bit for each
    shot, in zlib and URL-safe base64. It is written only where the header has this column.

`_cells` says how long cells are packed and parted. A row is written in the lowest version that can
hold it, and a file may mix versions. Version 3 has no such packing, nor observables in postselect,
devices, ancillas or native. Version 2 has no post-selection or confidence. Version 1 has no
revisions, spans or failed_shots, and its rows read as revision 1.

Failing shots, version 1, are in docs/files.md. The lightest error of `rare` has a negative shot.

Chains, version 2: a JSON object for each level reached, with qcircuits_chains (the version), run (a
hash of the settings), state and its digest. It may also have request and request_digest: the levels
and target that were asked for and, at the end, a hash of the curve and its floors. If a failure is
lighter than the state's, lighter is its weight, and unmet the floors from such failures. Version 1
lacks those two, and what thinning keeps: draws, cores, and each rung's unseen and is_crowded.
"""

from qcircuits.storage._checkpoints import Checkpoints, SavedChains, read_chains
from qcircuits.storage._failures import FailuresFile, Replay, replay
from qcircuits.storage._metadata import metadata_of
from qcircuits.storage._pairing import with_pairs
from qcircuits.storage._results import ResultsFile, read_results
from qcircuits.storage._streams import Stream

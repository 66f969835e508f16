"""A code's parameters, gathered for a report."""

import numpy as np
from scipy import sparse

from codes.families import CodeOrSpec, given_code
from codes.properties._distance import distance
from codes.stabilizer import (
    CSSCode,
    DualContainingCode,
    overlaps,
    pauli_terms,
)
from codes.support import Record


def describe(code: CodeOrSpec, *, seconds: float = 2) -> Record:
    """The parameters that `qcircuits code --json` prints.

    `seconds` is for the distance search; 0 skips it.
    `graphs` has an entry for each Tanner graph: "X" and "Z" for a CSS code, otherwise "all".
    """
    code = given_code(code)
    kind, graphs = "stabilizer", {"all": code.x + code.z}
    if isinstance(code, CSSCode):
        kind = "dual-containing CSS" if isinstance(code, DualContainingCode) else "CSS"
        graphs = {"X": code.hx, "Z": code.hz}
    found = distance(code, seconds=seconds) if seconds else None
    return {
        "name": code.name,
        "spec": code.spec,
        "n": code.n,
        "k": code.k,
        "rate": code.k / code.n,
        "kind": kind,
        "generators": code.matrix.shape[0],
        "graphs": {name: _graph(matrix) for name, matrix in graphs.items()},
        "distance": found and found.value,
        "distance_exact": bool(found and found.exact),
        "distance_falling": bool(found and found.falling),
        "witness": " ".join(pauli_terms(found.witness)) if found else None,
        "fingerprint": code.fingerprint,
        "notes": list(code.notes),
    }


def _graph(matrix: sparse.csr_matrix) -> Record:
    ones = (matrix != 0).astype(np.int64)
    rows = ones.getnnz(axis=1).astype(np.int64)
    # Two checks that share s qubits close s(s-1)/2 four-cycles.
    pairs = sum(int(part.data @ (part.data - 1)) for _, part in overlaps(ones, ones))
    return {
        "checks": matrix.shape[0],
        "row_weight": _spread(rows),
        "column_weight": _spread(ones.getnnz(axis=0)),
        "four_cycles": (pairs - int(rows @ (rows - 1))) // 4,
    }


def _spread(weights: np.ndarray) -> dict[str, float]:
    weights = weights if len(weights) else np.zeros(1, int)
    mean, deviation = float(weights.mean()), float(weights.std())
    return {"min": int(weights.min()), "max": int(weights.max()), "mean": mean, "std": deviation}

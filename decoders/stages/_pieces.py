"""The ways in which a problem falls into smaller ones that can be decoded apart."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from codes.gf2 import PackedProduct
from decoders.engine import Priors, tanner_for
from decoders.fault_model import FaultModel, Shots, bases_of, grouping, part_numbers
from decoders.plans import Problem


@dataclass(frozen=True)
class Piece:
    """A smaller problem, and its places in the whole.

    Attributes:
        effects_of: takes its effects to the whole's.
        syndromes_of: takes the whole's syndromes to its own, unless they are the same.
        told: what it takes of a shot's own noise: a model's heralds, or a code's bits or qubits.
    """

    label: str
    problem: Problem
    effects_of: PackedProduct
    syndromes_of: PackedProduct | None = None
    told: np.ndarray | None = None

    def shots_of(self, shots: Shots) -> Shots:
        if self.syndromes_of is None or self.told is None:
            return shots
        fired = None if shots.fired is None else shots.fired[:, self.told]
        priors = shots.priors and _priors_of(shots.priors, self.told, self.problem.graph.qubits > 0)
        return Shots(self.syndromes_of(shots.syndromes), fired, priors)


def halves(problem: Problem) -> list[Piece]:
    """Of a CSS code."""
    n = problem.graph.qubits
    sees_z, qubits = problem.graph.matrix[:, n:].getnnz(axis=1) > 0, np.arange(n)
    sides = ("X errors", ~sees_z, qubits), ("Z errors", sees_z, n + qubits)
    return [_of_code(problem, *side, quaternary=False) for side in sides]


def bases(problem: Problem) -> list[Piece]:
    """Two, if some of a model's effects depend on one basis and the rest on the other."""
    found = [] if problem.is_code else bases_of(problem.probe.model)
    return [
        Piece(f"basis {number}", Problem(basis.of(problem.model)), PackedProduct(basis.back))
        for number, basis in enumerate(found)
    ]


def parts(problem: Problem) -> list[Piece]:
    """Those that share no check, and bear on some effect. None if it is connected."""
    model, touches = problem.model, problem.probe.model.checks
    if problem.is_code:  # a qubit's faults stay together
        touches = touches @ grouping(np.arange(touches.shape[1]) % problem.sites, problem.sites)
    if not touches.nnz or (model.loop and model.load > 1):  # each part would be held unrolled
        return []
    of_columns, of_rows = part_numbers(touches)
    if not of_columns.any():
        return []
    if problem.is_code:
        quaternary = problem.graph.qubits > 0
        sites = [np.flatnonzero(of_columns == part) for part in range(of_columns.max() + 1)]
        return [
            _of_code(problem, f"part {part}", of_rows == part, own, quaternary=quaternary)
            for part, own in enumerate(sites)
        ]
    if model.loop:
        model = model.unrolled()
        of_columns, of_rows = part_numbers(model.checks)
    return [
        _of_model(model.of_faults(np.flatnonzero(of_columns == part)), number, of_rows == part)
        for number, part in enumerate(np.unique(of_columns[model.outcomes() != 0]))
    ]


def _of_code(
    code: Problem, label: str, checks: np.ndarray, sites: np.ndarray, *, quaternary: bool
) -> Piece:
    bits, stabilizers = np.append(sites, code.sites + sites) if quaternary else sites, None
    if code.stabilizers is not None:
        within = code.stabilizers[:, bits]
        stabilizers = within[within.getnnz(axis=1) == code.stabilizers.getnnz(axis=1)]
    graph = tanner_for(code.graph.matrix[checks][:, bits], quaternary=quaternary)
    problem = Problem.of_code(graph, _priors_of(code.priors, sites, quaternary), stabilizers)
    effects_of = PackedProduct(grouping(bits, code.graph.bits).T)
    return Piece(label, problem, effects_of, _taking(checks), sites)


def _of_model(model: FaultModel, number: int, detectors: np.ndarray) -> Piece:
    """`model` has only the part's faults."""
    effects = np.flatnonzero(model.effects.getnnz(axis=1))
    heralds = np.flatnonzero(() if model.raised is None else model.raised.getnnz(axis=1))
    own = replace(
        model.on_detectors(detectors).of_heralds(heralds),
        effects=model.effects[effects],
        readout=None if model.readout is None else model.readout[:, effects],
    )
    effects_of = PackedProduct(grouping(effects, model.effects.shape[0]).T)
    return Piece(f"part {number}", Problem(own), effects_of, _taking(detectors), heralds)


def _taking(marked: np.ndarray) -> PackedProduct:
    return PackedProduct(sparse.identity(len(marked), np.uint8, "csr")[marked])


def _priors_of(priors: Priors, sites: np.ndarray, quaternary: bool) -> Priors:
    return priors.of_qubits(sites) if quaternary else priors.of_bits(sites)

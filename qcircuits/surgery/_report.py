"""One measurement by surgery, as a user asks about it."""

import re
from dataclasses import dataclass, field

import numpy as np

import codes
from codes import CSSCode, InputError, StabilizerCode, logical_basis
from codes.families import CodeOrSpec, given_code
from codes.logical import Logicals
from codes.stabilizer import pauli_terms
from codes.support import Record
from qcircuits.schedules import Schedule, ScheduleChoice, schedule_for
from qcircuits.surgery._merged import Merge
from qcircuits.surgery._surgeon import Surgeon

_TERM = re.compile(r"([XYZ])(\d{1,9})", re.ASCII)
_PROOF_SECONDS, _MOST_PROVED_QUBITS = 2, 200  # for exact distances. Longer codes take far longer.


@dataclass(frozen=True)
class MergedCode:
    """Blocks of a code with a graph joined to them, so that a logical product can be measured.

    Attributes:
        product: the logical one. The blocks that take no part in it are left out of all else.
        operator: the same on the data qubits, up to a sign. It has a vertex on each.
        code: the merged code. Its qubits are the blocks' data and then the edges. Its checks are
            the blocks' own, then the vertices, whose product is `operator`, and then cycles.
        edges: for each, the two data qubits whose vertices it joins.
        extra_qubits: the edges, and the ancillas of the new checks.
        weight: of the heaviest check.
        schedule, rounds: of the merged code, and how many rounds a measurement takes.
        distance: the lightest error found that flips the outcome or a logical qubit unseen.
        proved: whether the merge is known to lose no distance, and was not only searched.
    """

    product: str
    operator: str
    code: StabilizerCode
    edges: list[tuple[int, int]] = field(repr=False)
    extra_qubits: int
    weight: int
    schedule: Schedule
    rounds: int
    distance: int
    proved: bool

    def as_dict(self) -> Record:
        """What `qcircuits logical --measure --json` prints."""
        names = "product operator extra_qubits weight rounds distance proved edges"
        size = {"n": self.code.n, "k": self.code.k, "depth": self.schedule.depth}
        return {name: getattr(self, name) for name in names.split()} | size


def merged_code(
    code: CodeOrSpec,
    product: str,
    *,
    logicals: Logicals = "light",
    schedule: ScheduleChoice = "auto",
) -> MergedCode:
    """The code with which a program measures a product of logical Paulis, and what that costs.

    Args:
        code: any stabilizer code with a logical qubit.
        product: such as "X0*Z3". Qubit i is logical qubit i mod k of block i div k. A sign
            in front changes nothing.
        logicals: as for `codes.logical_basis`.
        schedule: of one block; see `schedule_for`. The merged code's starts from it.

    >>> import codes
    >>> merged = merged_code(codes.steane(), "Z0*Z1")
    >>> merged.code.k, merged.distance, merged.proved
    (1, 3, True)
    """
    code = given_code(code)
    basis = logical_basis(code, logicals)
    if code.k == 0:
        raise InputError(f"{code.name} has k=0, so there is no logical qubit to measure.")
    terms, surgeon = _terms_of(product), Surgeon(code, basis)
    blocks = sorted({qubit // code.k for qubit in terms})
    qubits = (block * code.k + own for block in blocks for own in range(code.k))
    letters = np.array(["IXZY".index(terms.get(qubit, "I")) for qubit in qubits], np.uint8)
    own, form = schedule_for(code, schedule), surgeon.form_of(letters)
    assert form is not None
    merge = surgeon.merged(form[None])
    [graph] = merge.graphs
    distance, proved = _distance(surgeon, merge)
    return MergedCode(
        product="*".join(f"{letter}{qubit}" for qubit, letter in terms.items()),
        operator="*".join(pauli_terms(form)),
        code=merge.code,
        edges=[(u, v) for u, v in np.sort(graph.qubits[graph.edges]).tolist()],
        extra_qubits=merge.extra_qubits,
        weight=int((merge.code.x + merge.code.z).getnnz(axis=1).max()),
        schedule=merge.schedule(own),
        rounds=surgeon.rounds,
        distance=distance,
        proved=proved,
    )


def _terms_of(product: str) -> dict[int, str]:
    """The letter of each qubit."""
    unsigned = re.sub(r"^\s*[-+!]", "", str(product))
    terms = [_TERM.fullmatch(own) for own in unsigned.upper().replace("*", " ").split()]
    if not (terms and all(terms)):
        raise InputError(f"{product!r:.40} is not a product of logical Paulis, such as X0*Z3.")
    letters = {int(term[2]): term[1] for term in terms if term}
    if len(letters) < len(terms):
        raise InputError(f"{product!r:.40} names a qubit twice. Give each once: X and Z make Y.")
    return letters


def _distance(surgeon: Surgeon, merge: Merge) -> tuple[int, bool]:
    """If the merged code is CSS, its own distance is all that can be lost; see `Merge.focus`."""
    cuts, all_tried = merge.graphs[0].narrow_cuts(surgeon.distance)
    is_css = isinstance(merge.code, CSSCode)
    if (all_tried and not len(cuts)) or (is_css and merge.code.k == 0):
        return surgeon.distance, True
    if not is_css or merge.code.n > _MOST_PROVED_QUBITS:
        return surgeon.distance, False
    found = codes.distance(merge.code, seconds=_PROOF_SECONDS)
    assert found
    return min(found.value, surgeon.distance), found.exact and found.value >= surgeon.distance

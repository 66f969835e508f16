"""The planar codes that experiments use."""

import itertools

from scipy import sparse

from codes.stabilizer import CSSCode, DualContainingCode, described, placed
from codes.support import InputError, check_size, integer

Place = tuple[int, int]


def rotated_surface(d: int) -> CSSCode:
    """The rotated surface code, [[d^2, 1, d]]."""
    check_size(0, integer(d, "d", 2) ** 2)
    qubits = list(itertools.product(range(d), range(d)))
    faces: list[list[list[Place]]] = [[], []]
    for row, column in itertools.product(range(-1, d), repeat=2):
        kind = (row + column) % 2
        # X faces reach past the top and the bottom, and Z faces past the sides.
        if 0 <= (column, row)[kind] < d - 1:
            faces[kind].append(
                [(row + down, column + right) for down in (0, 1) for right in (0, 1)]
            )
    code = CSSCode(*(_checks(own, qubits) for own in faces))
    places = [(2 * column + 1, 2 * row + 1) for row, column in qubits]
    places += [(2 * column + 2, 2 * row + 2) for own in faces for (row, column), *_ in own]
    return described(placed(code, places), f"rotated-surface:d={d}")


def colour(d: int) -> CSSCode:
    """The triangular colour code on hexagons, [[(3 d^2 + 1) / 4, 1, d]], for odd d."""
    if integer(d, "d", 3) % 2 == 0:
        raise InputError(
            f"d={d} is even, and a triangular colour code's is odd. Use {d - 1} or {d + 1}."
        )
    check_size(0, (3 * d**2 + 1) // 4)
    # A third of a triangular lattice's points are the centres of hexagons, and the rest are qubits.
    side = 3 * (d - 1) // 2
    points = [(a, b) for a in range(side + 1) for b in range(side + 1 - a)]
    qubits = [(a, b) for a, b in points if (a - b) % 3 != 1]
    around = (1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)
    centres = [(a, b) for a, b in points if (a - b) % 3 == 1]
    faces = [[(a + i, b + j) for i, j in around] for a, b in centres]
    places = [(4 * a + 2 * b, 3 * b) for a, b in qubits]
    places += [(4 * a + 2 * b + side, 3 * b) for side in (-1, 1) for a, b in centres]
    return described(placed(DualContainingCode(_checks(faces, qubits)), places), f"colour:d={d}")


def _checks(faces: list[list[Place]], qubits: list[Place]) -> sparse.csr_matrix:
    """A row for each face, of those of its corners that are qubits."""
    number = {place: index for index, place in enumerate(qubits)}
    ones = [(row, number[c]) for row, face in enumerate(faces) for c in face if c in number]
    return sparse.csr_matrix(([1] * len(ones), tuple(zip(*ones))), (len(faces), len(qubits)))

"""Construction B.

Its offsets come from the first of these that works: greedy random search, part of a Singer set, or
a Golomb ruler cut from a smaller one. Otherwise the set with the fewest repeated differences is
taken. Even deletion can leave light logical operators, as a pattern of half a row's weight may lose
all the checks that would notice it. Guarded deletion anneals against that.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from codes.families._cyclic import negated, residues, side_by_side
from codes.families._difference_sets import difference_counts, difference_set
from codes.families._row_deletion import even_rows, guarded_rows
from codes.stabilizer import CSSCode, DualContainingCode, described
from codes.support import InputError, StableRandom, check_size, integer, specs

_MAX_WEIGHT = 1000


def bicycle(
    n: int,
    m: int,
    weight: int,
    *,
    seed: int = 0,
    offsets: Sequence[int] | None = None,
    deletion: int = 0,
    z_deletion: int | None = None,
    guarded: bool = False,
) -> CSSCode:
    """Construction B: m rows of [C, C^T], for a sparse circulant C.

    Args:
        n: qubits; even.
        m: checks of each type; below n / 2.
        weight: qubits in a check (the paper's k); even.
        seed: chooses the difference set that defines C.
        offsets: your own first row of C, as weight / 2 residues mod n / 2.
        deletion: chooses among row deletions that leave the column weights nearly even.
        z_deletion: a different deletion for the Z checks. Any two rows of [C, C^T] commute.
        guarded: delete rows so as to avoid light logical operators, not to even out the columns.

    If no set with distinct differences is found, the one with the fewest repeats is used and
    `notes` says so. The code is valid either way, with more four-cycles.

    >>> bicycle(n=100, m=40, weight=10).k
    20
    """
    n, m = integer(n, "n", 4), integer(m, "m", 1)
    weight, seed = integer(weight, "weight", 2, _MAX_WEIGHT), integer(seed, "seed", 0, 2**64 - 1)
    size = n // 2
    check_size(m, n, size * weight)
    if n % 2:
        raise InputError(f"n={n} is odd: a bicycle has two equal halves. Use {n - 1} or {n + 1}.")
    if weight % 2:
        raise InputError(
            f"weight={weight} is odd: a bicycle row is two halves of equal weight. "
            f"Use {weight - 1} or {weight + 1}."
        )
    if m >= size:
        raise InputError(
            f"m={m} is not below n/2={size}: m checks of each type would leave n-2m={n - 2 * m} "
            f"logical qubits. Use at most {size - 1}."
        )
    if weight > n:
        raise InputError(f"weight={weight} is more than the n={n} qubits. Use at most {n}.")
    if offsets is None:
        members = difference_set(size, weight // 2, seed)
    elif len(members := residues(offsets, size, "offsets")) != weight // 2:
        raise InputError(
            f"offsets has {len(members)} elements; weight={weight} needs {weight // 2}."
        )

    full = side_by_side(size, [members, negated(size, members)])
    overlaps = difference_counts(size, [members])
    if guarded not in (True, False):
        raise InputError(f"guarded={guarded} is neither true nor false.")

    def kept(choice: int, name: str) -> np.ndarray:
        random = StableRandom(seed, integer(choice, name))
        if guarded:
            return guarded_rows(size, members, m, random)
        return even_rows(full, overlaps, m, random)

    x_kept = kept(deletion, "deletion")
    if z_deletion is None or z_deletion == deletion:
        z_kept, z_deletion = x_kept, None
        code: CSSCode = DualContainingCode(full[x_kept])
    else:
        z_kept = kept(z_deletion, "z_deletion")
        code = CSSCode(full[x_kept], full[z_kept])

    notes = []
    if repeats := int((overlaps > 1).sum()):
        reason = "can exist" if len(members) * (len(members) - 1) >= size else "was found"
        cause = f"no set of {len(members)} distinct-difference residues mod {size} {reason}: "
        notes.append(
            f"{cause if offsets is None else ''}{repeats} differences occur more than once"
        )
    spec = specs.write(
        "bicycle",
        n=n,
        m=m,
        weight=weight,
        seed=seed,
        offsets=None if offsets is None else members,
        deletion=deletion or None,
        z_deletion=z_deletion,
        guarded=bool(guarded) or None,
    )
    deleted = sparse.block_diag([full[~x_kept], full[~z_kept]], format="csr")
    return described(code, spec, *notes, words=deleted)

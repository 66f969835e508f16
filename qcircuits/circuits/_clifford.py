"""An encoder for any stabilizer code: rotate each generator onto one qubit, then run backwards."""

import numpy as np

from codes import StabilizerCode
from codes.gf2 import to_integers
from qcircuits._stim_text import line


class _Generators:
    """The generators by column: bit g of x[q] is generator g's X part on qubit q."""

    def __init__(self, code: StabilizerCode) -> None:
        self.x, self.z = to_integers(code.x.T), to_integers(code.z.T)
        self.minus = to_integers(code.signs[None])[0]

    def hadamard(self, q: int) -> None:
        self.minus ^= self.x[q] & self.z[q]
        self.x[q], self.z[q] = self.z[q], self.x[q]

    def phase(self, q: int) -> None:
        self.minus ^= self.x[q] & self.z[q]
        self.z[q] ^= self.x[q]

    def cnot(self, control: int, target: int) -> None:
        x, z = self.x, self.z
        self.minus ^= x[control] & z[target] & ~(x[target] ^ z[control])
        x[target] ^= x[control]
        z[control] ^= z[target]


def stabilizer_encoder(code: StabilizerCode) -> tuple[str, np.ndarray]:
    """The encoder as Stim text, and its input qubits."""
    generators, free = _Generators(code), list(range(code.n))
    x, z = generators.x, generators.z
    steps = []
    for index in np.argsort(code.matrix.getnnz(axis=1), kind="stable").tolist():
        bit = 1 << index
        support = [q for q in free if x[q] & bit or z[q] & bit]
        if not support:
            continue  # redundant
        pivot = min(support, key=lambda q: (x[q] | z[q]).bit_count())
        rotated = [q for q in support if x[q] & bit]
        phased = [q for q in rotated if z[q] & bit]
        for q in phased:
            generators.phase(q)
        for q in rotated:
            generators.hadamard(q)
        # Sum the Zs in a tree, which keeps the depth logarithmic.
        pairs = list[tuple[int, int]]()
        level = [pivot, *(q for q in support if q != pivot)]
        while len(level) > 1:
            pairs += zip(level[1::2], level[::2])
            level = level[::2]
        for control, target in pairs:
            generators.cnot(control, target)
        # The generator is now +-Z on the pivot. Multiply it out of the others.
        negative = generators.minus & bit
        if negative:
            generators.minus ^= z[pivot]
        z[pivot] = 0
        free.remove(pivot)
        steps.append(
            line("X", [pivot] if negative else [])
            + line("CX", np.array(pairs[::-1]))
            + line("H", rotated)
            + line("S_DAG", phased)
        )
    return "".join(reversed(steps)), np.array(free, np.int64)

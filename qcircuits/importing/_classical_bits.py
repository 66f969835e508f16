"""Which classical bit holds each result.

Stim lists results in order of time, and Qiskit by classical bit. A transpiler changes the first
order and keeps the second. Where they differ, each measurement has a tag: `M[bit 5 of 17] 3`.
"""

import re
from typing import NamedTuple

import numpy as np
import stim

from codes.support import Bits
from qcircuits._stim_text import is_noise

_TAG = re.compile(r"bit (\d{1,8}) of (\d{1,8})")


class ClassicalBits(NamedTuple):
    """`of_results` has each result's bit, or -1. Of several in one bit, the last stays."""

    width: int
    of_results: np.ndarray

    def results(self, rows: Bits) -> Bits:
        """Rows of classical bits as rows of Stim's results. One that has no bit is 0."""
        return np.pad(rows, ((0, 0), (0, 1)))[:, self.of_results]

    def rows(self, results: Bits) -> Bits:
        """The other way. A bit that is never written is 0."""
        rows = np.zeros((len(results), self.width), np.uint8)
        held = self.held()
        rows[:, list(held)] = results[:, list(held.values())]
        return rows

    def held(self) -> dict[int, int]:
        """The result that each written bit holds at the end."""
        return {bit: result for result, bit in enumerate(self.of_results.tolist()) if bit >= 0}


def bit_tag(bit: int, width: int) -> str:
    return f"[bit {bit} of {width}]"


def tagged_bits(circuit: stim.Circuit) -> ClassicalBits | None:
    """None unless every measurement has a tag, and those agree."""
    bits, widths = list[int](), set[int]()
    for step in circuit.flattened() if "[bit " in str(circuit) else ():
        if is_noise(step.name):
            bits += [-1] * step.num_measurements
        elif step.num_measurements:
            if not (found := _TAG.fullmatch(step.tag)):
                return None
            bits += [int(found[1])] * step.num_measurements
            widths.add(int(found[2]))
    if len(widths) != 1 or max(bits) >= max(widths):
        return None
    return ClassicalBits(max(widths), np.array(bits, np.int64))


def classical_bits(circuit: stim.Circuit) -> ClassicalBits:
    """As it is exported. If detectors read heralds, shots can be decoded only with each result in
    its place. If none does, the register holds just what was measured, such as a syndrome."""
    if tagged := tagged_bits(circuit):
        return tagged
    has_bit = np.ones(circuit.num_measurements, np.bool_)
    results, reads_heralds = 0, False
    for step in circuit.flattened() if "HERALDED" in str(circuit) else ():
        if is_noise(step.name):
            has_bit[results : results + step.num_measurements] = False
        elif step.name == "DETECTOR":
            reads_heralds |= not all(has_bit[results + own.value] for own in step.targets_copy())
        results += step.num_measurements
    has_bit |= reads_heralds
    return ClassicalBits(int(has_bit.sum()), np.where(has_bit, has_bit.cumsum() - 1, -1))

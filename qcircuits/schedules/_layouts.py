"""Candidate layouts. Each sorts the gates into blocks, and gives each block a window of steps.

A block's gates commute, so any edge colouring of it within its window keeps the layout valid.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from qcircuits.schedules._fixed import edge_colours, sequential
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._structure import Gates, balanced
from qcircuits.schedules._validity import clashing_checks

_WIDEST_SWAPPED = 8  # block, whose whole steps are tried in other orders
_MOST_TERMS = 64  # with more, a block has little symmetry for its colouring to keep


@dataclass(frozen=True, eq=False)
class Layout:
    """The arrays have an entry for each gate. A window is a first step and an end."""

    name: str
    gates: Gates
    blocks: np.ndarray
    windows: np.ndarray
    steps: np.ndarray

    def schedule(self) -> Schedule:
        return Schedule.from_gates(self.gates.checks, self.gates.qubits, self.steps, self.name)

    def swaps(self) -> list[tuple[int, int, int]]:
        """The arguments that `with_swap` may have."""
        blocks, firsts = np.unique(self.blocks, return_index=True)
        return [
            (block, *pair)
            for block, (begin, end) in zip(blocks.tolist(), self.windows[firsts].tolist())
            if block >= 0 and end - begin <= _WIDEST_SWAPPED
            for pair in itertools.combinations(range(begin, end), 2)
        ]

    def with_swap(self, block: int, first: int, second: int) -> "Layout":
        """With two whole steps of a block exchanged, which keeps any symmetry."""
        moved = (self.blocks == block) & ((self.steps == first) | (self.steps == second))
        return replace(self, steps=np.where(moved, first + second - self.steps, self.steps))


def stacked(gates: Gates) -> Layout:
    """The sequential schedule, with each ancilla reset and measured as near its gates as can be.
    Each qubit has its own windows: for its X checks until its first Z check, and then for those."""
    usual = sequential(gates.code)
    steps = usual.steps_by_gate()
    turn = np.full(gates.code.n, usual.length)
    np.minimum.at(turn, gates.qubits[~gates.is_x], steps[~gates.is_x])
    turn = turn[gates.qubits]
    windows = [np.where(gates.is_x, 0, turn), np.where(gates.is_x, turn, usual.length)]
    return Layout("stacked", gates, np.full(len(gates), -1), np.column_stack(windows), steps)


def left_right(gates: Gates, left: np.ndarray) -> Layout:
    """After Strikis, Browne and Beverland (arXiv:2603.05481). Every check takes its left qubits and
    then its right ones. The Z checks follow the X checks on each side, so that they are on the left
    while those are on the right."""
    blocks = 2 * ~gates.is_x + ~left[gates.qubits]
    colours, (x_left, x_right, z_left, _) = _coloured(gates, blocks, 4)
    z_begins = max(x_left, x_left + x_right - z_left)
    return _laid_out("left-right", gates, blocks, colours, [0, x_left, z_begins, z_begins + z_left])


def interleaved(gates: Gates, left: np.ndarray, seed: int) -> Layout | None:
    """X checks take the left qubits while Z checks take the right. The other gates are split, term
    by term, into some before and some after. None if the code's terms do not allow that.

    Where an X check is early on a right qubit, the Z check that it meets there is late on their
    left qubit. So the same check comes first on both.
    """
    outer = gates.is_x != left[gates.qubits]
    incidence, columns = gates.incidence(np.flatnonzero(outer))
    phases = np.ones(len(gates), np.int64)
    phases[outer] = 2 * (balanced(incidence, seed)[columns] == gates.is_x[outer])
    blocks = 3 * ~gates.is_x + phases
    colours, widths = _coloured(gates, blocks, 6)
    middle = max(widths[0], widths[3])
    late = middle + max(widths[1], widths[4])
    begins = [middle - widths[0], middle, late, middle - widths[3], middle, late]
    layout = _laid_out("interleaved", gates, blocks, colours, begins)
    return None if clashing_checks(gates.code, layout.schedule()) else layout


def _laid_out(
    name: str, gates: Gates, blocks: np.ndarray, colours: np.ndarray, begins: list[int]
) -> Layout:
    widths = [colours[blocks == block].max(initial=-1) + 1 for block in range(len(begins))]
    windows = np.column_stack([begins, np.add(begins, widths)])[blocks]
    return Layout(name, gates, blocks, windows, windows[:, 0] + colours)


def _coloured(gates: Gates, blocks: np.ndarray, count: int) -> tuple[np.ndarray, list[int]]:
    """Each gate's colour, and each block's number of colours."""
    colours, widths = np.zeros(len(gates), np.int64), []
    for block in range(count):
        own = np.flatnonzero(blocks == block)
        by_terms = _coloured_by_terms(gates, own)
        edges = zip(gates.checks[own].tolist(), gates.qubits[own].tolist())
        colours[own] = edge_colours(edges) if by_terms is None else by_terms
        widths.append(int(colours[own].max(initial=-1)) + 1)
    return colours, widths


def _coloured_by_terms(gates: Gates, own: np.ndarray) -> np.ndarray | None:
    """One colour for each whole term, if that takes no more colours than any colouring must."""
    incidence, columns = gates.incidence(own)
    if not 0 < incidence.shape[1] <= _MOST_TERMS or incidence.max() > 1:
        return None
    meets, colours = (incidence.T @ incidence).toarray() > 0, np.full(incidence.shape[1], -1)
    for _ in colours:
        # The term with the most coloured neighbours goes next, which is exact on a path.
        term = np.where(colours < 0, meets @ (colours >= 0).astype(int), -1).argmax()
        colours[term] = np.setdiff1d(np.arange(len(colours)), colours[meets[term]])[0]
    return colours[columns] if colours.max() < incidence.getnnz(axis=1).max() else None

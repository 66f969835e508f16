"""Blocks of a code, as a machine with a few operations. It writes down the steps of each.

The blocks' state is the program's own, up to the frame. The program's Paulis only change the frame,
as do the byproducts of measurements, and the signs by which a cheap gate differs from the one that
was asked for. Its constant part is undone, with no noise, before a readout that it would flip.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from codes import gf2
from codes.support import Bits
from qcircuits.gates import Applied, Move
from qcircuits.programs._frame import ALWAYS, Frame, Parity, Product
from qcircuits.steps import (
    BOTH,
    Action,
    Block,
    CircuitStep,
    Layer,
    Surgery,
    TimedStep,
    gate_step,
    tracked_paulis,
)
from qcircuits.surgery import Surgeon

OPPOSITE = {"X": "Z", "Y": "Z", "Z": "X"}  # a letter that flips an eigenstate


class Machine:
    """It has one block more than the program, in case a spare qubit is needed.

    Attributes:
        live: the blocks that have rounds.
        outcomes: how many there have been.
        by_surgery: the parity of those that were measured so.
    """

    def __init__(self, block: Block, blocks: int, surgeon: Surgeon, rounds: int | None) -> None:
        self.block, self.k, self._qubits = block, block.code.k, (blocks + 1) * block.code.k
        self._surgeon, self._merged_rounds = surgeon, rounds
        self.layers: list[Layer] = []
        self.live, self.frame = set[int](), Frame(self._qubits)
        self.outcomes, self.by_surgery = 0, 0
        self._steps: dict[Move | bytes, CircuitStep] = {}  # each is made once, so loops are found

    def qubits_of(self, block: int) -> range:
        return range(block * self.k, (block + 1) * self.k)

    def wait(self, rounds: int) -> None:
        if self.live:
            self.layers += [[(TimedStep(Action.ROUND), [at]) for at in sorted(self.live)]] * rounds

    def prepare(self, bases: dict[int, str]) -> None:
        """Whole blocks, each in its basis."""
        for block in bases:
            self.frame.clear(self.qubits_of(block))
        self.live.update(bases)
        self._add([(TimedStep(Action.PREPARE, own), [at]) for at, own in sorted(bases.items())])

    def read(
        self, bases: dict[int, str], inverted: set[int], going_on: set[int]
    ) -> dict[int, Parity]:
        """Whole blocks. Returns each qubit's result."""
        bases = dict(sorted(bases.items()))
        flips = [Product(OPPOSITE[bases[qubit // self.k]], (qubit,)) for qubit in inverted]
        for flip in flips:
            self.frame.add(flip, ALWAYS)
        self._undo_frame({block: OPPOSITE[basis] for block, basis in bases.items()})
        results = {
            qubit: self._outcome() ^ self.frame.flips(Product(basis, (qubit,)))
            for block, basis in bases.items()
            for qubit in self.qubits_of(block)
        }
        for flip in flips:
            self.frame.add(flip, ALWAYS)
        self.live -= bases.keys() - going_on
        actions = {at: Action.READ_AND_GO_ON if at in going_on else Action.READ for at in bases}
        self._add([(TimedStep(actions[at], own), [at]) for at, own in bases.items()])
        return results

    def read_with_references(self, blocks: int, products: list[Product]) -> list[Parity]:
        """Perfectly, each together with some references."""
        self._undo_frame(dict.fromkeys(range(blocks), "XZ"))
        self._add([(TimedStep(Action.READ, BOTH), range(blocks))])
        return [self._outcome() ^ self.frame.flips(product) for product in products]

    def apply(self, moves: Sequence[Applied]) -> None:
        """Each as early as it can be."""
        layers, free = defaultdict(list), defaultdict[int, int](int)
        for move, blocks in moves:
            self.frame.pass_through(move.logical, [q for at in blocks for q in self.qubits_of(at)])
            if move not in self._steps:
                self._steps[move] = gate_step(self.block, move)
            depth = max(free[block] for block in blocks)
            free.update(dict.fromkeys(blocks, depth + 1))
            layers[depth].append((self._steps[move], blocks))
        self.layers += [layers[depth] for depth in sorted(layers)]

    def measure(self, products: Sequence[Product]) -> list[Parity]:
        """By surgery, as if one after another. Returns the results."""
        results = [0] * len(products)
        for batch in self._batches(products):
            forms = np.array(list(batch.values())).reshape(len(batch), 2, -1, self.block.code.n)
            blocks = np.flatnonzero(forms.any(axis=(0, 1, 3))).tolist()
            forms, inverted = forms[:, :, blocks], []
            for at, form in zip(batch, forms):
                signs = self._surgeon.basis.expressed(np.hstack(list(form)))[1]
                flips = (
                    self.frame.flips(products[at]) ^ (int(signs.sum()) + products[at].inverted) % 2
                )
                inverted.append(bool(flips & ALWAYS))
                outcome = self._outcome()
                results[at], self.by_surgery = outcome ^ flips & ~ALWAYS, self.by_surgery | outcome
            merge = self._surgeon.merged(forms.reshape(len(batch), -1))
            rounds, others = (
                self._merged_rounds or self._surgeon.rounds,
                sorted(self.live.difference(blocks)),
            )
            self._add([(Surgery(merge, tuple(inverted), rounds, len(others)), blocks + others)])
        return results

    def reset(self, products: Sequence[Product]) -> None:
        """Single qubits, by measuring them."""
        for product, result in zip(products, self.measure(products)):
            self.frame.add(Product(OPPOSITE[product.letters], product.qubits), result)

    def _batches(self, products: Sequence[Product]) -> list[dict[int, Bits]]:
        """The products of each can be measured together. It has their numbers and their forms."""
        batches: list[dict[int, Bits]] = []
        for number, product in enumerate(products):
            letters, first = product.numbers(self._qubits), len(batches)
            while first and all(product.commutes(products[at]) for at in batches[first - 1]):
                first -= 1
            for batch in [*batches[first:], {}]:
                rows = np.array([letters, *(products[at].numbers(self._qubits) for at in batch)])
                is_new = gf2.rank(np.hstack([rows & 1, rows >> 1])) == len(rows)
                if (
                    is_new
                    and (form := self._surgeon.form_of(letters, [*batch.values()])) is not None
                ):
                    batches += [] if batch else [batch]
                    batch[number] = form
                    break
        return batches

    def _undo_frame(self, letters: dict[int, str]) -> None:
        """These parts of it, on these blocks."""
        layer = []
        for block, own in letters.items():
            pauli = np.zeros(2 * self.block.code.n, np.uint8)
            for letter in own:
                marked = self.frame.take_constant(letter, self.qubits_of(block))
                pauli ^= np.bitwise_xor.reduce(self.block.logicals[letter][marked == 1])
            if pauli.any():
                step = self._steps.setdefault(pauli.tobytes(), tracked_paulis(self.block, pauli))
                layer.append((step, [block]))
        self._add(layer)

    def _outcome(self) -> Parity:
        self.outcomes += 1
        return 1 << self.outcomes

    def _add(self, layer: Layer) -> None:
        if layer:
            self.layers.append(layer)

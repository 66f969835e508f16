"""From a program's acts to the steps that do them on blocks of a code.

The physical state is the program's own, up to a logical Pauli: the frame. The program's Paulis
only change the frame, as do the signs by which a cheap gate differs from the one that was asked
for. The frame is undone, with no noise, just before a readout that it would flip.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.support import Bits
from qcircuits.gates import (
    Applied,
    Factoring,
    LogicalGate,
    Move,
    Repertoire,
    inverse_order,
    matrix_of,
    on_own_blocks,
    tableau_of,
)
from qcircuits.programs._acts import PAULIS, Act, Phase
from qcircuits.steps import (
    BOTH,
    Action,
    Block,
    CircuitStep,
    Layer,
    Script,
    TimedStep,
    gate_step,
    tracked_paulis,
)


class LayerError(InputError):
    """A layer that the code cannot do."""

    layer = 0


class Scripting:
    """Writes one script."""

    def __init__(self, block: Block, blocks: int, repertoire: Repertoire, name: str) -> None:
        self._block, self._blocks, self._k, self._name = block, blocks, block.code.k, name
        self._repertoire, self._factoring = repertoire, Factoring(repertoire)
        self._layers: list[Layer] = []
        self._layer = 0  # of the program
        self._live = set[int]()  # the blocks that have rounds
        self._held = set[int]()  # the qubits whose state is the program's
        self._frame = stim.PauliString(blocks * self._k)
        self._outcomes: dict[int, int] = {}  # the number of the outcome that each result is
        self._readouts = 0
        self._steps: dict[Move | bytes, CircuitStep] = {}

    def as_written(self, acts: list[Act], rounds: int, parities: sparse.csr_matrix) -> Script:
        self._run(acts, rounds)
        results = np.arange(parities.shape[1])
        places = results, [self._outcomes[result] for result in results.tolist()]
        shape = len(results), self._readouts * self._k
        outcomes = sparse.csr_matrix((np.ones(len(results), np.uint8), places), shape)
        return Script(self._block, self._blocks, self._layers, parities @ outcomes)

    def as_channel(self, gates: list[Act], rounds: int) -> Script:
        every, qubits = range(self._blocks), self._blocks * self._k
        self._live, self._held = set(every), set(range(qubits))
        self._layers.append([(TimedStep(Action.PREPARE, BOTH), [block]) for block in every])
        self._run(gates, rounds)
        self._undo_frame(dict.fromkeys(every, "XZ"))
        self._layers.append([(TimedStep(Action.READ, BOTH), every)])
        whole = tableau_of([LogicalGate(act.name, act.qubits) for act in gates], qubits)
        swap = inverse_order(2 * qubits, self._k)
        origins = matrix_of(whole, self._k).T[np.ix_(swap, swap)]
        return Script(self._block, self._blocks, self._layers, origins=origins)

    def _run(self, acts: list[Act], rounds: int) -> None:
        groups = list(_in_phases(acts))
        going_on, later = [], set[int]()  # the blocks that are used on, before any preparation
        for group in reversed(groups):
            blocks = {qubit // self._k for act in group for qubit in act.qubits}
            going_on.append(later & blocks)
            later = later - blocks if group[0].phase == Phase.PREPARE else later | blocks
        for group in groups:
            self._wait_until(group[0].layer)
            used_on = going_on.pop()
            if group[0].phase == Phase.PREPARE:
                self._prepare(group)
            elif group[0].phase == Phase.GATE:
                self._compute(group)
            else:
                self._read(group, used_on)
        self._wait_until(rounds)

    def _wait_until(self, layer: int) -> None:
        if self._live:
            each = [(TimedStep(Action.ROUND), [block]) for block in sorted(self._live)]
            self._layers += [each] * (layer - self._layer)
        self._layer = layer

    def _prepare(self, acts: list[Act]) -> None:
        bases = self._bases(acts, "prepares")
        for block in bases:
            for qubit in self._qubits_of(block):
                self._frame[qubit] = "I"
        self._hold_only(acts)
        self._live.update(bases)
        self._layers.append([(TimedStep(Action.PREPARE, own), [at]) for at, own in bases.items()])

    def _read(self, acts: list[Act], used_on: set[int]) -> None:
        self._require_held(acts)
        bases, flips = self._bases(acts, "measures"), stim.PauliString(len(self._frame))
        flipping = {block: "X" if basis == "Z" else "Z" for block, basis in bases.items()}
        numbers = {block: self._readouts + number for number, block in enumerate(bases)}
        for act in acts:
            block, place = divmod(act.qubits[0], self._k)
            self._outcomes[act.result] = numbers[block] * self._k + place
            flips[act.qubits[0]] = flipping[block] if act.inverted else "I"
        self._frame *= flips
        self._undo_frame(flipping)
        self._frame *= flips
        self._readouts += len(bases)
        self._hold_only(acts)
        self._live -= bases.keys() - used_on
        actions = {at: Action.READ_AND_GO_ON if at in used_on else Action.READ for at in bases}
        self._layers.append([(TimedStep(actions[at], own), [at]) for at, own in bases.items()])

    def _undo_frame(self, letters: dict[int, str]) -> None:
        """These parts of it, on these blocks."""
        layer, parts = [], dict(zip("XZ", self._frame.to_numpy()))
        for block, own in letters.items():
            qubits, pauli = self._qubits_of(block), np.zeros(2 * self._block.code.n, np.uint8)
            for letter in own:
                pauli ^= np.bitwise_xor.reduce(self._block.logicals[letter][parts[letter][qubits]])
                parts[letter][qubits] = False
            if pauli.any():
                layer.append((self._step_for(pauli), [block]))
        self._frame = stim.PauliString.from_numpy(xs=parts["X"], zs=parts["Z"])
        self._layers += [layer] * bool(layer)

    def _compute(self, acts: list[Act]) -> None:
        self._require_held([act for act in acts if act.name not in PAULIS])
        layers, free = defaultdict(list), defaultdict[int, int](int)
        for gates in _connected(acts, self._k):
            blocks, own = on_own_blocks(gates, self._k)
            if (moves := self._factoring.moves_for(own)) is None:
                raise self._not_cheap(gates, blocks)
            self._track(own, moves, [qubit for at in blocks for qubit in self._qubits_of(at)])
            for move, numbers in moves:
                on = [blocks[number] for number in numbers]
                depth = max(free[block] for block in on)
                free.update(dict.fromkeys(on, depth + 1))
                layers[depth].append((self._step_for(move), on))
        self._layers += [layers[depth] for depth in sorted(layers)]

    def _track(self, gates: list[LogicalGate], moves: list[Applied], qubits: list[int]) -> None:
        wanted, made = tableau_of(gates, len(qubits)), stim.Tableau(len(qubits))
        for move, blocks in moves:
            made.append(move.logical, [own for at in blocks for own in self._qubits_of(at)])
        difference = wanted.inverse().then(made).to_pauli_string()  # or Stim raises: an exact check
        self._frame = self._frame.after(wanted, qubits)
        xs, zs = self._frame.to_numpy()
        xs[qubits] ^= difference.to_numpy()[0]
        zs[qubits] ^= difference.to_numpy()[1]
        self._frame = stim.PauliString.from_numpy(xs=xs, zs=zs)

    def _step_for(self, given: Move | Bits) -> CircuitStep:
        """The same step each time, so that loops can be found."""
        key = given if isinstance(given, Move) else given.tobytes()
        if key not in self._steps:
            block = self._block
            step = (
                gate_step(block, given) if isinstance(given, Move) else tracked_paulis(block, given)
            )
            self._steps[key] = step
        return self._steps[key]

    def _qubits_of(self, block: int) -> range:
        return range(block * self._k, (block + 1) * self._k)

    def _bases(self, acts: list[Act], does: str) -> dict[int, str]:
        firsts: dict[int, Act] = {}
        for act in acts:
            first = firsts.setdefault(act.qubits[0] // self._k, act)
            if first.name != act.name:
                raise self._error(
                    f"{does} qubit {first.qubits[0]} in {first.name} and qubit {act.qubits[0]} in "
                    f"{act.name}. They are in one block, which has one basis at a time."
                )
        return {block: firsts[block].name for block in sorted(firsts)}

    def _hold_only(self, acts: list[Act]) -> None:
        """A whole block is prepared or read, which spoils its other qubits."""
        for block in {act.qubits[0] // self._k for act in acts}:
            self._held.difference_update(self._qubits_of(block))
        self._held.update(act.qubits[0] for act in acts)

    def _require_held(self, acts: list[Act]) -> None:
        for qubit in (qubit for act in acts for qubit in act.qubits if qubit not in self._held):
            own = self._qubits_of(qubit // self._k)
            raise self._error(
                f"uses qubit {qubit}, whose state was lost when others of its block were reset or "
                f"measured. Qubits {own[0]} to {own[-1]} are prepared together, and read together."
            )

    def _not_cheap(self, gates: list[LogicalGate], blocks: list[int]) -> LayerError:
        code, text = self._block.code, []
        for name, own in itertools.groupby(gates[:40], key=lambda gate: gate.name):
            text.append(" ".join([name, *(str(qubit) for gate in own for qubit in gate.qubits)]))
        shown = "; ".join(text)
        shown = shown if len(shown) <= 60 else shown[:60].rpartition(" ")[0] + " ..."
        return self._error(
            f"({shown}, on block{'s' * (len(blocks) > 1)} {', '.join(map(str, blocks[:8]))}) is no "
            f"cheap gate of {code.name}, nor a product of them that could be found. With "
            f"k={code.k} qubits in a block, the code can do: {self._repertoire.summary()}. "
            "`qcircuits logical` shows each gate."
        )

    def _error(self, text: str) -> LayerError:
        after = f"after round {self._layer}" if self._layer else "before the first round"
        error = LayerError(f"layer {self._layer} of {self._name}, {after}, {text}")
        error.layer = self._layer
        return error


def _in_phases(acts: list[Act]) -> Iterator[list[Act]]:
    """Between two rounds there are preparations, gates and readouts, and again if need be."""
    for _, layer in itertools.groupby(acts, key=lambda act: act.layer):
        groups, free = defaultdict(list), defaultdict[int, int](int)
        for act in layer:
            earliest = max(free[qubit] for qubit in act.qubits)
            at = earliest + (act.phase - earliest) % len(Phase)
            free.update(dict.fromkeys(act.qubits, at + (act.phase == Phase.READ)))
            groups[at].append(act)
        yield from (groups[at] for at in sorted(groups))


def _connected(acts: Sequence[Act], k: int) -> list[list[LogicalGate]]:
    """The gates of each set of blocks that they join."""
    sets: dict[int, frozenset[int]] = {}
    for blocks in {frozenset(qubit // k for qubit in act.qubits) for act in acts}:
        joined = blocks.union(*(sets.get(block, ()) for block in blocks))
        sets.update(dict.fromkeys(joined, joined))
    parts = defaultdict(list)
    for act in acts:
        parts[min(sets[act.qubits[0] // k])].append(LogicalGate(act.name, act.qubits))
    return [parts[first] for first in sorted(parts)]

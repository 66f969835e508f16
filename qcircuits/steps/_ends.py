"""Steps that prepare and read blocks.

A CSS code's are transversal. Any other code's ends are perfect measurements of its checks and
logical operators, as are those that serve both bases. Marks beside them tell the noise pass to give
each qubit the flips of a reset or of a measurement.
"""

import itertools
from collections.abc import Iterable

import numpy as np
import stim

from codes import CSSCode
from codes.gf2 import supports
from codes.support import Bits
from qcircuits.noise import NOISELESS, PREPARED, READ
from qcircuits.schedules import generator_gates
from qcircuits.steps._block import Block
from qcircuits.steps._rounds import Timing
from qcircuits.steps._step import CircuitStep, Flow, Operation, Order

_Product = list[tuple[str, int]]  # letters on qubits


def preparation(block: Block, basis: str, timing: Timing) -> CircuitStep:
    """Every logical qubit in |0>, or in |+>."""
    known = [*_checks_read(block, basis), *block.logical(basis)]
    if isinstance(block.code, CSSCode):
        reset, _, needs_hadamard = timing.gates_for(basis)
        gates = enumerate([reset, "H"] if needs_hadamard else [reset])
        operations = [Operation(tick, gate, block.data, Order.LATE) for tick, gate in gates]
        flows = [Flow([], [], [operator]) for operator in known]
    else:
        operations = _perfect_start(block, map(_product_of, block.logicals[basis]))
        flows = [Flow([], [result], [operator]) for result, operator in enumerate(known)]
    name, kept = f"preparation in {basis}", _references(block)
    return CircuitStep(name, block, operations, timing.margin, kept=kept, handed_on=flows)


def readout(block: Block, basis: str, timing: Timing, *, goes_on: bool = False) -> CircuitStep:
    """It has an outcome for each logical qubit. If the block `goes_on`, it is left in the state
    that was found."""
    code, last, length = block.code, timing.margin - 1, timing.margin
    checks, logicals = _checks_read(block, basis), block.logical(basis)
    results: list[list[int] | np.ndarray]
    if isinstance(code, CSSCode):
        _, measure, needs_hadamard = timing.gates_for(basis)
        gates = [(last, measure)]
        if needs_hadamard:
            gates += [(0, "H"), (length, "H")] if goes_on else [(0, "H")]
            length += goes_on
        operations = [Operation(tick, gate, block.data, Order.LATE) for tick, gate in gates]
        results = [*supports(code.hz if basis == "Z" else code.hx)]
        results += [np.flatnonzero(row) % code.n for row in block.logicals[basis]]
    else:
        operations = [Operation(last, READ, block.data, Order.CLOSING)]
        operations += _perfect_checks(block, last)
        operations += _perfect(map(_product_of, block.logicals[basis]), last)
        results = [[result] for result in range(len(checks) + code.k)]
    flows = [Flow([operator], own) for operator, own in zip([*checks, *logicals], results)]
    return CircuitStep(
        f"readout in {basis}",
        block,
        operations,
        length,
        kept=_references(block) + ([*checks, *logicals] if goes_on else []),
        comparisons=sorted(flows[: len(checks)]),
        outcomes=flows[len(checks) :],
        handed_on=[Flow([], own, [check]) for check, own in zip(checks, results) if goes_on],
        reads=[int(isinstance(code, CSSCode) and basis == "Z")],
    )


def entangling(block: Block, timing: Timing) -> CircuitStep:
    """Each logical qubit is paired with its reference, so that both its X and its Z are known."""
    products, known = [], [[check] for check in range(block.checks)]
    for letter in "XZ":
        for row, reference in zip(block.logicals[letter], block.references.tolist()):
            products.append([*_product_of(row), (letter, reference)])
        known += map(list, zip(block.logical(letter), block.reference(letter)))
    flows = [Flow([], [result], operators) for result, operators in enumerate(known)]
    operations = _perfect_start(block, products)
    return CircuitStep("pairing with references", block, operations, timing.margin, handed_on=flows)


def unentangling(block: Block, pairs: Bits, timing: Timing) -> CircuitStep:
    """Measures products of logical operators and references, which is an outcome each.

    `pairs` has a row for each product. It has a column for each logical X and then each Z, block
    by block; and then the same for the references.
    """
    k, last = block.code.k, timing.margin - 1
    blocks, logicals = (
        pairs.shape[1] // (4 * k) if k else 1,
        np.vstack(list(block.logicals.values())),
    )
    firsts = np.arange(blocks) * block.qubit_count
    operations: list[Operation] = []
    for first in firsts.tolist():
        operations.append(Operation(last, READ, first + block.data, Order.CLOSING))
        operations += _perfect_checks(block, last, first)
    checks = np.add.outer(np.arange(blocks) * block.operator_count, range(block.checks)).ravel()
    comparisons = [Flow([check], [result]) for result, check in enumerate(checks.tolist())]
    products, outcomes, signs = [], [], []
    for result, pair in enumerate(pairs, len(checks)):
        parts, product = pair.reshape(2, blocks, 2 * k), _Product()
        for number in np.flatnonzero(parts.any(axis=(0, 2))).tolist():
            own, reference = parts[:, number]
            product += _product_of(np.bitwise_xor.reduce(logicals[own == 1]), firsts[number])
            product += _product_of(reference, firsts[number] + block.references[0])
        is_reference, numbers, places = np.nonzero(parts)
        takes = numbers * block.operator_count + block.checks + 2 * k * is_reference + places
        products.append(product)
        signs.append(sum(_is_negative(logicals, own) for own in parts[0] if own.sum() > 1) % 2)
        outcomes.append(Flow(takes.tolist(), [result]))
    operations += _perfect(products, last, signs)
    return CircuitStep(
        "readout with references",
        block,
        operations,
        timing.margin,
        blocks,
        comparisons=comparisons,
        outcomes=outcomes,
        reads=range(2 * blocks),
    )


def _is_negative(logicals: Bits, chosen: Bits) -> bool:
    """Whether this logical Pauli, with Y for an X and its Z, has a minus sign on the data."""
    product = stim.PauliString(logicals.shape[1] // 2)
    for row in logicals[chosen == 1].astype(np.bool_):
        product *= stim.PauliString.from_numpy(**dict(zip(("xs", "zs"), np.split(row, 2))))
    return bool(product.sign * 1j ** (int(np.bitwise_and(*np.split(chosen, 2)).sum()) % 4) == -1)


def _references(block: Block) -> list[int]:
    return [*block.reference("X"), *block.reference("Z")]


def _checks_read(block: Block, basis: str) -> list[int]:
    if isinstance(block.code, CSSCode):
        return (block.code.z_rows if basis == "Z" else block.code.x_rows).tolist()
    return list(range(block.checks))


def _product_of(row: Bits, first_qubit: int = 0) -> _Product:
    x, z = np.split(row, 2)
    letters = x + 2 * z
    return [("IXZY"[letters[q]], first_qubit + q) for q in np.flatnonzero(letters).tolist()]


def _perfect_start(block: Block, logicals: Iterable[_Product]) -> list[Operation]:
    mark = Operation(0, PREPARED, block.data, Order.CLOSING)
    return [*_perfect_checks(block, 0), *_perfect(logicals, 0), mark]


def _perfect_checks(block: Block, tick: int, first_qubit: int = 0) -> list[Operation]:
    products = [
        [(letter, first_qubit + qubit) for _, qubit, letter in gates]
        for gates in generator_gates(block.code)
    ]
    return _perfect(products, tick, block.inverted)


def _perfect(products: Iterable[_Product], tick: int, signs: Iterable[int] = ()) -> list[Operation]:
    """An empty product has a result too."""
    return [
        Operation(
            tick,
            f"MPP[{NOISELESS}]" if product else "MPAD",
            np.array([qubit for _, qubit in product], np.int64),
            Order.CLOSING,
            "!" * int(sign) + "*".join(letter + "{}" for letter, _ in product) or "0",
        )
        for product, sign in zip(products, itertools.chain(signs, itertools.repeat(0)))
    ]

"""Bit flipping, compiled twice: for 256 shots as bit planes, and for one shot alone."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper, kernel
from decoders.simd import any_lane, entry, load, spread, store

_ONE, _BYTES = np.uint64(1), np.uint64(0x0101010101010101)
# Added to a margin: so that it is never negative; and for a bit in any state but the first, whose
# thresholds are lower, so that it is always looked at.
_LEVEL, _MARKED = 16, 64


@entry()
def flip_block(
    starts: np.ndarray,
    checks: np.ndarray,
    degrees: np.ndarray,
    count_starts: np.ndarray,
    qubits: int,
    unsatisfied: np.ndarray,
    flipped: np.ndarray,
    unsolved: np.ndarray,
) -> None:
    """The last three are arrays of vectors, with one bit for each shot: a vector for each check,
    for each bit, and for each sweep. Each bit's `checks` come in pairs, padded with one more
    check that is always satisfied."""
    nothing, padding = spread(flipped, 0), len(unsatisfied) - 1
    for sweep in range(len(unsolved)):
        for bit in range(len(flipped)):
            first, end = np.uint64(starts[bit]), np.uint64(starts[bit + 1])
            own = load(flipped, bit)
            other = (
                load(flipped, bit + qubits if bit < qubits else bit - qubits) if qubits else nothing
            )
            both, terms = own & other, count_starts[sweep, degrees[bit]]
            ones = terms[0, 0] ^ own & terms[0, 1] ^ other & terms[0, 2] ^ both & terms[0, 3]
            twos = terms[1, 0] ^ own & terms[1, 1] ^ other & terms[1, 2] ^ both & terms[1, 3]
            fours = terms[2, 0] ^ own & terms[2, 1] ^ other & terms[2, 2] ^ both & terms[2, 3]
            eights = terms[3, 0] ^ own & terms[3, 1] ^ other & terms[3, 2] ^ both & terms[3, 3]
            overflow, edge = nothing, first
            while edge < end:  # a full adder takes two checks at a time
                one = load(unsatisfied, checks[edge])
                two = load(unsatisfied, checks[edge + _ONE])
                ones, carry = ones ^ one ^ two, one & two | (one ^ two) & ones
                twos, carry = twos ^ carry, twos & carry
                fours, carry = fours ^ carry, fours & carry
                eights, overflow = eights ^ carry, overflow | eights & carry
                edge += _ONE + _ONE
            if any_lane(overflow):
                store(flipped, bit, own ^ overflow)
                for place in range(first, end):
                    store(unsatisfied, checks[place], load(unsatisfied, checks[place]) ^ overflow)
                store(unsatisfied, padding, nothing)
        left = nothing
        for check in range(len(unsatisfied)):
            left = left | load(unsatisfied, check)
        store(unsolved, sweep, left)
        if not any_lane(left):
            return


@kernel()
def flip_one(
    starts: np.ndarray,
    checks: np.ndarray,
    check_starts: np.ndarray,
    bits: np.ndarray,
    needed: np.ndarray,
    qubits: int,
    syndrome: np.ndarray,
    error: np.ndarray,
) -> int:
    """Returns the sweeps that it took; if it fails, one more than it has.

    Each bit's margin of unsatisfied checks over satisfied ones is kept up to date, in a byte. The
    margins are looked over eight at a time, so the work follows the flips.
    """
    width = np.uint64(len(starts) - 1)
    eights = np.zeros(len(error) * 8, np.uint64)
    margins, states = eights.view(np.uint8), np.zeros(width, np.uint8)
    for bit in range(width):
        margins[bit] = _LEVEL + starts[bit] - starts[bit + _ONE]
    unsatisfied, left = np.zeros(len(check_starts) - 1, np.bool_), 0
    for word in range(len(syndrome)):
        ones = syndrome[word]
        while ones:
            check = np.uint64(64 * word) + trailing_zeros(ones)
            left += _toggle(check, unsatisfied, margins, check_starts, bits)
            ones &= ones - _ONE
    sweep = 0
    while left and sweep < len(needed):
        now, least = needed[sweep], np.int64(_MARKED)
        for degree in range(len(now)):
            least = min(least, _LEVEL + 2 * np.int64(now[degree, 0]) - degree)
        to_top_bit = np.uint64(128 - least) * _BYTES
        for group in range(np.uint64(len(eights))):
            ahead = _BYTES << np.uint64(7)  # the top bits of the bytes that are still to be seen
            while (eights[group] + to_top_bit) & ahead:
                place = trailing_zeros((eights[group] + to_top_bit) & ahead)
                ahead &= ~_ONE << place
                bit = np.uint64(8) * group + (place >> np.uint64(3))
                degree = np.int64(starts[bit + _ONE]) - starts[bit]
                if (
                    np.int64(margins[bit] % _MARKED) - _LEVEL + degree
                    >= 2 * now[degree, states[bit]]
                ):
                    _change_state(np.int64(bit), 1, states, margins)
                    if qubits:
                        _change_state((np.int64(bit) + qubits) % (2 * qubits), 2, states, margins)
                    error[bit >> np.uint64(6)] ^= _ONE << (bit & np.uint64(63))
                    for edge in range(np.uint64(starts[bit]), np.uint64(starts[bit + _ONE])):
                        check = np.uint64(checks[edge])
                        left += _toggle(check, unsatisfied, margins, check_starts, bits)
        sweep += 1
    return sweep + (left > 0)


@helper(_nrt=False, forceinline=True)
def _change_state(bit: np.int64, change: int, states: np.ndarray, margins: np.ndarray) -> None:
    states[bit] ^= change
    margins[bit] = margins[bit] % _MARKED + _MARKED * (states[bit] != 0)


@helper(_nrt=False, forceinline=True)
def _toggle(
    check: np.uint64,
    unsatisfied: np.ndarray,
    margins: np.ndarray,
    starts: np.ndarray,
    bits: np.ndarray,
) -> int:
    """Returns the change in the number of unsatisfied checks."""
    unsatisfied[check] ^= True
    change = 1 if unsatisfied[check] else -1
    for edge in range(np.uint64(starts[check]), np.uint64(starts[check + _ONE])):
        margins[bits[edge]] += 2 * change
    return change

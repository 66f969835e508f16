"""What a code is: generators, signs, syndromes and logical operators."""

from codes.stabilizer._code import (
    CSSCode,
    DualContainingCode,
    StabilizerCode,
    described,
    from_paulis,
    from_symplectic,
    given_name,
    known_words,
    placed,
    places_of,
    rename,
    twisted,
    twisted_logicals,
)
from codes.stabilizer._pauli import (
    letters,
    overlaps,
    parse_paulis,
    pauli_row,
    pauli_terms,
    swap_halves,
)

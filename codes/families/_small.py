"""The paper's worked examples."""

from codes.stabilizer import DualContainingCode, StabilizerCode, described, from_paulis


def three_qubit() -> StabilizerCode:
    """The paper's [[3,1]] code, which corrects one bit flip and no phase flip."""
    return described(from_paulis(["ZZI", "IZZ"]), "three-qubit")


def five_qubit() -> StabilizerCode:
    """The perfect [[5,1,3]] code."""
    return described(from_paulis(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]), "five-qubit")


def steane() -> DualContainingCode:
    """Steane's [[7,1,3]] code, from the Hamming code."""
    hamming = [[column >> digit & 1 for column in range(1, 8)] for digit in (2, 1, 0)]
    return described(DualContainingCode(hamming), "steane")


def shor() -> StabilizerCode:
    """Shor's [[9,1,3]] code."""
    phase_checks = ["XXXXXXIII", "IIIXXXXXX"]
    bit_checks = ["I" * start + "ZZ" + "I" * (7 - start) for start in (0, 1, 3, 4, 6, 7)]
    return described(from_paulis(phase_checks + bit_checks), "shor")

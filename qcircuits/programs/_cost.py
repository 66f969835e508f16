"""What a program's measurements by surgery cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SurgeryCost:
    """What the surgery in a program costs. As text, it is one line.

    Attributes:
        merges, rounds: how many times blocks are merged, and the rounds that each merge lasts.
        extra_qubits: physical ones beyond the program's blocks, ancillas included.
        measured_gates: the gates that were not cheap, and were done by measurements.
        spare_blocks: 1 if those needed a block for their spare logical qubit.
    """

    merges: int
    rounds: int
    extra_qubits: int
    measured_gates: int
    spare_blocks: int

    def __str__(self) -> str:
        text = f"surgery: {_counted(self.merges, 'merge')} of {_counted(self.rounds, 'round')}"
        text += f", with {_counted(self.extra_qubits, 'extra qubit')}"
        if self.measured_gates:
            place = "a spare block" if self.spare_blocks else "an unused logical qubit"
            text += f"; {_counted(self.measured_gates, 'gate')} by measurements with {place}"
        return text


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"

"""What a small machine asks of a circuit."""

from typing import NamedTuple

from codes.support import integer, one_of


class Hardware(NamedTuple):
    """By default it has an ancilla for each check, and all of Stim's operations.

    Attributes:
        ancillas: how many each block has, if its checks must take turns with them.
        native: its one gate on pairs, "cx" or "cz". It then resets and measures only in Z, and
            does so in steps of their own, as those are slow.
    """

    ancillas: int | None = None
    native: str | None = None

    @classmethod
    def checked(cls, ancillas: object = None, native: object = None) -> "Hardware":
        return cls(
            None if ancillas is None else integer(ancillas, "ancillas", 1),
            None if native is None else one_of(str(native).lower(), ("cx", "cz"), "native gate"),
        )

    def of_blocks(self, blocks: int) -> "Hardware":
        """For a code that so many blocks are merged into."""
        return self._replace(ancillas=self.ancillas and self.ancillas * blocks)

    def pool(self, checks: int) -> int:
        """The ancillas that so many checks get."""
        return min(self.ancillas or checks, checks)


ANY_MACHINE = Hardware()

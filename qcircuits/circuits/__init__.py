"""Codes compiled into Stim circuits. Data qubit i is qubit i, and ancillas follow."""

__all__: list[str] = []

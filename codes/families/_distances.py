"""The distances that are known without a search."""

from codes.stabilizer import StabilizerCode

_BY_OPTION = ("surface", "rotated-surface", "toric", "colour")
# Those of the bicycles are from Panteleev and Kalachev, and from Bravyi et al.
_BY_NAME = {
    "three-qubit": 1,
    "five-qubit": 3,
    "steane": 3,
    "shor": 3,
    "golay": 7,
    "qr29": 11,
    "gb46": 9,
    "gb48": 8,
    "gb126": 8,
    "bb72": 6,
    "bb90": 10,
    "bb108": 10,
    "bb144": 12,
    "bb288": 18,
}


def known_distance(code: StabilizerCode) -> int | None:
    """Of a code that was built from its spec."""
    name, _, distance = (code.spec or "").partition(":d=")
    return int(distance) if name in _BY_OPTION else _BY_NAME.get(name)

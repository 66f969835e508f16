"""The best dual-containing bicycles that `search` found at the paper's n = 3786, for cascade."""

from codes.families._bicycle import bicycle
from codes.stabilizer import CSSCode, described, known_words


def _named(name: str, m: int, offsets: list[int], deletion: int) -> CSSCode:
    code = bicycle(3786, m, 2 * len(offsets), offsets=offsets, deletion=deletion, guarded=True)
    return described(code, name, words=known_words(code))


def bicycle_quarter() -> CSSCode:
    """Our best [[3786,946]] bicycle, of row weight 14."""
    return _named("bicycle-quarter", 1420, [0, 376, 550, 618, 696, 889, 1130], 714)


def bicycle_half() -> CSSCode:
    """Our best [[3786,1894]] bicycle, of row weight 16."""
    return _named("bicycle-half", 946, [0, 197, 219, 226, 957, 1054, 1116, 1179], 34)


def bicycle_three_quarters() -> CSSCode:
    """Our best [[3786,2840]] bicycle, of row weight 40."""
    offsets = [0, 171, 220, 240, 316, 444, 672, 870, 905, 929, 1020, 1078, 1316, 1372, 1401, 1532]
    return _named("bicycle-three-quarters", 473, [*offsets, 1643, 1704, 1764, 1811], 334)

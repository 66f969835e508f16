"""Distance bounds in five seconds, beside published ones."""

from argparse import Namespace
from pathlib import Path

from common import row, run

import codes


def challenge(arguments: Namespace) -> None:
    """Files named n-k-d.json, with five seeds each. Loading reads no witness."""
    for path in sorted(Path(arguments.corpus or ".").glob("**/[0-9]*-*-*.json")):
        found = [codes.distance(codes.load(path), seconds=5, seed=seed) for seed in range(5)]
        row(path.stem, *(f"{own.value}{' (exact)' * own.exact}" for own in found if own))


def named(_: Namespace) -> None:
    """Our named codes."""
    for name in ("bb144", "bb288", "kasai1152", "kasai2304", "kasai9216"):
        found = codes.distance(codes.from_spec(name), seconds=5)
        row(name, found and (found.value, found.exact, found.falling))


if __name__ == "__main__":
    run(challenge, named)

"""Codes unlike those of the benchmarks, with noise unlike theirs."""

import numpy as np
from scipy import sparse

import codes
from gauntlet.chance import log_uniform, pick, unevenly
from gauntlet.problems import CodeProblem, binary, side_by_side

# The decoder changes its ways at about these lengths, so half the codes are just to either side.
LIMITS = [20, 500, 1000, 1200, 5000]
SMALL = ["steane", "shor", "surface:d=3", "rotated-surface:d=3", "toric:d=3", "colour:d=5"]
SMALL += ["bch:n=15,distance=3", "golay", "toric:d=2"]
# The shares of X, Y and Z.
CHANNELS = {
    "bit-flip": (1, 0, 0),
    "depolarizing": (1 / 3, 1 / 3, 1 / 3),
    "biased": (0.01, 0.01, 0.98),
    "no Y": (0.5, 0, 0.5),
    "mostly Y": (0.1, 0.8, 0.1),
}


def chain(bits):
    return binary(sparse.eye(bits - 1, bits) + sparse.eye(bits - 1, bits, 1))


def hamming(checks):
    return binary(np.arange(1, 2**checks) >> np.arange(checks)[:, None] & 1)


def irregular(random, checks, bits, weights):
    """Each column has one of these weights."""
    columns = [
        random.choice(checks, min(pick(random, weights), checks), replace=False)
        for _ in range(bits)
    ]
    places = np.concatenate(columns), np.repeat(np.arange(bits), list(map(len, columns)))
    return binary(sparse.coo_matrix((np.ones(len(places[0])), places), (checks, bits)))


def classical(random, bits):
    """A check matrix of about this width."""
    kind = pick(random, ["chain", "ring", "irregular", "regular"] + ["Hamming"] * 2 * (bits < 24))
    bits = max(bits, 3)
    if kind == "Hamming":
        matrix = hamming(3 if bits < 11 else 4)
    elif kind == "chain":
        matrix = chain(bits)
    elif kind == "ring":
        matrix = binary(sparse.vstack([chain(bits), chain(bits).sum(axis=0)]))
    else:
        weights = [3] if kind == "regular" else [1, 2, 2, 3, 3, 4]
        matrix = irregular(random, int(bits * random.uniform(0.5, 0.85)) + 1, bits, weights)
    return matrix, f"{kind} {matrix.shape[1]}"


def product(random, n):
    a, first = classical(random, round(log_uniform(random, 3, max((n / 2) ** 0.5, 3))))
    b, second = classical(random, round(n / (a.shape[1] + 0.8 * a.shape[0])))
    return codes.hypergraph_product(a, b), f"{first} times {second}"


def blocks(random, n):
    specs = random.choice([*SMALL, "bb72"] if n > 150 else SMALL, pick(random, [1, 1, 3]))
    kinds = [codes.from_spec(str(spec)) for spec in specs]
    copies = max(round(n / sum(kind.n for kind in kinds)), 1)
    return side_by_side(kinds * copies), f"{copies} blocks of {' and '.join(specs)}"


def concatenated(random, n):
    spec = pick(random, ["steane", "shor", "rotated-surface:d=3"])
    inner = codes.from_spec(spec)
    outer, name = pick(random, [product, blocks, bicycle])(random, max(n // inner.n, 7))
    each = sparse.identity(outer.n)
    logical_x, logical_z = inner.logical_x[:, : inner.n], inner.logical_z[:, inner.n :]
    hx = sparse.vstack([sparse.kron(each, inner.hx), sparse.kron(outer.hx, logical_x)])
    hz = sparse.vstack([sparse.kron(each, inner.hz), sparse.kron(outer.hz, logical_z)])
    return codes.CSSCode(binary(hx), binary(hz)), f"{spec} inside {name}"


def bicycle(random, n):
    """From any circulant and any rows, so that it may have light logical operators."""
    size = max(n // 2, 6)
    ones = min(pick(random, [2, 3, 4, 6, 8, 12]), size // 3)
    columns = (np.arange(size)[:, None] + random.choice(size, ones, replace=False)) % size
    starts = ones * np.arange(size + 1)
    half = sparse.csr_matrix((np.ones(columns.size), columns.ravel(), starts), (size, size))
    kept = np.sort(random.permutation(size)[: int(size * random.uniform(0.5, 0.95))])
    h = binary(sparse.hstack([half, half.T]))[kept]
    return codes.DualContainingCode(h), f"bicycle of row weight {2 * ones}"


def planar(random, n):
    family, per_square = pick(random, [("toric", 2), ("rotated-surface", 1), ("colour", 0.75)])
    spec = f"{family}:d={max(round((n / per_square) ** 0.5) | 1, 3)}"
    return codes.from_spec(spec), spec


def with_a_weak_part(random, n):
    strong, name = pick(random, [bicycle, planar])(random, n)
    spec = pick(random, SMALL)
    return side_by_side([strong, codes.from_spec(spec)]), f"{name} beside one {spec}"


FAMILIES = [product, product, blocks, concatenated, bicycle, planar, with_a_weak_part]


def with_redundant_rows(random, h):
    count = h.shape[0] // 4 + 1
    sums = irregular(random, h.shape[0], count, [1, 2, 2]).T
    return binary(sparse.vstack([h, sums @ h]))


def draw_css_code(random, n):
    """Of about this length, and with a logical qubit."""
    code, name = pick(random, FAMILIES)(random, n)
    if not code.k:
        return draw_css_code(random, n)
    hx, hz = code.hx, code.hz
    if random.random() < 0.3:
        hx, hz = with_redundant_rows(random, hx), with_redundant_rows(random, hz)
        name += ", redundant rows"
    if random.random() < 0.3:
        order = random.permutation(code.n)
        hx, hz, name = hx[:, order], hz[:, order], name + ", shuffled"
    return codes.CSSCode(hx, hz), f"[[{code.n},{code.k}]] {name}"


def draw_code(random):
    return pick(random, [any_code, any_code, long_code_with_plain_noise])(random)


def long_code_with_plain_noise(random):
    """The quickest stages serve only these."""
    code, name = draw_css_code(random, round(log_uniform(random, 1200, 4000)))
    channel = pick(random, ["bit-flip", "bit-flip", "depolarizing"])
    paulis = np.outer(np.full(code.n, 0.002), CHANNELS[channel])
    return CodeProblem(f"{name}; even {channel} noise", code, paulis)


def any_code(random):
    near_a_limit = pick(random, LIMITS) * random.uniform(0.85, 1.2)
    length = pick(random, [near_a_limit, log_uniform(random, 30, 5000)])
    code, name = draw_css_code(random, round(length))
    if random.random() < 0.15:
        turned = sparse.diags(random.integers(2, size=code.n), dtype=int)  # by a Hadamard
        swapped = (code.x + code.z) @ turned
        code = codes.from_symplectic(binary(sparse.hstack([code.x + swapped, code.z + swapped])))
        name += ", not CSS"
    channel = pick(random, [*CHANNELS, "bit-flip", "depolarizing"])
    factors, spread = unevenly(random, code.n)
    paulis = np.outer(0.004 * factors, CHANNELS[channel])
    return CodeProblem(f"{name}; {spread} {channel} noise", code, paulis).louder(1)

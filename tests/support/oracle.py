"""Textbook float64 decoders, which share no code with the ones under test."""

import numpy as np
from scipy import sparse


def _others(values, starts, check_of):
    """For each edge, the product of `values` over the other edges of its check."""
    values = np.where(np.abs(values) < 1e-150, 1e-150, values)
    return np.multiply.reduceat(values, starts, axis=-1)[..., check_of] / values


def _messages(tanhs):
    return 2 * np.arctanh(np.clip(tanhs, -1 + 1e-15, 1 - 1e-15))


def sum_product(h, p, syndromes, max_iterations=100):
    """Flooding sum-product. Returns errors, converged and iterations. No check may be empty."""
    h = sparse.csr_matrix(h).astype(np.int64)
    check_of, bit_of = np.repeat(np.arange(h.shape[0]), np.diff(h.indptr)), h.indices
    prior = np.broadcast_to(np.log((1 - np.asarray(p)) / p), h.shape[1])
    results = []
    for syndrome in np.asarray(syndromes, np.int64):
        sign, messages, beliefs = 1 - 2 * syndrome[check_of], np.zeros(h.nnz), prior
        iteration = 0
        while (
            not (solved := (h @ (beliefs < 0) % 2 == syndrome).all()) and iteration < max_iterations
        ):
            tanhs = np.tanh((beliefs[bit_of] - messages) / 2)
            messages = _messages(sign * _others(tanhs, h.indptr[:-1], check_of))
            beliefs = prior + np.bincount(bit_of, messages, h.shape[1])
            iteration += 1
        results.append((beliefs < 0, solved, iteration))
    return [np.array(column) for column in zip(*results)]


def layered_sum_product(h, p, syndrome, iterations):
    """The hard decision after exactly this many sweeps, one check at a time."""
    rows = sparse.lil_matrix(h).rows
    beliefs = np.full(h.shape[1], np.log((1 - p) / p))
    messages = [np.zeros(len(row)) for row in rows]
    for _ in range(iterations):
        for check, row in enumerate(rows):
            incoming = beliefs[row] - messages[check]
            product = _others(np.tanh(incoming / 2), [0], np.zeros(len(row), int))
            messages[check] = _messages(-product if syndrome[check] else product)
            beliefs[row] = incoming + messages[check]
    return beliefs < 0


def quaternary_sum_product(code, paulis, syndrome, iterations):
    """Flooding sum-product on distributions over (I, X, Z, Y); the decision (x|z) by marginals."""
    letters = (code.x + 2 * code.z).tocsr()
    check_of = np.repeat(np.arange(letters.shape[0]), np.diff(letters.indptr))
    qubit_of, letter = letters.indices, letters.data[:, None]
    anticommutes = (np.arange(4) != 0) & (np.arange(4) != letter)
    px, py, pz = paulis
    prior = np.log([1 - px - py - pz, px, pz, py])
    beliefs, messages = np.tile(prior, (code.n, 1)), np.zeros(letters.nnz)

    def normalised(logs):
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    for _ in range(iterations):
        odd = (normalised(beliefs[qubit_of] + anticommutes * messages[:, None]) * anticommutes).sum(
            axis=1
        )
        sign = 1 - 2 * syndrome[check_of].astype(int)
        messages = _messages(sign * _others(1 - 2 * odd, letters.indptr[:-1], check_of))
        beliefs = np.tile(prior, (code.n, 1))
        np.subtract.at(beliefs, qubit_of, anticommutes * messages[:, None])
    _, x, z, y = normalised(beliefs).T
    return np.concatenate([x + y > 0.5, z + y > 0.5])

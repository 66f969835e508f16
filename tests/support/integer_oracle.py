"""Layered min-sum on saturating integers, one shot and one edge at a time."""

from functools import reduce

import numpy as np


def min_sum(sides, links, syndrome, bits, sweeps, scale, offset, cap, soft=False):
    """`sides` is (rows of columns, costs); `links` is (first side's column, second's, cost).

    Returns the hard decision, whether it converged, and the sweeps taken.
    """
    top = 2 ** (bits - 1)

    def clip(value):
        return max(-top, min(top - 1, value))

    def softening(gap):
        return (8 * max(192 - gap, 0)) ** 2 >> 16 if soft else 0

    def soft_minimum(a, b):
        return min(a, b) - softening(abs(a - b))

    def damped(size):
        return max(size - (size * min(int((1 - scale) * 2 * top), top - 1) >> bits) - offset, 0)

    beliefs, priors = ([list(costs) for _, costs in sides] for _ in range(2))
    messages, passing = {}, [0] * len(links)

    def causes(side, column):
        own = [
            (clip(passing[n] + link[2]), n) for n, link in enumerate(links) if link[side] == column
        ]
        return [(sides[side][1][column], None), *own]

    sweep = 0
    while sweep < sweeps:
        sweep += 1
        syndrome_bits = iter(syndrome)
        for side, (rows, costs) in enumerate(sides):
            belief, prior = beliefs[side], priors[side]
            for column in range(len(costs) if links else 0):
                renewed = reduce(soft_minimum, (cost for cost, _ in causes(side, column)))
                belief[column] = clip(clip(belief[column] - prior[column]) + renewed)
                prior[column] = renewed
            for check, row in enumerate(rows):
                incoming = [clip(belief[c] - messages.get((side, check, c), 0)) for c in row]
                odd = (next(syndrome_bits) + sum(value < 0 for value in incoming)) % 2
                least = rest = cap
                for size in map(abs, incoming):
                    least, rest = min(least, size), soft_minimum(rest, min(max(least, size), cap))
                rest = max(rest, 0)
                every = soft_minimum(least, rest) + softening(least + rest)
                for column, value in zip(row, incoming):
                    size = damped(rest if abs(value) == least else every)
                    messages[side, check, column] = sent = -size if odd != (value < 0) else size
                    belief[column] = clip(value + sent)
            for column in range(len(costs) if links else 0):
                own = causes(side, column)
                heard = clip(belief[column] - prior[column])
                for _, link in own[1:]:
                    other = min(cost for cost, cause in own if cause != link)
                    passing[link] = max(heard, -other) + softening(abs(heard + other))
        found = [
            sum(beliefs[s][c] < 0 for c in row) % 2
            for s, (rows, _) in enumerate(sides)
            for row in rows
        ]
        if found == list(syndrome):
            break
    return np.concatenate(beliefs) < 0, found == list(syndrome), sweep

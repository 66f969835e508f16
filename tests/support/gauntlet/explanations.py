"""An exhaustive search for faults that explain a shot. It shares no code with the decoders."""

import numpy as np

MOST_STEPS = 30_000  # about a tenth of a second


def has_explanation(checks, observables, costs, detectors, flips, bound):
    """Whether some faults that cost at most `bound` fire these detectors, and flip these
    observables. None if that takes too long to tell. No cost may be negative.
    """
    by_fault, by_row = checks.tocsc(), [*checks.tolil().rows, *observables.tolil().rows]
    marks = [0] * len(costs)  # what each fault does, as the bits of a number
    for row, faults in enumerate(by_row):
        for fault in faults:
            marks[fault] |= 1 << row
    # A fault's cost is shared among its detectors, so each that fires costs its least share.
    shares = costs / by_fault.getnnz(axis=0).clip(1)
    least = [shares[faults].min(initial=np.inf) for faults in by_row[: checks.shape[0]]]
    least += [0] * observables.shape[0]

    target = sum(1 << int(row) for row in np.flatnonzero(np.append(detectors, flips)))
    waiting, cheapest = [(target, 0.0)], {target: 0.0}
    for _ in range(MOST_STEPS):
        if not waiting:
            return False
        left, spent = waiting.pop()
        if not left:
            return True
        rows = list(ones_of(left))
        if spent + sum(least[row] for row in rows) > bound:
            continue
        for fault in by_row[rows[0]]:  # some fault must mend this row
            after, cost = left ^ marks[fault], spent + costs[fault]
            if cost <= bound and cost < cheapest.get(after, np.inf):
                cheapest[after] = cost
                waiting.append((after, cost))
    return None


def ones_of(number):
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1

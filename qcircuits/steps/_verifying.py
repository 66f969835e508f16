"""Stim's word on the flows that a step states."""

from collections.abc import Sequence

import numpy as np
import stim
from scipy import sparse

from qcircuits.steps._step import CircuitStep, Flow
from qcircuits.steps._timeline import Timeline


def false_flows(step: CircuitStep) -> list[Flow]:
    """Those that the step's circuit does not have, when it is taken alone."""
    qubits, timeline = np.arange(step.qubit_count), Timeline(step.qubit_count)
    timeline.add([(step, qubits)])
    circuit, places = stim.Circuit(timeline.text(timeline.ticks)), timeline.results_in_order()[0]
    xs, zs = (
        np.pad(
            sparse.block_diag([half] * step.blocks).toarray() > 0, ((0, 0), (0, sum(step.extra)))
        )
        for half in step.block.operators()
    )

    def product(operators: Sequence[int], order: np.ndarray) -> stim.PauliString:
        x, z = (np.bitwise_xor.reduce(half[list(operators)])[order] for half in (xs, zs))
        return stim.PauliString.from_numpy(xs=x, zs=z)

    flows = [Flow([own], [], [own]) for own in step.kept]
    flows += [*step.comparisons, *step.outcomes, *step.handed_on]
    stated = [
        stim.Flow(
            input=product(flow.takes, qubits),
            output=product(flow.gives, qubits if step.places is None else step.places),
            measurements=places[np.asarray(flow.results, np.int64)].tolist(),
        )
        for flow in flows
    ]
    if circuit.has_all_flows(stated, unsigned=True):
        return []
    return [flow for flow, own in zip(flows, stated) if not circuit.has_flow(own, unsigned=True)]

"""Which of a circuit's detectors are heralds."""

import numpy as np
import stim


def herald_detectors(circuit: stim.Circuit | stim.DetectorErrorModel) -> np.ndarray:
    """Whether each detector is one herald's record and nothing else."""
    heralds = np.zeros(circuit.num_detectors, np.bool_)
    if isinstance(circuit, stim.DetectorErrorModel) or "HERALDED_" not in str(circuit):
        return heralds
    unclaimed: set[int] = set()
    records = detector = 0
    for step in circuit.flattened():
        if step.name.startswith("HERALDED_"):
            unclaimed.update(range(records, records + step.num_measurements))
        elif step.name == "DETECTOR":
            used = [records + target.value for target in step.targets_copy()]
            if len(used) == 1 and used[0] in unclaimed:
                heralds[detector] = True
                unclaimed.remove(used[0])
            detector += 1
        records += step.num_measurements
    return heralds

"""A program as a user gives it, and the parities of its results that are judged."""

from typing import NamedTuple, TypeAlias

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.gf2 import RowSpace, echelon_form, mod2, null_space
from qcircuits._stim_text import check_unrolled
from qcircuits.importing import CircuitSource, users_circuit
from qcircuits.noise import first_noise

ProgramSource: TypeAlias = CircuitSource

_PRODUCTS = ("MPP", "MXX", "MYY", "MZZ")
_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")
SPARE_SHOTS = 64  # past the number of results: a random one is then missed with chance 2^-64
_WIDE, _MOST_SAMPLED_RESULTS = 200, 10_000  # qubits; and results, whose shots take their square


def read_program(source: ProgramSource) -> tuple[stim.Circuit, str]:
    """And its name."""
    circuit, name, _ = users_circuit(source, unnamed="the program", tag_bits=False)
    check_unrolled(circuit, name)
    if found := first_noise(circuit):
        raise InputError(
            f"{name} has noise, such as {found}. A program is on logical qubits and has none: p "
            "and noise set that of the physical circuit."
        )
    return circuit.copy(), name


class Judged(NamedTuple):
    """A program, apart from the parities of its results that are judged.

    Attributes:
        circuit: with no loop, detector or observable.
        parities: a row for each, with a column for each result.
    """

    circuit: stim.Circuit
    parities: sparse.csr_matrix


def judged(program: stim.Circuit, name: str) -> Judged:
    """Its observables and then its detectors; or if it has none, all that is certain."""
    circuit = _plain(program)
    try:
        certain = _certain(circuit, name)
        own = _parities(program, 0, name)
    except (ValueError, IndexError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: Stim cannot run it: {' '.join(str(error).split())}") from None
    if own.nnz:
        for row in np.flatnonzero(~RowSpace(certain).contains(own.toarray()))[:1].tolist():
            first = program.num_observables
            what = f"observable {row}" if row < first else f"detector {row - first}"
            raise InputError(f"{what} of {name} is random even without noise, so it cannot fail.")
    if own.nnz:
        return Judged(circuit, own)
    # So that as few as can be have an outcome of surgery in them.
    is_product = [step.name in _PRODUCTS for step in circuit for _ in range(step.num_measurements)]
    if any(is_product) and certain.nnz:
        order = np.argsort(np.logical_not(is_product), kind="stable")
        certain = sparse.csr_matrix(echelon_form(certain[:, order])[0][:, np.argsort(order)])
    return Judged(circuit, certain)


def _certain(circuit: stim.Circuit, name: str) -> sparse.csr_matrix:
    """A basis of the parities that are. Stim's own search takes time as gates times qubits, which
    is many minutes for a dense gate on a long code. So those of a wide program are sampled."""
    results = circuit.num_measurements
    if circuit.num_qubits < _WIDE or not 0 < results <= _MOST_SAMPLED_RESULTS:
        return _parities(circuit.missing_detectors(), results, name)
    shots = circuit.compile_sampler(seed=0).sample(results + SPARE_SHOTS).view(np.uint8)
    return sparse.csr_matrix(null_space(shots ^ shots[0]))


def _plain(program: stim.Circuit) -> stim.Circuit:
    steps = program.flattened()
    return stim.Circuit("\n".join(str(step) for step in steps if step.name not in _ANNOTATIONS))


def _parities(circuit: stim.Circuit, results: int, name: str) -> sparse.csr_matrix:
    """Its observables and then its detectors. `results` came before it."""
    entries, detector = list[tuple[int, int]](), circuit.num_observables
    for step in circuit.flattened():
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            if not all(target.is_measurement_record_target for target in step.targets_copy()):
                raise InputError(
                    f"{name} has Paulis in an observable. Measure them, or score the program as a "
                    "channel with --basis both."
                )
            row = detector if step.name == "DETECTOR" else int(step.gate_args_copy()[0])
            entries += [(row, results + target.value) for target in step.targets_copy()]
            detector += step.name == "DETECTOR"
        results += step.num_measurements
    rows, columns = np.reshape(entries, (-1, 2)).astype(np.int64).T
    ones = np.ones(len(rows), np.uint8)
    return mod2(sparse.coo_matrix((ones, (rows, columns)), (detector, results)))

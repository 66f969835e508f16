"""Encode, disturb, measure: one circuit that Stim runs as it is."""

from typing import Any

import stim

from codes.families import CodeOrSpec, given_code
from codes.stabilizer import pauli_row
from codes.support import Bits, InputError, Numbers, bits
from qcircuits._stim_text import pauli_gates
from qcircuits.circuits.encode import Encoder
from qcircuits.circuits.measure import syndrome_circuit
from qcircuits.noise import data_channel


def experiment_circuit(
    code: CodeOrSpec,
    *,
    p: float | None = None,
    noise: str = "depolarizing",
    error: str | Numbers | None = None,
    method: str = "sparse",
    **measurement: Any,
) -> stim.Circuit:
    """Encode |0...0>, apply noise or one given error, and measure the syndrome.

    Args:
        code: any stabilizer code.
        p, noise: a data-qubit channel. Each syndrome bit is then also a detector.
        error: a Pauli string ("IXIZI"), terms on qubits counted from 0 ("X1 Z3"), or a row (x|z).
            It is applied as gates, so the circuit can be exported to QASM.
        method: the encoder's.
        measurement: options of `syndrome_circuit`.
    """
    code = given_code(code)
    if p is not None and error is not None:
        raise InputError("both p and error are given. Choose random noise or one fixed error.")
    measure = syndrome_circuit(code, **measurement)
    disturbance = "" if error is None else pauli_gates(_error_row(error, code.n))
    if p is not None:
        disturbance = data_channel(noise, p).text(code.n)
        back = range(-measure.num_measurements, 0)
        measure += stim.Circuit("".join(f"DETECTOR rec[{offset}]\n" for offset in back))
    return Encoder(code, method=method).circuit + stim.Circuit(f"TICK\n{disturbance}TICK") + measure


def _error_row(error: str | Numbers, n: int) -> Bits:
    if isinstance(error, str):
        return pauli_row(error, n, f"error={error!r}")
    return bits(error, "error", 2 * n, ndim=1)

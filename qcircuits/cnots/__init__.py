"""Networks of CNOTs that satisfy parity checks, in few gates or in few layers."""

from qcircuits.cnots._layered import layered_parity_circuit
from qcircuits.cnots._packing import CONTROL, TARGET, packed
from qcircuits.cnots._parity import (
    ParityCircuit,
    dense_parity_circuit,
    shallow_parity_circuit,
    sparse_parity_circuit,
)

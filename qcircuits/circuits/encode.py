"""Encoding circuits."""

from functools import cached_property

import numpy as np
import stim

from codes import CSSCode, gf2, logical_basis
from codes.families import CodeOrSpec, given_code
from codes.gf2 import unpack
from codes.logical import Logicals
from codes.stabilizer import twisted
from codes.support import Bits, InputError, one_of
from qcircuits._gate_counts import gate_counts
from qcircuits._stim_text import line, pauli_gates
from qcircuits.circuits._clifford import stabilizer_encoder
from qcircuits.circuits._shallow import shallow_encoder
from qcircuits.cnots import dense_parity_circuit, sparse_parity_circuit
from qcircuits.gates import into_basis

__all__ = ["Encoder"]

MAX_ENCODER_QUBITS = 40_000
_METHODS = {"sparse": sparse_parity_circuit, "paper": dense_parity_circuit}


class Encoder:
    """A unitary that takes k qubits of data, and n - k qubits in |0>, into the code.

    Args:
        code: any stabilizer code of up to 40,000 qubits.
        method: "sparse" for few gates, "shallow" for few layers, or for a CSS code "paper": the
            two dense stages [I,P] and [I,Q].
        logicals: a basis, as for `codes.logical_basis`. X and Z on input i then become its
            operators i, signs included, at the cost of up to about k^2 gates more.

    Attributes:
        circuit: the Stim circuit, on qubits 0 to n - 1.
        inputs: the k qubits that hold the data beforehand, in increasing order.

    >>> import codes
    >>> encoder = Encoder(codes.steane(), method="paper")
    >>> encoder.inputs.tolist(), encoder.logical_x[0, :7].tolist()
    ([5], [0, 0, 1, 0, 1, 1, 0])
    """

    def __init__(
        self, code: CodeOrSpec, *, method: str = "sparse", logicals: Logicals | None = None
    ) -> None:
        code = given_code(code)
        self._n = code.n
        one_of(method, (*_METHODS, "shallow"), "encoder method")
        if code.n > MAX_ENCODER_QUBITS:
            raise InputError(
                f"n={code.n} is past the encoder limit of {MAX_ENCODER_QUBITS:,} qubits: its size "
                "grows as n^2. Syndrome circuits and simulations do without it."
            )
        if method == "shallow":
            text, self.inputs = shallow_encoder(code)
        elif isinstance(code, CSSCode):
            text, self.inputs = _css_encoder(code, method)
        elif method == "paper":
            raise InputError(
                "the paper's encoder is for CSS codes, and this is not one. Use sparse or shallow."
            )
        else:
            text, self.inputs = stabilizer_encoder(code)
        self.circuit = stim.Circuit(text)
        if self.circuit.num_qubits < code.n:
            self.circuit.append("I", [code.n - 1])  # keeps an untouched last qubit in the circuit
        if logicals is not None and (basis := logical_basis(code, logicals)).signs.size:
            self.circuit = into_basis(self.circuit, self.inputs, basis) + self.circuit

    def __repr__(self) -> str:
        size = gate_counts(self.circuit)
        gates = f"{size.two_qubit_gates:,} two-qubit gates in depth {size.two_qubit_depth:,}"
        return f"<Encoder of [[{self._n},{len(self.inputs)}]]: {gates}>"

    @cached_property
    def inverse(self) -> stim.Circuit:
        """The unencoder."""
        return self.circuit.inverse()

    @cached_property
    def logical_x(self) -> Bits:
        """What X on each input becomes, up to sign: rows (x|z), shape (k, 2n)."""
        return self._images("X")

    @cached_property
    def logical_z(self) -> Bits:
        """What Z on each input becomes, up to sign."""
        return self._images("Z")

    def _images(self, pauli: str) -> Bits:
        k = len(self.inputs)
        if k == 0:
            return np.zeros((0, 2 * self._n), np.uint8)
        frames = stim.FlipSimulator(
            batch_size=k, num_qubits=self._n, disable_stabilizer_randomization=True
        )
        for number, qubit in enumerate(self.inputs.tolist()):
            frames.set_pauli_flip(pauli, qubit_index=qubit, instance_index=number)
        frames.do(self.circuit)
        x, z, *_ = frames.to_numpy(bit_packed=True, transpose=True, output_xs=True, output_zs=True)
        return np.hstack([unpack(x, self._n), unpack(z, self._n)])


def _css_encoder(code: CSSCode, method: str) -> tuple[str, np.ndarray]:
    """Stage 1 makes a word that satisfies the Z checks. Stage 2 adds every sum of X checks to it.

    Stage 2 is the classical encoder of Hx seen in the Hadamard basis: its parity qubits start
    in |+>, and each CNOT points the other way. Those qubits are 0 throughout stage 1, which
    therefore needs only the other columns of Hz.
    """
    second = _METHODS[method](code.hx)
    others = np.setdiff1d(np.arange(code.n), second.parity_bits)
    first = _METHODS[method](code.hz[:, others])
    text = line("CX", others[first.cnots])
    text += line("H", second.parity_bits) + line("CX", second.cnots[:, ::-1])
    if code.signs.any():
        text += pauli_gates(gf2.solve(twisted(code), code.signs))
    return text, np.delete(others, first.parity_bits)

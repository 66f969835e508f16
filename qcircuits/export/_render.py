"""The table of circuit formats."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import stim

from codes.support import FilePath, InputError, check_writable, one_of, write_atomically
from qcircuits._gate_counts import gate_counts
from qcircuits._stim_text import exact_lines
from qcircuits.export._qiskit import ExportOptions, qasm_chunks, to_qiskit
from qcircuits.importing import CircuitSource, read_circuit
from qcircuits.noise import without_noise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_DRAWN_QUBITS, MAX_DRAWN_GATES = 100, 1000
_SUFFIXES = {
    ".stim": "stim",
    ".qasm": "qasm2",
    ".qasm2": "qasm2",
    ".qasm3": "qasm3",
    ".txt": "text",
    ".svg": "svg",
    ".png": "png",
}


def figure_bytes(figure: "Figure", kind: str, *, exact_size: bool = False) -> bytes:
    """A figure of an exact size is for print, and so has more dots."""
    buffer, box = io.BytesIO(), figure.bbox_inches if exact_size else "tight"
    figure.savefig(buffer, format=kind, dpi=300 if exact_size else 110, bbox_inches=box)
    return buffer.getvalue()


def _drawing(circuit: stim.Circuit, n: int, options: ExportOptions, style: str, fold: int) -> Any:
    gates = gate_counts(circuit).gates
    if gates <= MAX_DRAWN_GATES:
        converted = to_qiskit(circuit, n, **options._asdict())
        used = {qubit for own in converted.data if own.name != "barrier" for qubit in own.qubits}
        if len(used) <= MAX_DRAWN_QUBITS:
            return converted.draw(style, idle_wires=converted.num_qubits <= 30, fold=fold)
    raise InputError(
        f"this circuit has {gates:,} gates on {circuit.num_qubits:,} qubits, too many to draw (the "
        f"limits are {MAX_DRAWN_GATES:,} and {MAX_DRAWN_QUBITS}). Draw a few checks with "
        "--kind syndrome --checks 0,1, or write the stim or qasm2 format."
    )


def _picture(kind: str) -> Callable[..., list[bytes]]:
    def draw(circuit: stim.Circuit, n: int, options: ExportOptions) -> list[bytes]:
        from matplotlib import pyplot

        figure = _drawing(circuit, n, options, "mpl", fold=40)
        pyplot.close(figure)  # Qiskit made it through pyplot, which would keep it for ever
        return [figure_bytes(figure, kind)]

    return draw


def _stim_lines(circuit: stim.Circuit, n: int, options: ExportOptions) -> Iterable[str]:
    return exact_lines(without_noise(circuit) if options.drop_noise else circuit)


CIRCUIT_FORMATS: dict[str, Callable[[stim.Circuit, int, ExportOptions], Iterable[str | bytes]]] = {
    "stim": _stim_lines,
    "qasm2": lambda circuit, n, options: qasm_chunks(circuit, n, 2, options),
    "qasm3": lambda circuit, n, options: qasm_chunks(circuit, n, 3, options),
    "text": lambda circuit, n, options: [f"{_drawing(circuit, n, options, 'text', fold=120)}\n"],
    "svg": _picture("svg"),
    "png": _picture("png"),
}


def circuit_format(format: str | None, path: FilePath | None) -> str:
    """The format that is named, or else the one that the path's suffix implies, or else stim."""
    if path is not None:
        check_writable(path)
    implied = _SUFFIXES.get(Path(path or "").suffix.lower(), "stim")
    return one_of(format or implied, CIRCUIT_FORMATS, "circuit format")


def save_circuit(
    circuit: CircuitSource,
    n: int,
    path: FilePath,
    *,
    format: str | None = None,
    drop_noise: bool = False,
    barriers: bool = False,
) -> None:
    """Write a circuit on n data qubits as stim, qasm2, qasm3, text, svg or png.

    Without `format`, the suffix decides. Drawings hold at most 100 qubits and 1,000 gates.
    """
    write = CIRCUIT_FORMATS[circuit_format(format, path)]
    write_atomically(path, write(read_circuit(circuit), n, ExportOptions(drop_noise, barriers)))

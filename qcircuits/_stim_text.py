"""Writing and reading Stim circuits as text, which is far faster than by object."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import stim

from codes.support import Bits, InputError

MAX_NESTING = 50
_MAX_TARGETS = 20_000_000


def line(gate: str, targets: Iterable[int | str] | np.ndarray, *arguments: float) -> str:
    """One instruction and its newline; nothing if there are no targets."""
    listed = " ".join(
        map(str, targets.ravel().tolist() if isinstance(targets, np.ndarray) else targets)
    )
    head = f"{gate}({', '.join(repr(float(a)) for a in arguments)})" if arguments else gate
    return f"{head} {listed}\n" if listed else ""


def pauli_gates(row: Bits) -> str:
    """The gates that apply one (x|z) row."""
    x, z = np.split(row, 2)
    return "".join(line(gate, np.flatnonzero(x + 2 * z == i + 1)) for i, gate in enumerate("XZY"))


def exact_lines(circuit: stim.Circuit) -> Iterator[str]:
    """As str(circuit), which would round every argument to six digits. So does pickling."""
    if "{" not in (text := str(circuit)):  # so each line is an instruction, and most are exact
        for number, own in enumerate(text.split("\n") if text else ()):
            yield _exact_line(circuit[number]) if "(" in own else own + "\n"
        return
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            yield loop_opening(step.repeat_count, step.tag)
            yield from exact_lines(step.body_copy())
            yield "}\n"
        else:
            yield _exact_line(step)


def _exact_line(step: stim.CircuitInstruction) -> str:
    return f"{exact_head(step)}{head_and_targets(step)[1]}\n"


def loop_opening(repeats: int, tag: str) -> str:
    empty = stim.Circuit()
    empty.append(stim.CircuitRepeatBlock(repeats, empty.copy(), tag=tag))  # Stim escapes the tag
    return str(empty).partition("\n")[0] + "\n"


def exact_head(step: stim.CircuitInstruction) -> str:
    """An instruction's name, tag and arguments, with every digit."""
    head = head_and_targets(step)[0] if step.tag else step.name
    if arguments := step.gate_args_copy():
        head += f"({', '.join(repr(value).removesuffix('.0') for value in arguments)})"
    return head


def head_and_targets(step: stim.CircuitInstruction) -> tuple[str, str]:
    """An instruction's name with its tag, and the text of its targets."""
    text = str(step)
    end = text.index("]") + 1 if step.tag else len(step.name)  # a tag's own "]" is escaped
    return text[:end], text[text.index(")", end) + 1 if text[end : end + 1] == "(" else end :]


def operations(
    circuit: stim.Circuit, *, ticks: bool = False
) -> Iterator[tuple[stim.CircuitInstruction, np.ndarray | None]]:
    """Each gate, reset or measurement. Where its targets are plain qubits, they come beside it
    as an array with one application a row; otherwise None does, as beside any `ticks`."""
    for step in circuit.flattened():
        data = stim.gate_data(step.name)
        if data.is_unitary or data.is_reset or data.produces_measurements:
            text, qubits = head_and_targets(step)[1], None
            if step.name != "MPAD" and not re.search(r"[^\d ]", text):
                qubits = np.array(text.split(), np.int64).reshape(-1, 1 + data.is_two_qubit_gate)
            yield step, qubits
        elif ticks and step.name == "TICK":
            yield step, None


def check_unrolled(circuit: stim.Circuit, name: str) -> None:
    """Refuse loops that unroll past the limit, and references to results that do not exist."""
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, not a {type(circuit).__name__}.")
    if (targets := _looped_targets(circuit, name, 0, 0)) > _MAX_TARGETS:
        raise InputError(
            f"{name} has {targets:,} gate targets with its loops unrolled, past the limit of "
            f"{_MAX_TARGETS:,}. Use fewer rounds."
        )


def _looped_targets(circuit: stim.Circuit, name: str, results: int, depth: int) -> int:
    if depth > MAX_NESTING:
        raise InputError(f"{name} has loops nested over {MAX_NESTING} deep.")
    total = 0
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            inside = _looped_targets(step.body_copy(), name, results, depth + 1)
            total += step.repeat_count * max(inside, 1)
        else:
            targets = head_and_targets(step)[1]
            total += (1 + targets.count(" ")) * (depth > 0)
            if (back := max(map(int, re.findall(r"rec\[-(\d+)", targets)), default=0)) > results:
                raise InputError(f"{name} uses rec[-{back}] after only {results} measurements.")
            if "rec[-0]" in targets:
                raise InputError(f"{name} uses rec[-0]. The latest measurement is rec[-1].")
        results += step.num_measurements
    return total


def is_measurement(gate: str) -> bool:
    """Padding and heralds give results too, but measure no qubit."""
    return stim.gate_data(gate).produces_measurements and gate != "MPAD" and not is_noise(gate)


def is_noise(gate: str) -> bool:
    data = stim.gate_data(gate)
    return data.is_noisy_gate and (not data.produces_measurements or gate.startswith("HERALDED"))

"""Our own JSON file, which keeps the construction and its seed beside the generators."""

import json
import re
from contextlib import suppress

import numpy as np
from scipy import sparse

from codes.families import FAMILIES, from_spec
from codes.gf2 import supports
from codes.parsing import Content, ones_at
from codes.stabilizer import StabilizerCode, from_symplectic, given_name, rename
from codes.support import InputError, check_size, integer, parse_json, specs

FORMAT_VERSION = 1


def recognise(text: str) -> bool:
    return bool(re.match(r"\s*\{", text)) and '"qcircuits_code"' in text


def read(text: str) -> Content:
    try:
        saved = parse_json(text)
        if saved["qcircuits_code"] != FORMAT_VERSION:
            raise InputError(
                f"it has format {saved['qcircuits_code']!r}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade qcircuits."
            )
        n, count = integer(saved["n"], "n", 1), len(saved["signs"])
        check_size(count, n)
        halves = [_matrix(saved[half], count, n) for half in "xz"]
        spec, name = (None if saved[key] is None else str(saved[key]) for key in ("spec", "name"))
        code = from_symplectic(sparse.hstack(halves), signs=saved["signs"])
        if code.fingerprint != saved["fingerprint"]:
            raise InputError("its generators do not match its fingerprint. Was it edited?")
        notes = tuple(map(str, saved["notes"]))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: {error.msg}. Is the file cut short?") from None
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"a field is missing or malformed ({error}).") from None
    with suppress(InputError):  # the generators stand by themselves if the spec cannot be built
        if spec and _could_be(spec, code) and (built := from_spec(spec)) == code:
            code = built  # it knows its structure, which schedules and distance bounds use
    code.spec, code.notes = spec, notes
    rename(code, name)
    return Content(code=code)


def _could_be(spec: str, code: StabilizerCode) -> bool:
    """A spec is never built if its sizes pass the code's, as it might take any time."""
    options = specs.parse(spec, FAMILIES, "code")[1]
    sizes = [options.get(name, 0) for name in ("n", "m", "d", "size", "ell", "blocks", "weight")]
    return all(isinstance(size, int) and size <= code.n for size in sizes)


def _matrix(lists: list[list[int]], count: int, n: int) -> sparse.csr_matrix:
    columns = [integer(qubit, "a qubit", 0, n - 1) for row in lists for qubit in row]
    return ones_at(np.repeat(np.arange(count), [len(row) for row in lists]), columns, (count, n))


def write(code: StabilizerCode) -> str:
    saved = {
        "qcircuits_code": FORMAT_VERSION,
        "name": given_name(code),
        "spec": code.spec,
        "notes": code.notes,
        "fingerprint": code.fingerprint,
        "n": code.n,
        "signs": code.signs.tolist(),
        "x": supports(code.x),
        "z": supports(code.z),
    }
    fields = (
        f'  "{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in saved.items()
    )
    return "{\n" + ",\n".join(fields) + "\n}\n"

"""npy, npz and MATLAB files. Nothing is ever unpickled, and shapes are checked before reading."""

import io
import zipfile
from collections.abc import Callable
from typing import IO, TypeVar

import numpy as np
from scipy import sparse

from codes.formats._subsystem import is_gauge, refusal
from codes.parsing import Content, check_dense_shape, check_shape, pick
from codes.stabilizer import CSSCode, StabilizerCode, from_symplectic
from codes.support import MAX_ROWS, InputError, Matrix, Record, binary_matrix

T = TypeVar("T")
_PICKLED = (
    "it holds pickled Python objects, which could run code when read. Save a numeric array instead."
)


def guarded(read: Callable[[bytes], T]) -> Callable[[bytes], T]:
    def attempt(data: bytes) -> T:
        try:
            return read(data)
        except InputError:
            raise
        except Exception as error:  # these libraries raise a dozen kinds on damaged input
            raise InputError(f"the file is damaged or cut short ({error}).") from None

    return attempt


def read_array(stream: IO[bytes]) -> np.ndarray:
    """One npy array from a seekable stream."""
    modern = np.lib.format.read_magic(stream) != (1, 0)
    header = np.lib.format.read_array_header_2_0 if modern else np.lib.format.read_array_header_1_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise InputError(_PICKLED)
    check_dense_shape((*shape, -(-dtype.itemsize // 8)) if dtype.itemsize > 8 else shape)
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def _matrix(array: Matrix, name: str) -> sparse.csr_matrix:
    return binary_matrix(array, name, widest=MAX_ROWS)


def _named(arrays: Record) -> Content:
    if any(is_gauge(name) and array.ndim == 2 and array.size > 1 for name, array in arrays.items()):
        raise refusal()
    if "symplectic" in arrays:
        signs = np.ravel(arrays["signs"]) if "signs" in arrays else None
        return Content(code=from_symplectic(arrays["symplectic"], signs=signs))
    # Scalars and labels often sit beside the matrices, so only those picked must be binary.
    candidates = [(name, a) for name, a in arrays.items() if a.ndim == 2 and a.shape != (1, 1)]
    content = pick(candidates or [(name, a) for name, a in arrays.items() if a.ndim == 2])
    names = {id(array): name for name, array in arrays.items()}
    content.matrices = [_matrix(array, names[id(array)]) for array in content.matrices]
    return content


@guarded
def read_npy(data: bytes) -> Content:
    array = read_array(io.BytesIO(data))
    pair = array.ndim == 3 and len(array) == 2
    return Content([_matrix(part, "the array") for part in (array if pair else [array])])


@guarded
def read_npz(data: bytes) -> Content:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if not member.endswith(".npy"):
                raise InputError(
                    "this archive is not an npz file. Save a spreadsheet as CSV first."
                )
            with archive.open(member) as stream:
                arrays[member.removesuffix(".npy")] = read_array(stream)
    if not {"format", "shape", "data"} <= set(arrays):
        return _named(arrays)
    rows, columns = arrays["shape"].tolist()
    check_shape(rows, columns, arrays["data"].size)
    return Content([_matrix(sparse.load_npz(io.BytesIO(data)), "the matrix")])


@guarded
def read_mat(data: bytes) -> Content:
    from scipy import io as scipy_io

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are HDF5, which is not supported. Save with -v7.")
    wanted = []
    for name, shape, kind in scipy_io.whosmat(io.BytesIO(data)):
        if len(shape) == 2 and kind not in (
            "cell",
            "struct",
            "char",
            "object",
            "function",
            "opaque",
        ):
            check_shape(*shape)
            check_dense_shape(() if kind == "sparse" else shape)
            wanted.append(name)
    variables = scipy_io.loadmat(io.BytesIO(data), variable_names=wanted)
    return _named({name: variables[name] for name in wanted})


def refuse_pickle(data: bytes) -> Content:
    raise InputError(_PICKLED)


def write_npz(code: StabilizerCode) -> bytes:
    check_dense_shape((code.matrix.shape[0], code.n))
    buffer = io.BytesIO()
    if isinstance(code, CSSCode) and CSSCode(code.hx, code.hz) == code:
        np.savez_compressed(buffer, hx=code.hx.toarray(), hz=code.hz.toarray())
    else:
        check_dense_shape(code.matrix.shape)
        np.savez_compressed(buffer, symplectic=code.matrix.toarray(), signs=code.signs)
    return buffer.getvalue()


def write_npz_matrix(matrix: sparse.csr_matrix) -> bytes:
    buffer = io.BytesIO()
    sparse.save_npz(buffer, matrix)
    return buffer.getvalue()

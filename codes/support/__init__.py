"""Input checks, the spec notation, files, stable random numbers and compiling, for all packages."""

from codes.support import specs
from codes.support._chances import compounded
from codes.support._compile import before_compiling, helper, helper_options, kernel, load_numba
from codes.support._files import (
    FilePath,
    Json,
    Record,
    check_writable,
    decode_text,
    encoding_of,
    parse_json,
    read_bytes,
    write_atomically,
    write_together,
)
from codes.support._html import html_table
from codes.support._random import StableRandom, digest, stable_uniform
from codes.support._scratch import scratch_folder, writing_scratch
from codes.support._setup_clock import activities, announced, prepared, setting_up, working_seconds
from codes.support._validate import (
    MAX_QUBITS,
    MAX_ROWS,
    Array2D,
    Bits,
    IndexLists,
    InputError,
    Matrix,
    Numbers,
    abridged,
    binary_matrix,
    bits,
    check_size,
    integer,
    numeric,
    one_of,
    packed_bits,
    positive,
    printable,
    probability,
)

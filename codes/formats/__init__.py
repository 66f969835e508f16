"""Reading and writing codes in the formats that people use."""

from codes.formats._arrays import guarded, read_array
from codes.formats._loading import holds_one_matrix, load, load_matrix, naming
from codes.formats._readers import CIRCUIT, MODEL, not_a_code
from codes.formats._saving import code_format, save
from codes.formats._seeds import FROM_FILES, from_spec

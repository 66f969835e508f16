"""Other people's decoders: thin adapters of the usual packages, and users' own functions."""

from decoders.peers._functions import from_function
from decoders.peers._own import (
    OWN,
    DecoderChoice,
    OwnDecoder,
    as_decoder,
    as_decoders,
    is_own,
    is_sinter_decoder,
)
from decoders.peers._packages import (
    PACKAGES,
    bplsd,
    bposd,
    pymatching,
    relay_bp,
    require,
    tesseract,
)

"""What suits the paper's long codes: bit flipping, integer lanes, and the words of circulants."""

from decoders.long_codes._flipping import BitFlipping
from decoders.long_codes._light_rows import LightRows
from decoders.long_codes._narrow_code import NarrowCode, fits_narrow_lanes
from decoders.long_codes._near_codewords import NearCodewords

"""What a cascade is made of: the quick pass, repair, retries, OSD and the exact table."""

from decoders.stages._escalation import Escalation
from decoders.stages._exact import LikeliestError, as_numbers
from decoders.stages._light_rows import LightRows
from decoders.stages._quick import QuickPass

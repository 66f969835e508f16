"""A cascade's stages of message passing: the quick pass, repair and retries."""

from decoders.stages._escalation import Escalation
from decoders.stages._light_rows import LightRows
from decoders.stages._light_trial import LightTrial
from decoders.stages._quick import QuickPass

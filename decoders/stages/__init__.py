"""What a cascade is made of: the quick pass, repair, retries, OSD, clusters, matching, a table."""

from decoders.stages._clusters import Clusters
from decoders.stages._escalation import Escalation
from decoders.stages._exact import LikeliestError, as_numbers
from decoders.stages._light_rows import LightRows
from decoders.stages._matched_code import MatchedCode, matched_code
from decoders.stages._matching import Matching, Part
from decoders.stages._quick import QuickPass

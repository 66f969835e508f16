"""What can be found out about a code: its parameters and its distance."""

from codes.properties._describe import describe
from codes.properties._distance import Distance, distance, distance_against, light_logical
from codes.properties._light_words import Bound, LightWords
from codes.properties._symmetry import mixed, orbits, paired_by_colour, power_of

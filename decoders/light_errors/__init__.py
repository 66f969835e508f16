"""The exhaustive search for a few faults that are likelier than a shot's answer."""

from decoders.light_errors._faults import LightFaults
from decoders.light_errors._search import LightErrors
from decoders.light_errors._tables import LIGHT

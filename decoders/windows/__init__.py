"""Cutting a long history into overlapping windows, and how far those must look ahead."""

from decoders.windows._cutting import Window, round_starts
from decoders.windows._look_ahead import rounds_ahead
from decoders.windows._recurring import Windowing, cut

"""Sampling, decoding, counting, and what is done with the counts."""

__all__: list[str] = []

"""Confidence: the natural log-odds that an answer's logical class is right."""

import numpy as np
from numpy.typing import NDArray

MOST_CONFIDENCE = 100.0  # stands for certainty, so that every confidence is a finite number
NO_CONFIDENCE = -MOST_CONFIDENCE  # of an answer that does not explain its syndrome


def both_right(first: np.ndarray, second: np.ndarray | float) -> np.ndarray:
    """The confidence in two independent answers together."""
    return -np.logaddexp(np.logaddexp(-first, -second), -first - second)


def as_reported(log_odds: np.ndarray, converged: np.ndarray) -> NDArray[np.float32]:
    bounded = log_odds.clip(NO_CONFIDENCE, MOST_CONFIDENCE)
    return np.where(converged, bounded, NO_CONFIDENCE).astype(np.float32)

"""A prediction as it is written and shown."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Integers
from graphkin._db.ledger.entries import distinctive
from graphkin._methods.prediction import Prediction


@dataclass(frozen=True)
class Values:
    """What each node should hold."""

    community: Integers
    """An index into the classes, or -1."""
    confidence: NDArray[np.float64]
    suspect: NDArray[np.int8]
    """1 or 0 on an assigned seed, and -1 elsewhere."""


def values_of(prediction: Prediction, size: int) -> Values:
    """Of the first `size` nodes, which are the selected ones."""
    labels, suspicion = prediction.labels[:size], prediction.suspicion[:size]
    chosen = prediction.probabilities[np.arange(size), labels]
    confidence = np.where(labels >= 0, distinctive(chosen), np.nan)
    flagged = (labels >= 0) & ~np.isnan(suspicion)
    return Values(labels, confidence, np.where(flagged, suspicion > 0.5, -1).astype(np.int8))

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


def values_of(prediction: Prediction) -> Values:
    assigned = prediction.labels >= 0
    chosen = prediction.probabilities[np.arange(len(assigned)), prediction.labels]
    confidence = np.where(assigned, distinctive(chosen), np.nan)
    flagged = assigned & ~np.isnan(prediction.suspicion)
    suspect = np.where(flagged, prediction.suspicion > 0.5, -1).astype(np.int8)
    return Values(prediction.labels, confidence, suspect)

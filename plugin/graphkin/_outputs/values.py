"""A prediction as it is written and shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Integers
from graphkin._base.lists import Lists
from graphkin._db.ledger.entries import distinctive
from graphkin._methods.prediction import Inference, Prediction


@dataclass(frozen=True)
class Values:
    """What each node should hold."""

    community: Integers
    """An index into the classes, or -1. Of several classes, the likeliest."""
    confidence: NDArray[np.float64]
    suspect: NDArray[np.int8]
    """1 or 0 on an assigned seed, and -1 elsewhere."""
    lists: Lists | None = None
    """With several classes a node, all of them, likeliest first."""
    confidences: Lists | None = None

    @property
    def columns(self) -> tuple[Any, Any, Integers]:
        """The three properties."""
        if self.lists is None:
            return self.community, self.confidence, self.suspect
        return self.lists, self.confidences, self.suspect


def values_of(prediction: Prediction, size: int) -> Values:
    """Of the first `size` nodes, which are the selected ones."""
    labels, suspicion = prediction.labels[:size], prediction.suspicion[:size]
    chosen = prediction.probabilities[np.arange(size), labels]
    confidence = np.where(labels >= 0, distinctive(chosen), np.nan)
    flagged = (labels >= 0) & ~np.isnan(suspicion)
    suspect = np.where(flagged, suspicion > 0.5, -1).astype(np.int8)
    if not isinstance(prediction, Inference) or prediction.chosen is None:
        return Values(labels, confidence, suspect)
    lists = Lists.of_table(prediction.chosen[:size], prediction.probabilities)
    confidences = distinctive(prediction.probabilities[lists.rows, lists.items])
    return Values(labels, confidence, suspect, lists, lists.holding(confidences))

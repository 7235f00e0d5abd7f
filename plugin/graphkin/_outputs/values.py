"""A prediction as it is written and shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers, Mask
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
    chosen = prediction.chosen if isinstance(prediction, Inference) else None
    columns = prediction.labels[:size], prediction.probabilities, prediction.suspicion[:size]
    return as_values(*columns, None if chosen is None else chosen[:size])


def as_values(
    labels: Integers, probabilities: Floats, suspicion: Floats, chosen: Mask | None
) -> Values:
    """`chosen` has each node's classes, where it may have several."""
    likeliest = probabilities[np.arange(len(labels)), labels]
    confidence = np.where(labels >= 0, distinctive(likeliest), np.nan)
    flagged = (labels >= 0) & ~np.isnan(suspicion)
    suspect = np.where(flagged, suspicion > 0.5, -1).astype(np.int8)
    if chosen is None:
        return Values(labels, confidence, suspect)
    lists = Lists.of_table(chosen, probabilities)
    confidences = distinctive(probabilities[lists.rows, lists.items])
    return Values(labels, confidence, suspect, lists, lists.holding(confidences))

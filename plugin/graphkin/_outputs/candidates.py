"""The nodes with no seed that are likeliest to be in a class, and what can be said of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.reasons import reasons


@dataclass(frozen=True)
class Candidates:
    """Likeliest first: each one's row, class, probability of that class, and reasons."""

    rows: Integers
    classes: Integers
    probabilities: Floats
    reasons: list[list[str]]


def find_candidates(
    network: Network, prediction: Inference, wanted: Sequence[int], top: int
) -> Candidates:
    """A node stands for the likeliest of the `wanted` classes."""
    open_ = np.flatnonzero(prediction.reached & (network.given < 0))
    chances = prediction.probabilities[open_][:, wanted].astype(np.float64)
    best = chances.max(axis=1)
    # Near 1, only the other classes' probabilities still have the digits to tell nodes apart.
    # That holds where they add up to 1, and so not for lists.
    others = np.delete(prediction.probabilities[open_], wanted, axis=1).sum(axis=1)
    order = np.lexsort((others * (prediction.chosen is None), -best))[:top]
    rows, classes = open_[order], np.array(wanted)[chances[order].argmax(axis=1)]
    told: dict[int, list[str]] = {}
    for number in np.unique(classes).tolist():
        own = rows[classes == number]
        told |= zip(own.tolist(), reasons(network, prediction, number, own), strict=True)
    return Candidates(rows, classes, best[order], [told[row] for row in rows.tolist()])

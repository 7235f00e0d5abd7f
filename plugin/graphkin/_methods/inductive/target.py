"""What the model gives a node: one class, or several."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.odds import softmax
from graphkin._methods.core.sampling import subsample
from graphkin._methods.prediction import Inference

_TINY = 1e-300


@dataclass(frozen=True)
class OneClass:
    """A softmax over the classes."""

    def probabilities(self, logits: Floats) -> Floats:
        return softmax(logits)

    def cross_entropy(self, wanted: Floats, found: Floats) -> Floats:
        """For each row."""
        return -np.sum(wanted * np.log(found + _TINY), axis=1)

    def choose(self, probabilities: Floats, seeded: Mask) -> Mask:
        return _likeliest(probabilities)


@dataclass(frozen=True)
class SeveralClasses:
    """A sigmoid for each class.

    Attributes:
        bar: A node with no seed gets each class that is likelier than this.
        rest: The class of the nodes that have no other, or -1.
    """

    bar: float
    rest: int = -1

    @classmethod
    def of(cls, prediction: Inference, chosen: Mask, rest: int) -> "SeveralClasses":
        """With the run's bar: half the F1 that it expects, between what it chose and left out."""
        inferred = (prediction.labels >= 0) & (prediction.labels != rest)
        inferred[prediction.ratings.seed_table.nodes] = False
        if not len(
            rows := subsample(SAMPLE, np.flatnonzero(inferred), prediction.graph.node_hashes)
        ):
            return cls(0.5, rest)
        chances, chosen = prediction.probabilities[rows], chosen[rows]
        bar = chances[chosen].sum() / (chosen.sum() + chances.sum())
        further = ~_likeliest(chances) & (np.arange(chances.shape[1]) != rest)
        low, high = chances[further & ~chosen], chances[further & chosen]
        return cls(
            float(np.clip(bar, low.max(initial=0), np.nextafter(high.min(initial=1), 0))), rest
        )

    def probabilities(self, logits: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(-logits))

    def cross_entropy(self, wanted: Floats, found: Floats) -> Floats:
        """For each row."""
        both = wanted * np.log(found + _TINY) + (1 - wanted) * np.log(1 - found + _TINY)
        return -both.sum(axis=1)

    def choose(self, probabilities: Floats, seeded: Mask) -> Mask:
        """The likeliest class, and the others above the bar. That of a seed is one half."""
        first = _likeliest(probabilities)
        further = probabilities > np.where(seeded, 0.5, self.bar)[:, None]
        if self.rest >= 0:
            further[:, self.rest] = further[first[:, self.rest]] = False
        return first | further


Target = OneClass | SeveralClasses


def _likeliest(probabilities: Floats) -> Mask:
    return np.arange(probabilities.shape[1]) == probabilities.argmax(axis=1)[:, None]

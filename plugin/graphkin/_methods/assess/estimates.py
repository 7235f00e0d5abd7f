"""Cross-validation on the seeds, read as a statement about the whole graph.

The held-out seeds show how often a method finds a member of each class. They are neither all right
nor a fair sample, so a reference prediction (`auto`'s) supplies what they cannot: each seed's true
class, and the classes' sizes.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.assess.expectation import held_out_labels, vouched_for
from graphkin._methods.assess.metrics import mean_f1, wilson
from graphkin._methods.core import odds
from graphkin._methods.core.noise import without_noise
from graphkin._methods.prediction import Inference

SIGNIFICANT = 2.33
"""The standard deviations by which the held-out seeds must beat chance: one time in a hundred."""

PRIOR_SEEDS = 5
"""The reference's own view of a class's precision counts as so many seeds."""

_ONE_SEED = "No class has two seeds, so no seed can be predicted from another of its class."
_ONE_CLASS = (
    "The seeds are all of one class, and too few to show that they are found more often than other "
    "nodes. Add seeds, or give the class of the rest to some nodes that are known to have it."
)
_RANKING = (
    "The nodes are only ranked: these seeds cannot show how large the class is, and so not how "
    "many nodes are right."
)
_CHANCE = (
    "The held-out seeds are predicted no better than by chance. There are too few of them, or "
    "they have nothing to do with this graph."
)


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the held-out seeds say of a method. A node that is left unassigned counts as wrong.

    Attributes:
        agreement: The share of them that get their given class, but for a class's only seed.
        reason: Why the seeds cannot tell how good the method is. The figures below are then `None`.
        estimated_accuracy: The share of all nodes that get their true class.
        interval: A 95% interval for it, from the number of seeds and the doubt about the noise.
        precision, recall: By class, for all nodes. NaN where there is nothing to divide by.
        answered: The share of all nodes that get a class.
        margin: Half of the interval that the number of seeds alone would give.
    """

    agreement: float | None
    reason: str | None = None
    estimated_accuracy: float | None = None
    interval: tuple[float, float] | None = None
    precision: Floats | None = None
    recall: Floats | None = None
    answered: float = 1.0
    margin: float = 0.0

    def without(self, luck: float) -> "Estimate":
        """Less what the sample of seeds has flattered the nodes that get a class."""
        if self.estimated_accuracy is None or self.interval is None:
            return self
        accuracy = np.clip(self.estimated_accuracy - self.answered * luck, *self.interval)
        return replace(self, estimated_accuracy=float(accuracy))

    @property
    def f1(self) -> float | None:
        """The mean over the classes, so that a rare one counts as much as a common one."""
        if self.precision is None or self.recall is None:
            return None
        return mean_f1(self.precision, self.recall)


class Reference:
    """What `auto`'s `prediction` holds to be true. It is the same for every method, so that they
    compare. Only its `tested` seeds count."""

    def __init__(self, prediction: Inference) -> None:
        table, labels, targets = prediction.tested, prediction.labels, prediction.targets
        self._nodes = slice(None) if targets is None else np.flatnonzero(targets)
        self._prediction = prediction
        self._given = given = table.majority()
        self._count, seeds = len(prediction.classes), np.flatnonzero(given >= 0)
        sizes = np.bincount(given[seeds], minlength=self._count)
        self._seeds = seeds[sizes[given[seeds]] > 1]
        self.noise = prediction.noise
        self._noise_interval = prediction.noise_interval or (self.noise, self.noise)
        # With a column a class, and each of those adjacent in memory.
        self._truth = prediction.probabilities.astype(np.float64, order="F")
        counted = labels >= 0 if (labels >= 0).any() else prediction.reached
        self._shares = counted @ self._truth / counted.sum()
        self._truth[labels < 0] = self._shares
        if table.checked.any():
            self.noise, self._noise_interval = 0.0, (0.0, 0.0)
        ranking = prediction.basis == "ranking"
        self.reason = _RANKING if ranking else self._doubt(labels, held_out_labels(prediction))
        # A seed counts as given. Without a usable model, the seeds are all there is to go by.
        others = (given < 0) & (True if targets is None else targets)
        counts = sizes if self.reason else sizes + others @ self._truth
        blind = ranking or (self.reason and np.count_nonzero(sizes) < 2)
        self.sizes = counts.astype(float)
        self.majority = None if blind else float(counts.max() / counts.sum())

    def _table(self, labels: Integers, nodes: Integers | slice) -> Floats:
        """A row is a predicted class, the last of them none, and a column a true one."""
        rows = np.where(labels < 0, self._count, labels)[nodes]
        columns = [np.bincount(rows, x[nodes], self._count + 1) for x in self._truth.T]
        return np.array(columns, np.float64).T

    def _doubt(self, labels: Integers, held_out: Integers) -> str | None:
        if not len(self._seeds):
            return _ONE_SEED
        given, found = self._given[self._seeds], held_out[self._seeds]
        drawn = self._share_of(given)
        several = np.count_nonzero(drawn) > 1
        rates = self._share_of(found if several else labels[self._nodes])
        chance = float(drawn @ rates)
        deviation = math.sqrt(drawn @ (rates * (1 - rates)) / len(given))
        if np.mean(given == found) - chance > SIGNIFICANT * deviation:
            return None
        return _ONE_CLASS if np.ptp(self._given[self._given >= 0]) == 0 else _CHANCE

    def _share_of(self, classes: Integers) -> Floats:
        return np.bincount(classes[classes >= 0], minlength=self._count) / len(classes)

    def assess(self, labels: Integers, held_out: Integers) -> Estimate:
        """A method, by its `labels` with all the seeds and its `held_out` ones.

        All methods are tried on the same seeds, so they share the luck of that sample.
        """
        return self._by_seeds(labels, held_out).without(self._own(0.0)[1])

    def expected_accuracy(self) -> float | None:
        """`auto`'s own, among the nodes that get a class."""
        found, luck = self._own(self._prediction.min_confidence)
        accuracy = found.without(luck).estimated_accuracy
        return None if accuracy is None or not found.answered else min(accuracy / found.answered, 1)

    def _own(self, min_confidence: float) -> tuple[Estimate, float]:
        """`auto` on its held-out seeds, and by how much it did better there by luck.

        Its confidence on all the other nodes varies far less than a few seeds do. So a difference
        within their margin is taken for luck, and one of twice that refutes the confidence.
        """
        own = self._prediction
        found = self._by_seeds(own.labels, held_out_labels(own, min_confidence))
        claims = odds.across(np.maximum, own.probabilities)
        claims = claims[vouched_for(own) & (claims >= min_confidence)]
        if found.estimated_accuracy is None or not (found.answered and len(claims)):
            return found, 0.0
        gap = found.estimated_accuracy / found.answered - float(claims.mean(dtype=np.float64))
        return found, math.copysign(max(min(abs(gap), 2 * found.margin - abs(gap)), 0), gap)

    def _by_seeds(self, labels: Integers, held_out: Integers) -> Estimate:
        seeds, count = self._seeds, self._count
        agreement = float(np.mean(held_out[seeds] == self._given[seeds])) if len(seeds) else None
        if self.reason or agreement is None:
            return Estimate(agreement, self.reason)
        on_seeds, on_graph = self._table(held_out, seeds), self._table(labels, self._nodes)
        sampled = np.bincount(self._given[seeds], minlength=count) > 0
        members = np.where(sampled, on_seeds.sum(axis=0), 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            table = np.where(sampled, on_seeds / members, on_graph / on_graph.sum(axis=0))
            recall = table.diagonal()
            table = np.nan_to_num(table) * self._shares
            # One seed of a thinly sampled class can stand for more nodes than a rare class has.
            # So the seeds count by how many of those would fit among the nodes in question.
            found = on_graph.sum(axis=1)[:-1]
            weight = found / on_graph.sum() * np.nanmin(members / self._shares)
            by_seeds = table.diagonal() / table.sum(axis=1)[:-1]
            by_graph = on_graph.diagonal() / found
            by_seeds = np.where(np.isnan(by_seeds), by_graph, by_seeds)
            precision = (weight * by_seeds + PRIOR_SEEDS * by_graph) / (weight + PRIOR_SEEDS)
        accuracy = float(np.trace(table))
        effective = self._shares[sampled].sum() ** 2 / np.sum(
            self._shares[sampled] ** 2 / np.maximum(members[sampled], 1)
        )
        interval = self._interval(accuracy, agreement, float(effective))
        answered = float(table[:-1].sum())
        if shortfall := self._prediction.fit.shortfall:
            # The seeds cannot speak for nodes that are unlike them.
            kept = max(1 - answered * shortfall / max(accuracy, odds.TINY), 0)
            accuracy, low, high = (min(kept * x, 1) for x in (accuracy, *interval))
            interval = min(low, interval[0]), max(high, interval[1])
            precision, recall = (np.minimum(kept * x, 1) for x in (precision, recall))
        ends = without_noise(np.array(wilson(agreement, effective)), self.noise, self._count)
        margin = float(ends[1] - ends[0]) / 2
        return Estimate(agreement, None, accuracy, interval, precision, recall, answered, margin)

    def _interval(self, accuracy: float, agreement: float, seeds: float) -> tuple[float, float]:
        """The noise may lie anywhere in its interval, so that doubt adds to the other in full."""
        middle, ends = without_noise(agreement, self.noise, self._count), []
        bounds = wilson(agreement, seeds)
        for sign, bound, rate in zip((-1, 1), bounds, self._noise_interval, strict=True):
            by_sampling = without_noise(bound, self.noise, self._count) - middle
            by_noise = without_noise(agreement, rate, self._count) - middle
            ends.append(min(max(accuracy + sign * (abs(by_sampling) + abs(by_noise)), 0.0), 1.0))
        return ends[0], ends[1]

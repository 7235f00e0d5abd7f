"""Linear discriminant analysis of the features, learned from the beliefs about all the nodes.

The seeds only have to point the way. The thousands of other nodes then show where the classes lie
among the features, which a few noisy seeds cannot.
"""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import in_pieces
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Credit, ExpertLogits, Parts, add_part
from graphkin._methods.experts.expert import Question
from graphkin._methods.features.describe import carried

RIDGE = 0.2
"""The share of the mean variance that is added in every direction."""

SELF_TRAINING = 4
"""The number of its rounds."""


@dataclass(frozen=True)
class Rule:
    """Log-likelihoods `x @ weights + bias`, and those of the sample without each node's own say."""

    weights: Floats
    bias: Floats
    sample: Floats


class Discriminant:
    """Gaussian classes with one covariance, on `inputs` side by side, learned on `rows`."""

    def __init__(self, inputs: list[tuple[Credit, Floats]], rows: Integers) -> None:
        self.rows, self._inputs = rows, inputs
        sample = np.hstack([values[rows] for _, values in inputs])
        self._centre = sample.mean(axis=0)
        sample -= self._centre
        # Each input gets the same variance a column, so that the ridge weighs on all alike.
        self._cuts = np.cumsum([values.shape[1] for _, values in inputs])[:-1]
        variances = np.split(np.square(sample).mean(axis=0), self._cuts)
        scale = np.concatenate([np.full(len(v), (v.mean() + 1e-12) ** -0.5) for v in variances])
        covariance = (sample.T @ sample) * np.outer(scale, scale) / len(rows)
        values, vectors = np.linalg.eigh(covariance)
        self._whitening = (scale[:, None] * vectors / np.sqrt(values + RIDGE)).astype(np.float32)
        self._white = sample @ self._whitening
        self._leverage = np.square(self._white).sum(axis=1, keepdims=True) / len(rows)

    def learn(self, beliefs: Floats) -> Rule:
        """From the beliefs about the sample."""
        shares = beliefs.mean(axis=0)
        excess = beliefs - shares
        slopes = self._white.T @ excess / len(beliefs)
        fitted = (self._white @ slopes - self._leverage * excess) / (1 - self._leverage)
        # Woodbury's identity turns this regression into the discriminant, in K dimensions.
        roots = np.sqrt(shares + 1e-4)
        between = excess.T @ fitted / len(beliefs) / np.outer(roots, roots)
        explained, axes = np.linalg.eigh((between + between.T) / 2)
        explained, axes = np.clip(explained, 0, 1 - 2 * odds.NEGLIGIBLE), axes / roots[:, None]
        gain = (axes / (1 - explained)) @ axes.T
        bias = -np.square(axes) @ (explained / (1 - explained)) / 2
        weights = self._whitening @ slopes @ gain
        return Rule(weights, bias - self._centre @ weights, fitted @ gain + bias)

    def apply(self, rule: Rule, parts: Parts | None = None) -> Floats:
        """Every node's log-likelihoods, in Fortran order. They are added to `parts`, by source."""
        pieces = list(zip(self._inputs, np.split(rule.weights, self._cuts), strict=True))
        logits = np.empty((len(self._inputs[0][1]), len(rule.bias)), rule.bias.dtype, order="F")

        def fill(rows: slice) -> None:
            own = logits[rows].T
            own[:] = rule.bias[:, None]
            for (_, values), weights in pieces:
                own += weights.T @ values[rows].T

        in_pieces(fill, len(logits), 4 * len(rule.bias))
        if parts is not None:
            for (credit, values), weights in pieces:
                add_part(parts, credit, values @ weights)
        logits[self.rows] = rule.sample
        return logits


def predict(question: Question) -> ExpertLogits | None:
    """Self-training on the features and their surroundings, from each run's first guess."""
    if not (features := question.features):
        return None
    inputs = [(feature.credit, feature.block.values) for feature in features]
    inputs += [(carried(f.credit, None), f.spread[0]) for f in features if f.spread]
    model, seeds = Discriminant(inputs, question.rows()), question.problem.seeds
    seen = odds.log(question.problem.noise.likelihoods(seeds))
    held_out = np.zeros((len(seeds), seeds.count))
    parts: Parts = {}
    for start, kept in zip(question.starts, question.problem.validation.runs(), strict=True):
        inside = kept & np.isin(seeds.nodes, model.rows)
        known = np.zeros((len(model.rows), seeds.count), np.float32)
        known[np.searchsorted(model.rows, seeds.nodes[inside])] = seen[inside]
        current = first = start[model.rows]
        for _ in range(SELF_TRAINING):
            beliefs = odds.softmax(current + known)
            rule, prior = model.learn(beliefs), np.log(beliefs.mean(axis=0) + 1e-4)
            # Alone, it would drift to the features' own clusters, whatever the seeds say.
            current = (rule.sample + prior + first) / 2
        logits = np.add(model.apply(rule, parts if kept.all() else None), prior, order="C")
        held_out[~kept] = logits[seeds.nodes[~kept]]
    return ExpertLogits.tempered(logits, held_out, parts)

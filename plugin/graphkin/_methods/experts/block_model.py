"""The block model with a directed affinity for each type, and with the features.

A node tells those that point to it `log(C p)`, and those it points to `log(Cᵀ p)`. `C` is learned
as the rounds go, by expectation-maximisation on a sample of the links.
"""

from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.bands import outgrows_cache
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.threads import side_by_side
from graphkin._methods.core import odds
from graphkin._methods.core.channels import Channel, inverse, one_way, with_linking_nodes
from graphkin._methods.core.logits import ExpertLogits, Parts, add_part, credit_to_type
from graphkin._methods.core.propagation import messages, propagate, update_beliefs
from graphkin._methods.experts.discriminant import Discriminant
from graphkin._methods.experts.expert import Question, Samples

AGREED = 0.95
"""If the folds' runs agree on this share of the nodes, the run with all seeds goes on from them."""

MUTE = 0.005
"""A type sits a round out if a node's links of it tell less than this about its class, in nats."""


@dataclass(frozen=True)
class _Type:
    """A type's two channels, its sample of links, and what turns sums of weights into counts."""

    ways: tuple[Channel, Channel]
    sample: tuple[Integers, Integers]
    attention: tuple[Floats, Floats]
    shares: Floats
    """Each node's share of the links, outwards and inwards."""
    degree: float
    """The mean number of links at the end of a link."""


def predict(question: Question) -> ExpertLogits | None:
    """Belief propagation from each run's first guess."""
    if not question.types:
        return None
    problem, rows = question.problem, question.rows()
    graph, seeds, targets = problem.graph, problem.seeds, problem.targets
    inputs = [(feature.credit, feature.block.values) for feature in question.features]
    for name in question.types:
        inputs.append((credit_to_type(name), _degrees(graph.relations[name], targets)))
    model = TypedLinks(graph, question.types, targets, Discriminant(inputs, rows))
    held_out, runs = np.zeros((len(seeds), seeds.count)), list(problem.validation.runs())

    def run(
        number: int, earlier: tuple[TypedLinks, Floats] | None = None
    ) -> tuple[TypedLinks, Floats]:
        own, start = earlier or (copy(model), question.starts[number])
        beliefs = update_beliefs(start, seeds[kept := runs[number]], problem.noise)
        if not earlier:
            own.start(with_linking_nodes(beliefs, graph.links, targets))
        logits = propagate(own, beliefs, seeds[kept], problem.noise)[0]
        held_out[~kept] = logits[seeds.nodes[~kept]]
        return own, logits

    # On a large graph each run has the cores to itself.
    folds = side_by_side(run, range(len(runs) - 1), worth=not outgrows_cache(len(targets)))
    classes, last = [logits[rows].argmax(axis=1) for _, logits in folds], folds.pop()
    del folds
    agreed = all(np.mean(own == classes[-1]) > AGREED for own in classes)
    model, logits = run(len(runs) - 1, last if agreed else None)
    del last
    parts: Parts = {}
    logits = model.aggregate_messages(update_beliefs(logits, seeds, problem.noise), parts)
    return ExpertLogits.tempered(np.ascontiguousarray(logits), held_out, parts)


def _degrees(relation: Relation, targets: Mask) -> Floats:
    """The targets' numbers of links out and in, as features: the affinities are blind to them."""
    logs = np.log1p(np.array(relation.counts), dtype=np.float32)
    logs -= logs.mean(axis=1, dtype=np.float64, keepdims=True, where=targets)
    logs *= targets
    return logs.T


class TypedLinks:
    """A `BlockModel`. `features` adds what a node's own features and degrees say."""

    def __init__(
        self, graph: Graph, samples: Samples, targets: Mask, features: Discriminant
    ) -> None:
        self._features, self._affinities = features, list[Floats]()
        # A pair with several links, as in both directions, is still one piece of evidence.
        links = sum(np.add(*relation.counts) for relation in graph.relations.values())
        self._once = (graph.links.neighbours / np.maximum(links, 1)).astype(np.float32)
        # Targets and linking nodes have class sizes of their own.
        self._groups = np.array([group for group in (targets, ~targets) if group.any()], np.float32)
        self._large = outgrows_cache(len(targets))
        self._types = []
        for name, sample in samples.items():
            ways = one_way(name, graph.relations[name])
            out, back = (
                np.minimum(way.counts * inverse(way.degrees), 1e30).astype(np.float32) * self._once
                for way in ways
            )
            shares = np.array([way.counts / way.counts.sum() for way in ways], np.float32)
            degree = float(shares.mean(axis=0) @ np.add(*graph.relations[name].counts))
            self._types.append(_Type(ways, sample, (out[:, None], back[:, None]), shares, degree))

    def start(self, beliefs: Floats) -> None:
        """A first guess is faint, so the pattern that it shows is scaled up."""
        patterns = []
        for kind in self._types:
            table = (beliefs.T @ kind.ways[0].product(beliefs)).astype(np.float64)
            # A cell of a few links could show any pattern, so it is drawn towards none.
            table *= kind.ways[0].counts.sum() / table.sum()
            expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
            patterns.append((table - expected) / (expected + 10))
        top = max(np.abs(pattern).max() for pattern in patterns) + 1e-9
        affinities = []
        for kind, pattern in zip(self._types, patterns, strict=True):
            affinity, (sending, receiving) = np.exp(pattern / top), kind.shares @ beliefs
            for _ in range(5):
                affinity /= (affinity @ receiving)[:, None]
                affinity /= sending @ affinity
            affinities.append(affinity.astype(np.float32))
        self._affinities = affinities

    def learn(self, before: Floats, beliefs: Floats) -> bool:
        known = zip(self._types, self._affinities, strict=True)
        step = partial(self._learn, before, beliefs)
        self._affinities = side_by_side(step, known, worth=self._large)
        return True

    def aggregate_messages(self, beliefs: Floats, parts: Parts | None = None) -> Floats:
        """Each node's log odds from its neighbours, its features and the classes' sizes."""
        rule = self._features.learn(beliefs[self._features.rows])
        logits = self._features.apply(rule, parts)
        for kind, affinity in zip(self._types, self._affinities, strict=True):
            volumes = np.array([shares @ beliefs for shares in kind.shares])
            if kind.degree * _information(affinity, volumes) < MUTE:
                continue
            hear = partial(_hear, kind, affinity, volumes, beliefs)
            outwards, inwards = side_by_side(hear, (0, 1), worth=self._large)
            outwards += inwards
            logits[:, :-1] += outwards
            if parts is not None:
                heard = np.zeros_like(beliefs)
                heard[:, :-1] = outwards
                add_part(parts, credit_to_type(kind.ways[0].name), heard)
        sizes = self._groups @ beliefs
        priors = np.log(sizes / (sizes.sum(axis=1, keepdims=True) + 1) + 1e-6)
        logits += priors if len(priors) == 1 else (priors.T @ self._groups).T
        return logits

    def _learn(self, before: Floats, beliefs: Floats, known: tuple[_Type, Floats]) -> Floats:
        """One step of EM. Each end of a link is taken without what the other end told it."""
        kind, affinity = known
        sources, targets = kind.sample

        def without(own: Integers, other: Integers, table: Floats) -> Floats:
            echo = np.log(table @ before.T.take(other, axis=1))
            return np.exp(echo * -self._once.take(own)) * beliefs.T.take(own, axis=1)

        first, second = without(sources, targets, affinity), without(targets, sources, affinity.T)
        first /= np.einsum("kl,kl->l", first, affinity @ second)
        table = affinity * (first @ second.T) + 1
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        return np.maximum(table / expected, odds.NEGLIGIBLE)


def _hear(kind: _Type, affinity: Floats, volumes: Floats, beliefs: Floats, side: int) -> Floats:
    """What each node hears along its links out (side 0) or in, against the last class."""
    sent = messages((affinity, affinity.T)[side], volumes[1 - side], beliefs)
    sums = np.asfortranarray(kind.ways[side].product(sent[:, :-1]))
    sums *= kind.attention[side]
    return sums


def _information(affinity: Floats, volumes: Floats) -> float:
    """What one end of a link tells of the other's class: half of χ², which is near the nats."""
    return float(volumes[0] @ np.square(affinity - 1) @ volumes[1]) / 2

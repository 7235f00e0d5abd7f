"""Belief propagation on a degree-corrected block model, with a directed affinity for each type.

A link of a type from class `a` to class `b` is `C[a, b]` times as likely as chance makes it. A node
with the beliefs `p` tells the nodes that point to it `log(C p)`, and those it points to
`log(Cᵀ p)`. All its neighbours hear the same, so a round is two products a type. `C` is learned as
the rounds go, by expectation-maximisation on a sample of the links.

The arrays with a row a node are in Fortran order, in which NumPy is fastest on a few columns.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.bands import outgrows_cache
from graphkin._graph.graph import Graph
from graphkin._graph.threads import side_by_side
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.channels import Channel, inverse, merged, one_way
from graphkin._methods.evidence.discriminant import Discriminant
from graphkin._methods.evidence.experts import Folds, Opinion, Parts, add_part, credit_to_type

INERTIA = 0.3
"""The share of its beliefs that a node keeps. All nodes move at once, and would swing without."""

SETTLED, NEAR = 0.003, 0.01
"""The rounds end when the beliefs move by less than the first, on average, or when their moves
shrink so fast that all further ones would add up to less than the second."""

AGREED = 0.95
"""If the folds' runs agree on this share of the nodes, the run with all seeds goes on from them."""

FAINTEST = 0.02
"""No link makes a class more than fifty times less likely."""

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


class BlockModel:
    """The rounds on one graph. `features` adds what a node's own features and degrees say."""

    def __init__(
        self,
        graph: Graph,
        samples: dict[str, tuple[Integers, Integers]],
        targets: Mask,
        features: Discriminant,
    ) -> None:
        self._whole, self._targets, self._features = merged(graph.links), targets, features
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

    def opinion(self, starts: list[Floats], folds: Folds, noise: float, rounds: int) -> Opinion:
        """From each run's first guess at the log-odds."""
        nodes = folds.seeds.nodes
        held_out = np.zeros((len(nodes), folds.seeds.count))
        parts: Parts = {}
        classes: list[Integers] = []
        logits, learned = starts[0], None
        for start, kept in zip(starts, folds.runs(), strict=True):
            rows, seen = folds.seen(kept, noise)
            onwards = kept.all() and all(np.mean(c == classes[-1]) > AGREED for c in classes)
            beliefs = _believe(np.asfortranarray(logits if onwards else start), rows, seen)
            if learned is None or not onwards:
                with_linking_nodes(beliefs, self._whole, self._targets)
                learned = self._first_affinities(beliefs)
            beliefs, learned = self._run(beliefs, learned, rows, seen, rounds)
            logits = self._listen(beliefs, learned, parts if kept.all() else None)
            held_out[~kept] = logits[nodes[~kept]]
            classes.append(logits[self._features.rows].argmax(axis=1))
        return Opinion(np.ascontiguousarray(logits), held_out, parts)

    def _run(
        self, beliefs: Floats, affinities: list[Floats], rows: Integers, seen: Floats, rounds: int
    ) -> tuple[Floats, list[Floats]]:
        """The beliefs and the affinities after all but the last round."""
        move = 0.0
        for done in range(rounds - 1):
            update = _believe(self._listen(beliefs, affinities, None), rows, seen)
            update -= beliefs
            update *= 1 - INERTIA
            before, beliefs = beliefs, beliefs + update
            known = zip(self._types, affinities, strict=True)
            learn = partial(self._learn, before, beliefs)
            affinities = side_by_side(learn, known, worth=self._large)
            last, move = move, np.abs(update).sum() / len(update)
            if done > 1 and (move < SETTLED or move**2 < NEAR * (last - move)):
                break
        return beliefs, affinities

    def _first_affinities(self, beliefs: Floats) -> list[Floats]:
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
        return affinities

    def _listen(self, beliefs: Floats, affinities: list[Floats], parts: Parts | None) -> Floats:
        """Each node's log-odds from its neighbours, its features and the classes' sizes."""
        rule = self._features.learn(beliefs[self._features.rows])
        logits = self._features.apply(rule, parts)
        for kind, affinity in zip(self._types, affinities, strict=True):
            volumes = np.array([shares @ beliefs for shares in kind.shares])
            if kind.degree * _information(affinity, volumes) < MUTE:
                continue
            hear = partial(_hear, kind, affinity, volumes, beliefs)
            outwards, inwards = side_by_side(hear, (0, 1), worth=self._large)
            outwards += inwards
            logits[:, 1:] += outwards
            if parts is not None:
                heard = np.zeros_like(beliefs)
                heard[:, 1:] = outwards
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
        return np.maximum(table / expected, FAINTEST)


def _hear(kind: _Type, affinity: Floats, volumes: Floats, beliefs: Floats, side: int) -> Floats:
    """What each node hears along its links out (side 0) or in, as odds against the first class."""
    table = (affinity, affinity.T)[side]
    chances, lacking = (table @ beliefs.T).T, table @ volumes[1 - side]
    messages = chances[:, 1:]
    messages /= chances[:, :1]
    np.log(messages, out=messages)
    # The links that a node lacks speak too, and keep one class from taking all.
    messages -= lacking[1:] - lacking[0]
    sums = np.asfortranarray(kind.ways[side].product(messages))
    sums *= kind.attention[side]
    return sums


def with_linking_nodes(beliefs: Floats, whole: Channel, targets: Mask) -> Floats:
    """Give each linking node the mean beliefs of the targets next to it, in place."""
    if not targets.all():
        usual = beliefs[targets].mean(axis=0)
        beliefs[~targets] = usual
        beliefs[~targets] = (0.99 * whole.mean(beliefs - usual) + usual)[~targets]
    return beliefs


def _information(affinity: Floats, volumes: Floats) -> float:
    """What one end of a link tells of the other's class: half of χ², which is near the nats."""
    return float(volumes[0] @ np.square(affinity - 1) @ volumes[1]) / 2


def _believe(logits: Floats, rows: Integers, seen: Floats) -> Floats:
    beliefs = odds.softmax(logits)
    beliefs[rows] = odds.softmax(logits[rows] + seen)
    # A floor spares the arithmetic from numbers too small for single precision.
    return np.maximum(beliefs, 1e-9, out=beliefs)

"""The views of the links: whom a node links to, where that places it, and how many links it has."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._graph.threads import side_by_side
from graphkin._methods.core.channels import Channel, bare, merged
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.logits import MERGED, Origin, credit_to_type
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import signs
from graphkin._methods.experts.regression.views import (
    RANKS,
    Mapped,
    Neighbours,
    View,
    cosine,
    gaussian,
    leading,
    linear,
)

BATCH = 64
"""The number of random vectors in one product."""


def link_views(channels: list[Channel], problem: Problem, reference: Integers) -> Iterator[View]:
    links, targets, effort = problem.graph.links, problem.targets, problem.effort
    node_hashes = problem.graph.node_hashes
    at_hand = [channel for channel in channels if channel.fetch is not None]
    if channels and not at_hand:
        at_hand = [bare(links)]
    yield from side_by_side(partial(Neighbours, targets=targets), at_hand)
    groups = [[channel] for channel in channels if effort.sums or not channel.directed]
    for _, ways in groupby((way for way in channels if way.directed), lambda way: way.name):
        if len(group := list(ways)) > 1 or not effort.sums:
            groups.append(group)
    directions = partial(
        leading_directions, targets=targets, rank=effort.link_rank, node_hashes=node_hashes
    )
    groups = groups if effort.link_rank else []
    for group, places in zip(groups, side_by_side(directions, groups), strict=True):
        for width in {min(width, places.shape[1]) for width in (*RANKS, effort.link_rank)} - {0}:
            yield Mapped(credit_to_type(group[0].name), leading(places, width), cosine, reference)
    if directed := [channel for channel in channels if channel.directed]:
        counts = np.column_stack([np.log1p(way.counts, dtype=np.float32) for way in directed])
        shares = tuple((Origin(way.name, "relationship"), 1 / len(directed)) for way in directed)
        yield Mapped(shares, counts.view, gaussian, reference)
    if channels:
        roles = _roles(merged(links))
        yield Mapped(((MERGED, 1.0),), roles.view, gaussian, reference)
        yield Mapped(((MERGED, 1.0),), roles.view, linear, reference)
    if channels and effort.probes:
        closure = np.column_stack([roles[:, 0], clustering(links, effort.probes, node_hashes)])
        yield Mapped(((MERGED, 1.0),), closure.view, gaussian, reference)


def leading_directions(
    channels: list[Channel], targets: Mask, rank: int, node_hashes: Integers
) -> Floats:
    """The leading eigenvectors of the channels' summed `_Overlap`, scaled by the values' roots.

    This is subspace iteration with momentum. Unlike Lanczos' method it asks for a few wide
    products, and not for hundreds of narrow ones, each of which is a round trip on a cluster.
    """
    rows = np.flatnonzero(targets & (sum(channel.counts for channel in channels) > 0))
    first, *others = (_Overlap(channel, targets, rows) for channel in channels)
    step = signs(node_hashes[rows], rank + 2).astype(first.dtype)
    basis = np.zeros_like(step)
    for _ in range(ROUNDS // 2):
        values, vectors = np.linalg.eigh((step.T @ step).astype(np.float64))
        kept = values > max(1e-6 * values.max(initial=0), 1e-12)
        if not kept.any():
            return np.zeros((len(targets), 0))
        to_unit = (vectors[:, kept] / np.sqrt(values[kept])).astype(step.dtype)
        before, basis = basis @ to_unit, step @ to_unit
        image = sum((other(basis) for other in others), first(basis))
        image -= np.full(len(rows), 1 / len(rows), image.dtype) @ image
        values, vectors = np.linalg.eigh(basis.T @ image)
        step = image - max(values[0], 0) ** 2 / 4 * before
    best = np.flatnonzero(values > 1e-6)[::-1][: rank + 1]  # `leading` needs one more
    places = np.zeros((len(targets), len(best)), np.float16)
    places[rows] = basis @ (vectors[:, best] * np.sqrt(values[best] * len(rows)))
    return places


class _Overlap:
    """`N Nᵀ` less its diagonal: how many neighbours two of the `rows` have in common.

    `N` is the targets' rows of a channel, divided on both sides by the root of the degree plus the
    mean degree. That keeps chains from leading, and the diagonal would only repeat the degrees.
    """

    def __init__(self, channel: Channel, targets: Mask, rows: Integers) -> None:
        degrees, far = channel.degrees[rows], channel.transposed(targets.astype(np.float32))
        self._channel, self._rows, self.dtype = channel, rows, degrees.dtype
        self._left = ((degrees + degrees[degrees > 0].mean()) ** -0.5)[:, None]
        self._right = (1 / (far + far[far > 0].mean()))[:, None]
        weights = (degrees / np.maximum(channel.counts[rows], 1)).astype(self.dtype)[:, None]
        self._diagonal = channel.product(self._right)[rows] * self._left**2 * weights
        # A gather is faster than a scatter. A node that is not among the rows gets the weight 0.
        self._place = np.zeros(len(targets), np.intp)
        self._weight = np.zeros((len(targets), 1), self.dtype)
        self._place[rows], self._weight[rows] = np.arange(len(rows)), self._left

    def __call__(self, x: Floats) -> Floats:
        full = x.take(self._place, axis=0)
        full *= self._weight
        full = self._channel.transposed(full)
        full *= self._right
        image = self._channel.product(full).take(self._rows, axis=0)
        image *= self._left
        image -= self._diagonal * x
        return image


def clustering(links: Operator, probes: int, node_hashes: Integers) -> Floats:
    """The share of a node's pairs of neighbours that are linked, by `E[Az ∘ A²z] = diag A³`."""
    counts = links.neighbours.astype(np.float64)
    triangles, batches = np.zeros(links.size), max(probes // BATCH, 1)
    for batch in range(batches):
        probe = signs(node_hashes, BATCH, batch + 1).astype(links.dtype)
        near = links.unweighted_product(probe)
        # Each neighbour hands a node's own sign back. That adds only noise, so it is taken out.
        far = links.unweighted_product(near) - counts[:, None] * probe
        triangles += np.einsum("np,np->n", near, far) / (BATCH * batches)
    return np.clip(triangles / np.maximum(counts * (counts - 1), 1), 0, 1) * (counts > 1)


def _roles(whole: Channel) -> Floats:
    """A node's degree, and the degrees one and two links away, as logarithms."""
    counts = whole.counts.astype(np.float32)[:, None]
    near = whole.mean(np.log1p(counts))
    reach = np.log1p(counts * whole.mean(counts))
    return np.hstack([np.log1p(counts), near, reach, whole.mean(near)], dtype=np.float32)

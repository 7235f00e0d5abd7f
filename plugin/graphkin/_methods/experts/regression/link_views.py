"""The views of the links: whom a node links to, where that places it, and how many links it has."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._graph.threads import side_by_side
from graphkin._methods.core.channels import Channel, bare, merged
from graphkin._methods.core.logits import MERGED, Origin, credit_to_type
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import signs
from graphkin._methods.experts.regression.directions import leading_directions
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
    # Where the weights are all 1, the bare links are the merged ones, and can be had as rows.
    whole = (bare if np.array_equal(links.degrees, links.neighbours) else merged)(links)
    single = (channel if channel.name is not None else whole for channel in channels)
    groups = [[channel] for channel in single if effort.sums or not channel.directed]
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
    if channels and effort.probes and not _is_bipartite(links, targets):
        closure = np.column_stack([roles[:, 0], clustering(links, effort.probes, node_hashes)])
        yield Mapped(((MERGED, 1.0),), closure.view, gaussian, reference)


def _is_bipartite(links: Operator, targets: Mask) -> bool:
    """Whether each link joins a target and a linking node, so that there is no triangle."""
    to_targets = links.unweighted_product(targets.astype(np.float32))
    return not to_targets[targets].any() and bool((to_targets == links.neighbours)[~targets].all())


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

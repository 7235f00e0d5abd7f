"""The views of the links: whom a node links to, where that places it, and how many links it has."""

from collections.abc import Iterator

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.evidence.channels import Channel
from graphkin._methods.evidence.experts import MERGED, Source, credit_to_type
from graphkin._methods.evidence.views import Mapped, Neighbours, View, cosine, gaussian, linear

ITERATIONS, SPARE = 10, 2
"""The rounds of subspace iteration, and its columns beyond the rank."""

RANKS = 4, 16
"""Besides all the directions, so many leading ones are views too: the classes may lie in few."""


def link_views(
    channels: list[Channel], whole: Channel, targets: Mask, reference: Integers, rank: int
) -> Iterator[View]:
    for channel in channels:
        if channel.fetch is not None:
            yield Neighbours(channel, targets)
        places, credit = leading_directions(channel, targets, rank), credit_to_type(channel.name)
        for width in {min(width, places.shape[1]) for width in (*RANKS, rank)} - {0}:
            yield Mapped(credit, places[:, :width].view, cosine, reference)
    if directed := [channel for channel in channels if channel.directed]:
        counts = np.column_stack([np.log1p(way.counts, dtype=np.float32) for way in directed])
        shares = tuple((Source(way.name, "relationship"), 1 / len(directed)) for way in directed)
        yield Mapped(shares, counts.view, gaussian, reference)
    if channels:
        roles = _roles(whole)
        yield Mapped(((MERGED, 1.0),), roles.view, gaussian, reference)
        yield Mapped(((MERGED, 1.0),), roles.view, linear, reference)


def leading_directions(channel: Channel, targets: Mask, rank: int) -> Floats:
    """The leading eigenvectors of `N Nᵀ` less its diagonal, each scaled by its singular value.

    `N` is the targets' rows of the channel, divided on both sides by the root of the degree plus
    the mean degree. That keeps chains from leading, and the diagonal would only repeat the degrees.
    """
    rows = np.flatnonzero(targets & (channel.counts > 0))
    degrees, far = channel.degrees[rows], channel.transposed(targets.astype(np.float32))
    left = ((degrees + degrees.mean()) ** -0.5)[:, None]
    right = (1 / (far + far[far > 0].mean()))[:, None]
    own = channel.product(right)[rows] * left**2
    own *= (degrees / channel.counts[rows]).astype(own.dtype)[:, None]

    # A gather is faster than a scatter. A node that is not among the rows gets the weight 0.
    place, weight = np.zeros(len(targets), np.intp), np.zeros((len(targets), 1), left.dtype)
    place[rows], weight[rows] = np.arange(len(rows)), left

    def apply(x: Floats) -> Floats:
        full = x.take(place, axis=0)
        full *= weight
        full = channel.transposed(full)
        full *= right
        image = channel.product(full).take(rows, axis=0)
        image *= left
        image -= own * x
        image -= np.full(len(rows), 1 / len(rows), image.dtype) @ image
        return image

    shape = len(rows), min(rank + SPARE, len(rows))
    image = np.random.default_rng(0).standard_normal(shape, np.float32).astype(left.dtype)
    for _ in range(ITERATIONS):
        values, vectors = np.linalg.eigh((image.T @ image).astype(np.float64))
        kept = values > max(1e-6 * values.max(initial=0), 1e-12)
        if not kept.any():
            return np.zeros((len(targets), 0))
        basis = image @ (vectors[:, kept] / np.sqrt(values[kept])).astype(image.dtype)
        image = apply(basis)
    values, vectors = np.linalg.eigh(basis.T @ image)
    best = np.flatnonzero(values > 1e-6)[::-1][:rank]
    places = np.zeros((len(targets), len(best)), np.float16)
    places[rows] = basis @ (vectors[:, best] * np.sqrt(values[best] * len(rows)))
    return places


def _roles(whole: Channel) -> Floats:
    """A node's degree, and the degrees one and two links away, as logarithms."""
    counts = whole.counts.astype(np.float32)[:, None]
    near = whole.mean(np.log1p(counts))
    reach = np.log1p(counts * whole.mean(counts))
    return np.hstack([np.log1p(counts), near, reach, whole.mean(near)], dtype=np.float32)

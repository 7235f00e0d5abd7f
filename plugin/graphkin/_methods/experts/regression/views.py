"""A view gives each node a vector `φ`. Two nodes are alike in that view by `φᵢ · φⱼ`.

A view is asked for the seeds' vectors, and later for `Φ w` on all nodes. What is large and cheap to
make is made for each of the two, so that only two such views are in memory at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeAlias

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.threads import in_pieces
from graphkin._methods.core.channels import Channel, inverse
from graphkin._methods.core.logits import Credit, credit_to_type
from graphkin._methods.features.blocks import unit_rows

Vectors: TypeAlias = Floats | sp.csr_array
Rows: TypeAlias = Integers | slice
Mapper = Callable[[Floats], Floats]

RANKS = 5, 16
"""Besides all the leading directions, so many are views too: the classes may lie in few."""

TIED = 0.15
"""Directions whose strengths differ by less than this share are nearly tied."""

LANDMARKS = 96
"""A Gaussian kernel is represented by its values at so many nodes (Nyström's method)."""

FAINT = 1e-3
"""Its directions with a smaller eigenvalue are left out."""


class View(Protocol):
    @property
    def credit(self) -> Credit:
        """Where the view comes from."""

    def vectors(self, nodes: Integers) -> Vectors:
        """`Φ[nodes]`."""

    def product(self, weights: Floats, rows: Rows) -> Floats:
        """`Φ[rows] @ weights`, once `vectors` has been called."""


@dataclass
class Mapped:
    """Dense values, passed through a map that is fitted to the `reference` nodes' values.

    `values_at` gives those of some distinct nodes, where that is cheaper than making them all.
    """

    credit: Credit
    values: Callable[[], Floats]
    fit: Callable[[Floats], Mapper]
    reference: Integers
    values_at: Callable[[Integers], Floats] | None = None
    _mapper: Mapper = field(init=False)

    def vectors(self, nodes: Integers) -> Floats:
        both, places = np.unique(np.r_[nodes, self.reference], return_inverse=True)
        values = self.values_at(both) if self.values_at else self.values()[both]
        own, reference = np.split(values[places], [len(nodes)])
        self._mapper = self.fit(reference.astype(np.float64))
        return self._mapper(own.astype(np.float32))

    def product(self, weights: Floats, rows: Rows) -> Floats:
        values, mapper = self.values()[rows], self._mapper
        result = np.empty((len(values), weights.shape[1]), np.float32)

        def fill(piece: slice) -> None:
            result[piece] = mapper(values[piece].astype(np.float32, copy=False)) @ weights

        in_pieces(fill, len(values), max(values.shape[1], LANDMARKS // 3))
        return result


def leading(directions: Floats, rank: int) -> Callable[[], Floats]:
    """The first `rank` of some directions. One that is hardly stronger than the next fades out,
    since the least change to the graph would swap the two."""
    if rank >= directions.shape[1]:
        return directions.view
    strengths = np.square(directions[:, : rank + 1], dtype=np.float32).sum(axis=0)
    kept = np.sqrt(np.clip((strengths[:-1] / (strengths[-1] + 1e-30) - 1) / TIED, 0.01, 1))
    return partial(np.multiply, directions[:, :rank], kept.astype(directions.dtype))


def cosine(reference: Floats) -> Mapper:
    """Only a node's direction from the centre counts. A node with no value stays at 0."""
    centre = reference.sum(axis=0) / max(reference.any(axis=1).sum(), 1)
    shift = centre.astype(np.float32)

    def direction(rows: Floats) -> Floats:
        centred = rows - shift
        centred[np.einsum("nd,nd->n", rows, rows) == 0] = 0
        return unit_rows(centred)

    return direction


def linear(reference: Floats) -> Mapper:
    """Standard scores, with a mean squared length of 1."""
    centre, deviations = reference.mean(axis=0), reference.std(axis=0)
    varies = deviations > 1e-5
    scale = inverse(deviations * varies) / np.sqrt(max(varies.sum(), 1))
    return lambda rows: (rows - centre.astype(np.float32)) * scale.astype(np.float32)


def gaussian(reference: Floats) -> Mapper:
    """Vectors whose products are about `exp(−|x − y|²)`, for the standard scores `x` and `y`.

    scikit-learn's `Nystroem` takes a third longer on 500,000 nodes, and a job with no words would
    import scikit-learn for it alone.
    """
    standard = linear(reference)
    landmarks = standard(reference[:LANDMARKS])

    def kernel(points: Floats) -> Floats:
        centres = landmarks.astype(points.dtype)
        powers = points @ (2 * centres.T)
        powers -= np.einsum("nd,nd->n", points, points)[:, None]
        powers -= np.einsum("nd,nd->n", centres, centres)
        return np.exp(np.maximum(powers, -30, out=powers), out=powers)

    values, vectors = np.linalg.eigh(kernel(landmarks))
    # Of a few numbers, far fewer directions than landmarks are left.
    root = (vectors / np.sqrt(np.abs(values) + FAINT))[:, values > FAINT].astype(np.float32)
    return lambda rows: kernel(standard(rows)) @ root


@dataclass(frozen=True)
class Words:
    """The tf-idf of words or tags."""

    credit: Credit
    matrix: sp.csr_array

    def vectors(self, nodes: Integers) -> sp.csr_array:
        return self.matrix[nodes]

    def product(self, weights: Floats, rows: Rows) -> Floats:
        return (self.matrix @ weights)[rows]


class Neighbours:
    """A node's row of a channel, weighted like tf-idf so that a hub counts little."""

    def __init__(self, channel: Channel, targets: Mask) -> None:
        self.credit, self._channel = credit_to_type(channel.name), channel
        weight = channel.degrees[targets].sum() / channel.counts[targets].sum()
        frequency = channel.transposed(targets.astype(np.float32)) / weight
        self._idf = 1 + np.log((1 + targets.sum()) / (1 + frequency), dtype=np.float32)
        # The squares of a row's weights are out of reach of a product; their mean stands in.
        squares = channel.product(self._idf**2) * channel.degrees / np.maximum(channel.counts, 1)
        self._scale = inverse(np.sqrt(squares) * (squares > 1e-30)).astype(np.float32)

    def vectors(self, nodes: Integers) -> sp.csr_array:
        rows = self._channel.rows(nodes).astype(np.float32)
        rows.data *= self._idf[rows.indices] * np.repeat(self._scale[nodes], np.diff(rows.indptr))
        return rows

    def product(self, weights: Floats, rows: Rows) -> Floats:
        return self._channel.product(self._idf[:, None] * weights)[rows] * self._scale[rows, None]

"""The leading eigenvectors of how many neighbours the targets have in common."""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core.channels import Channel
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.sampling import signs


def leading_directions(
    channels: list[Channel], targets: Mask, rank: int, node_hashes: Integers
) -> Floats:
    """The leading eigenvectors of the channels' summed `_Overlap`, scaled by the values' roots.

    This is subspace iteration with momentum. Unlike Lanczos' method it asks for a few wide
    products, and not for hundreds of narrow ones, each of which is a round trip on a cluster.
    """
    rows = np.flatnonzero(targets & (sum(channel.counts for channel in channels) > 0))
    first, *others = (_overlap(channel, targets, rows) for channel in channels)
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


class _NarrowOverlap(_Overlap):
    """The same for a few of the nodes, from their rows alone and the neighbours that they share."""

    def __init__(self, channel: Channel, targets: Mask, rows: Integers, own: sp.csr_array) -> None:
        super().__init__(channel, targets, rows)
        left, right = (sp.diags_array(x[:, 0]) for x in (self._left, np.sqrt(self._right)))
        whole = sp.csc_array(left @ own @ right, dtype=self.dtype)
        shared = np.diff(whole.indptr) > 1
        self._diagonal -= whole[:, ~shared].power(2).sum(axis=1)[:, None]
        self._matrix = whole[:, shared]

    def __call__(self, x: Floats) -> Floats:
        return self._matrix @ (self._matrix.T @ x) - self._diagonal * x


def _overlap(channel: Channel, targets: Mask, rows: Integers) -> _Overlap:
    if 2 * len(rows) < len(targets) and (own := channel.whole_rows(rows)) is not None:
        return _NarrowOverlap(channel, targets, rows, own)
    return _Overlap(channel, targets, rows)

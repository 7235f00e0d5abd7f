"""Functions of the random walk `W = (D + t)⁻¹A`, applied to a few columns by Lanczos.

All columns share one three-term recurrence (the global Lanczos process), so each gets the same
polynomial in `W`. The result is then linear in the columns: the folds add up to all the seeds.
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.matrix import NARROW
from graphkin._graph.operator import Operator
from graphkin._graph.threads import in_pieces

Response = Callable[[Floats], Floats]
"""A filter, as a function of the walk's eigenvalues."""

KEPT_BYTES = 64 << 20, 128
"""The basis is kept up to so many bytes in all, or a node if that is more. The rest is redone."""

KEPT_BLOCKS = 6
"""One set of sources keeps at least so many blocks: about the memory that the folds have freed."""

WEAKEST = 1e-3
"""A seed's degree counts as at least this share of the seeds' median. Otherwise the seed with the
weakest links would have nearly all the norm, and the process would serve it alone."""


class Walk:
    """`W` without its trivial eigenvectors, which are constant on each component.

    `t` is `damping` times the mean degree. `W` is symmetric in the inner product of `D + t`.
    """

    def __init__(self, graph: Operator, damping: float) -> None:
        self.graph, self.damping = graph, damping
        degrees = np.where(graph.degrees > 0, graph.degrees, 1)
        mass = degrees + damping * graph.degrees.mean()
        self.mass = mass.astype(graph.dtype)
        self._inverse = (1 / mass).astype(graph.dtype)[:, None]
        self._degrees = graph.degrees.astype(graph.dtype)[:, None]
        self._volumes = np.bincount(graph.components, mass)
        totals = np.bincount(graph.components, degrees)
        self._units = totals / np.maximum(np.bincount(graph.components, graph.neighbours), 1)
        self._shares = (degrees / totals[graph.components]).astype(graph.dtype)
        self._means = None
        if len(self._volumes) > 1:
            columns = graph.components, np.arange(graph.size + 1)
            self._means = sp.csc_array((self._shares, *columns), (len(self._volumes), graph.size))

    def place(self, rows: Integers, sources: Floats) -> tuple[Floats, Floats]:
        """`(D + t)⁻¹ sources`, as a part for the walk and a constant for each component.

        Each component's degrees are taken in units of its own mean weight.
        """
        graph, mass = self.graph, self.mass[rows].astype(np.float64)
        relative = mass / self._units[graph.components[rows]]
        values = sources / np.maximum(relative, WEAKEST * np.median(relative))[:, None]
        constants = np.zeros((len(self._volumes), sources.shape[1]))
        np.add.at(constants, graph.components[rows], mass[:, None] * values)
        constants = (constants / self._volumes[:, None]).astype(graph.dtype)
        # NumPy is slow along a short last axis, so a narrow block is held a column at a time.
        block = np.zeros((graph.size, sources.shape[1]), graph.dtype, _order(sources.shape[1]))
        block[rows] = values
        block -= self.to_nodes(constants)
        return block, constants

    def to_nodes(self, constants: Floats) -> Floats:
        return constants if self._means is None else constants[self.graph.components]

    def step(self, block: Floats) -> Floats:
        if self._means is None:
            means = np.einsum("i,ij->j", self._shares, block)[None]
        else:
            means = self._means @ block
        image = np.asarray(self.graph.product(block), order=_order(block.shape[1]))

        def finish(rows: slice) -> None:
            part = image[rows]
            mean = means if self._means is None else means[self.graph.components[rows]]
            part -= np.multiply(self._degrees[rows], mean, out=np.empty_like(part))
            part *= self._inverse[rows]

        in_pieces(finish, len(image), 2 * image.shape[1])
        return image

    def dot(self, x: Floats, y: Floats) -> float:
        # Summed by rows and then in pairs: accurate in single precision, with no BLAS threads.
        return float((np.einsum("ij,ij->i", x, y) * self.mass).sum())


def _add(target: Floats, weight: float, block: Floats) -> None:
    def add(rows: slice) -> None:
        target[rows] += weight * block[rows]

    in_pieces(add, len(target), 2 * target.shape[1])


def _order(columns: int) -> Literal["C", "F"]:
    return "F" if columns <= NARROW else "C"


class Krylov:
    """The space that a walk spans from `sources` at `rows`. It serves any number of filters."""

    def __init__(self, walk: Walk, rows: Integers, sources: Floats, room: int = 0) -> None:
        self.walk, self._rows, self._sources = walk, rows, sources
        block, self.constants = walk.place(rows, sources)
        self._norm = math.sqrt(walk.dot(block, block))
        self._room = max(max(KEPT_BYTES[0], KEPT_BYTES[1] * len(block)) // block.nbytes, room)
        self._kept: list[Floats] = []
        self._alphas: list[float] = []
        self._betas: list[float] = []

    @property
    def steps(self) -> int:
        return len(self._alphas)

    def blocks(self) -> Iterator[Floats]:
        """The basis, from its start. Each block past those seen so far extends the space."""
        yield from self._kept
        index, previous, block = 0, None, None
        if len(self._kept) > 1:
            index, (previous, block) = len(self._kept) - 1, self._kept[-2:]
            known = index
        else:
            known = len(self._kept) - 1
            block = self.walk.place(self._rows, self._sources)[0]
            block /= self._norm or 1
        while True:
            if known < index < self.steps:
                yield block
            image = self.walk.step(block)
            if new := index == self.steps:
                self._alphas.append(self.walk.dot(image, block))
            _add(image, -self._alphas[index], block)
            if previous is not None:
                _add(image, -self._betas[index - 1], previous)
            if new:
                self._betas.append(math.sqrt(self.walk.dot(image, image)))
                if index < self._room:
                    self._kept.append(block)
                yield block
            if self._betas[index] <= np.finfo(block.dtype).eps ** 0.5:
                return
            image /= self._betas[index]
            index, previous, block = index + 1, block, image

    def spectrum(self) -> tuple[Floats, Floats]:
        """The Ritz values, rising, and the eigenvectors of the tridiagonal matrix."""
        return np.linalg.eigh(np.diag(self._alphas) + np.diag(self._betas[:-1], -1))

    def coefficients(self, response: Response) -> Floats:
        """The weight of each block, and last of the constants. A row a filter, if several."""
        values, vectors = self.spectrum()
        gains = response(np.append(values, 1))
        weights = self._norm * (gains[..., :-1] * vectors[0]) @ vectors.T
        return np.concatenate([weights, gains[..., -1:]], axis=-1)

    def apply(self, response: Response) -> Floats:
        """`response(W) (D + t)⁻¹ sources`."""
        *weights, last = self.coefficients(response).tolist()
        blocks = self.blocks()
        total = weights[0] * next(blocks)
        for weight in weights[1:]:
            _add(total, weight, next(blocks))
        total += self.walk.to_nodes(last * self.constants)
        return total


def spread(walk: Walk, rows: Integers, sources: Floats, response: Response, steps: int) -> Floats:
    """One filter on one set of sources, in at most `steps` steps."""
    space = Krylov(walk, rows, sources, KEPT_BLOCKS)
    for _ in zip(range(steps), space.blocks(), strict=False):
        pass
    return space.apply(response)

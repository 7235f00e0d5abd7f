"""Functions of the random walk `W = D⁻¹A`, applied to a few columns by Lanczos.

Each column gets the same polynomial in `W`. The result is then linear in the columns: the folds add
up to all the seeds.
"""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.matrix import NARROW
from graphkin._graph.operator import Operator
from graphkin._graph.threads import in_pieces
from graphkin._methods.core.lanczos import Lanczos
from graphkin._methods.core.odds import NEGLIGIBLE

Response = Callable[[Floats], Floats]
"""A filter, as a function of the walk's eigenvalues."""


class Walk:
    """`W` without its trivial eigenvectors, which are constant on each component.

    `W` is symmetric in the inner product of `D`.
    """

    def __init__(self, graph: Operator) -> None:
        self.graph = graph
        degrees = np.where(graph.degrees > 0, graph.degrees, 1)
        self.mass = degrees.astype(graph.dtype)
        self._inverse = (1 / degrees).astype(graph.dtype)[:, None]
        self._degrees = graph.degrees.astype(graph.dtype)[:, None]
        self._volumes = totals = np.bincount(graph.components, degrees)
        self._units = totals / np.maximum(np.bincount(graph.components, graph.neighbours), 1)
        self._shares = (degrees / totals[graph.components]).astype(graph.dtype)
        self._means = None
        if len(self._volumes) > 1:
            columns = graph.components, np.arange(graph.size + 1)
            self._means = sp.csc_array((self._shares, *columns), (len(self._volumes), graph.size))

    def place(self, rows: Integers, sources: Floats) -> tuple[Floats, Floats]:
        """`D⁻¹ sources`, as a part for the walk and a constant for each component.

        Each component's degrees are taken in units of its own mean weight. None counts as next to
        nothing beside the seeds' median, or that seed would have nearly all the norm.
        """
        graph, mass = self.graph, self.mass[rows].astype(np.float64)
        relative = mass / self._units[graph.components[rows]]
        values = sources / np.maximum(relative, NEGLIGIBLE * np.median(relative))[:, None]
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


def _order(columns: int) -> Literal["C", "F"]:
    return "F" if columns <= NARROW else "C"


class Krylov:
    """The space that a walk spans from `sources` at `rows`. It serves any number of filters."""

    def __init__(self, walk: Walk, rows: Integers, sources: Floats) -> None:
        block, self.constants = walk.place(rows, sources)
        self.walk, self._process = walk, Lanczos(walk.step, block, inner=walk.dot)

    @property
    def steps(self) -> int:
        return self._process.steps

    def blocks(self) -> Iterator[Floats]:
        """Grow the basis, until the sources have nothing more to give."""
        for block in self._process.extend():
            yield block
            if self._process.spent:
                return

    def spectrum(self) -> tuple[Floats, Floats]:
        """The Ritz values, rising, and the eigenvectors of the tridiagonal matrix."""
        diagonal, beside = self._process.tridiagonal()
        return np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))

    def coefficients(self, response: Response) -> Floats:
        """The weight of each block, and last of the constants. A row a filter, if several."""
        values, vectors = self.spectrum()
        gains = response(np.append(values, 1))
        weights = self._process.length * (gains[..., :-1] * vectors[0]) @ vectors.T
        return np.concatenate([weights, gains[..., -1:]], axis=-1)

    def apply(self, response: Response) -> Floats:
        """`response(W) D⁻¹ sources`."""
        weights = self.coefficients(response)
        total = self._process.combine(weights[:-1])
        total += self.walk.to_nodes(float(weights[-1]) * self.constants)
        return total


def spread(walk: Walk, rows: Integers, sources: Floats, response: Response, steps: int) -> Floats:
    """One filter on one set of sources, in at most `steps` steps."""
    space = Krylov(walk, rows, sources)
    for _ in zip(range(steps), space.blocks(), strict=False):
        pass
    return space.apply(response)

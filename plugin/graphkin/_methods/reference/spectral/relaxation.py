"""The paper's three relaxations of the MAP cost, each as a problem on a sphere.

All three minimise `zᵀ(−W + τ11ᵀ + λP)z − 2λsᵀz`, and differ in `W` and in the constraint:

    standard     W = A             Σ zᵢ² = n
    degree       W = A             Σ dᵢzᵢ² = Σ dᵢ
    normalized   W = D^-½ A D^-½   Σ zᵢ² = n

With `x = D^½ z`, the second constraint is a sphere too. With an infinite λ, `z = s` on the seeds,
and the other nodes share the rest of the sphere.
"""

import math
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core.lanczos import generic_vector
from graphkin._methods.reference.spectral.sphere import Minimum, Sphere

LEAST_DEGREE = 1e-6
"""`degree` divides λ and τ by a degree, so it takes none as below this share of the mean."""


class Relaxation:
    """One relaxation, on a graph in which each node has a link, for any signs on `seeded`."""

    def __init__(
        self, graph: Operator, seeded: Integers, name: str, tau: float, lambda_: float
    ) -> None:
        self._graph, self._seeded, self._tau, self._lambda = graph, seeded, tau, lambda_
        degrees = graph.degrees
        self._inside = (degrees**-0.5).astype(graph.dtype) if name == "normalized" else None
        mass = np.ones(graph.size)
        if name == "degree":
            mass = np.maximum(degrees, LEAST_DEGREE * degrees.mean())
        # z = outside · x, where x lies on the sphere and is 0 at a node that is held fixed.
        self._outside = (mass**-0.5).astype(graph.dtype)
        if math.isinf(lambda_):
            self._outside[seeded] = mass[seeded] = 0
        generic = generic_vector(graph.size, graph.dtype) * (mass > 0)
        self._sphere = Sphere(self._product, math.sqrt(mass.sum()), generic) if mass.any() else None

    def field(self, z: Floats) -> Floats:
        """`(W − τ11ᵀ)z`: the pull of the graph on each node, without that of its own seed."""
        if self._inside is None:
            pull = self._graph.product(z)
        else:
            pull = self._inside * self._graph.product(self._inside * z)
        return pull - self._tau * float(z.sum(dtype=np.float64))

    def minimum(self, signs: Floats) -> Minimum:
        """The best `z` for these signs of the seeds."""
        s = np.zeros(self._graph.size, self._graph.dtype)
        s[self._seeded] = signs
        if self._sphere is None:
            return Minimum(s, math.nan, converged=True, hard=False)
        fixed = math.isinf(self._lambda)
        found = self._sphere.minimum(self._outside * (self.field(s) if fixed else self._lambda * s))
        z = self._outside * found.x
        return replace(found, x=z + s if fixed else z)

    def _product(self, x: Floats) -> Floats:
        z = self._outside * x
        image = -self.field(z)
        if not math.isinf(self._lambda):
            image[self._seeded] += self._lambda * z[self._seeded]
        image *= self._outside
        return image

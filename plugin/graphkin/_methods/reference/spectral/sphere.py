"""The minimum of `xᵀCx − 2bᵀx` on the sphere `‖x‖ = r`, from products with `C` alone.

It solves `(C − γI)x = b` at the smallest root γ of the secular equation. Lanczos from `b` reduces
that to a tridiagonal problem (Gould, Lucidi, Roma and Toint 1999). In the hard case `b` is
orthogonal to the lowest eigenvector of `C`, which that process then never sees. So a second
process, from a generic vector, finds the lowest eigenvalue, and shows whether γ lies below it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core.lanczos import (
    MAX_STEPS,
    Eigenpair,
    Lanczos,
    Product,
    dot,
    lowest,
    norm,
)


@dataclass(frozen=True)
class Minimum:
    x: Floats
    gamma: float
    converged: bool
    hard: bool
    """Whether `b` left a part of `x` undecided, so that its mirror image is as good."""


class Sphere:
    """One `C` and one radius, for any number of `b`. `generic` is a vector with no symmetry."""

    def __init__(self, product: Product, radius: float, generic: Floats) -> None:
        self._product, self._radius, self._generic = product, radius, generic
        self._tolerance = 1e-4 if generic.dtype == np.float32 else 1e-8
        self._bottom: Eigenpair = lowest(
            product, generic, self._tolerance, MAX_STEPS, keep_basis=False
        )

    @cached_property
    def _eigenvector(self) -> Floats:
        """The lowest eigenvector, with a sign that rounding cannot change."""
        vector = self._bottom.vector()
        return vector if dot(vector, self._generic) >= 0 else -vector

    def minimum(self, b: Floats) -> Minimum:
        floor, pull = self._bottom.value, norm(b)
        if pull == 0:
            return Minimum(self._radius * self._eigenvector, floor, self._bottom.converged, True)
        space = Lanczos(self._product, b)
        for _ in space.grow(MAX_STEPS):
            values, vectors = space.spectrum()
            weights = pull * vectors[0]
            gamma, coordinates = secular(values, weights, self._radius)
            # A root above the lowest eigenvalue: the space lacks that eigenvector, so far.
            slack = self._tolerance * max(abs(floor), 1)
            if short := gamma > floor + slack:
                gamma, coordinates = floor, weights / (values - floor)
            h = vectors @ coordinates
            # With few seeds x is far longer than b, and rounding in Cx bounds the residual.
            rounding = min(float(np.finfo(b.dtype).eps * np.abs(values).max()), slack)
            if converged := space.residual(h) <= self._tolerance * pull + rounding * norm(h):
                break
        x, hard = space.combine(h), False
        if gamma >= floor - slack:
            q = self._eigenvector
            # A vector as long as b, but unrelated to q, would overlap it by about ‖b‖/√n. Far
            # below that, the overlap is the error of q, and its sign means nothing.
            overlap = dot(q, b)
            hard = abs(overlap) <= 10 * self._tolerance * pull / len(b) ** 0.5
            if hard or short or overlap * dot(q, x) < 0:
                x -= dot(q, x) * q
                rest = max(self._radius**2 - dot(x, x), 0) ** 0.5
                x += (rest if hard or overlap > 0 else -rest) * q
        x *= self._radius / norm(x)
        return Minimum(x, gamma, converged and self._bottom.converged, hard)


def secular(values: Floats, weights: Floats, radius: float) -> tuple[float, Floats]:
    """The smallest root γ of `Σ (wᵢ/(δᵢ − γ))² = r²`, and the terms `wᵢ/(δᵢ − γ)`.

    The unknown is the distance from δ₀ to γ, which keeps its precision however small it is.
    `1/‖x‖` is concave in it, so Newton's method rises to the root without passing it.
    """
    gaps = values - values[0]
    weights = weights.copy()
    # A pole with no weight leaves the root with no bracket. This much changes nothing else.
    weights[0] = np.copysign(max(abs(weights[0]), 1e-30 * norm(weights)), weights[0])
    distance = float((np.abs(weights) / radius - gaps).max())
    for _ in range(200):
        x = weights / (gaps + distance)
        length = norm(x)
        if length <= radius * (1 + 1e-13):
            break
        distance += (length / radius - 1) * length**2 / dot(x, x / (gaps + distance))
    return float(values[0] - distance), x

"""The paper's τ and λ, from the two largest eigenvalues of the adjacency matrix."""

import math

from graphkin._base.arrays import Floats
from graphkin._graph.operator import Operator
from graphkin._methods.core.lanczos import dot, generic_vector, lowest

RATIO_LIMITS = 0.01, 0.9999
"""σ₂/σ₁ is held in this range. λ would be infinite at 0 (a star), and 0 at 1 (twin components)."""

LEAST_EVIDENCE = 0.01
"""The least log odds that a seed is right, so that λ stays positive at any noise."""


def paper_parameters(
    sigma1: float, sigma2: float, n: int, seed_count: int, noise: float, classes: int = 2
) -> tuple[float, float]:
    """τ = 4(σ₁ + σ₂)/n and λ = log(odds) / log((σ₁ + σ₂)/(σ₁ − σ₂)).

    The odds are those of a seed's own class against one other: `(1 − noise)(classes − 1)/noise`,
    or the number of seeds where the noise is 0. Both results are finite, and λ is positive.

    >>> [round(value, 3) for value in paper_parameters(60, 20, 2000, 40, 0.1)]
    [0.16, 3.17]
    """
    tau = 4 * (sigma1 + max(sigma2, 0)) / n
    ratio = min(max(sigma2 / sigma1 if sigma1 > 0 else 0, RATIO_LIMITS[0]), RATIO_LIMITS[1])
    if noise > 0:
        evidence = math.log((1 - noise) * (classes - 1)) - math.log(noise)
    else:
        evidence = math.log(max(seed_count, 2))
    return float(tau), max(evidence, LEAST_EVIDENCE) / math.log((1 + ratio) / (1 - ratio))


def top_two(graph: Operator, tolerance: float = 1e-4, steps: int = 300) -> tuple[float, float]:
    """The two algebraically largest eigenvalues of `A`, counted with their multiplicity.

    σ₁ comes from a Lanczos process that starts at the degrees, so it does not depend on the order
    of the nodes. Such a start is blind to every eigenvector that a symmetry of the graph negates,
    so σ₂ comes from a second process, from a generic vector and with σ₁'s eigenvector moved to the
    bottom of the spectrum. It depends on the order only within the tolerance.

    Each process stops at a relative residual of `tolerance` (the eigenvalue's error is nearer to
    its square), or after `steps` products.
    """
    if not graph.degrees.any():
        return 0.0, 0.0
    start = (graph.degrees / graph.degrees.max()).astype(graph.dtype)
    first = lowest(lambda x: -graph.product(x), start, tolerance, steps, keep_basis=True)
    sigma1, leading = -first.value, first.vector()
    del first

    def deflated(x: Floats) -> Floats:
        return 2 * sigma1 * dot(leading, x) * leading - graph.product(x)

    start = generic_vector(graph.size, graph.dtype)
    start -= dot(leading, start) * leading
    sigma2 = -lowest(deflated, start, tolerance, steps, keep_basis=False).value
    return max(sigma1, sigma2), min(sigma1, sigma2)

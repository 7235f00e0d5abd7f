"""The methods that the paper compares with. Each is one linear system, with a column a class.

They take every seed as right, and their probabilities rank the nodes but are not calibrated.
Below, `Y` has a 1 at each seed's class, `S = D^-½ A D^-½`, and `u` marks the nodes that are not
seeds.
"""

import math
from collections.abc import Callable

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.core.lanczos import MAX_STEPS, generic_vector, lowest
from graphkin._methods.core.odds import softmax, typical_margin
from graphkin._methods.core.seeds import Seeds, Settings, votes
from graphkin._methods.prediction import Fit, Parameters

POISSON_STEPS = 50, 1000
"""The least and the most steps of Poisson learning."""

SPREADING_ALPHA = 0.95
"""The share of a node's score that comes from its neighbours."""

CENTERED_MARGIN = 1.05
"""How far above the kernel's largest eigenvalue `centered` puts its shift."""

COLUMNS = 8
"""The classes that are solved together, which bounds the solver's memory."""


def poisson(graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """Poisson learning (Calder et al. 2020): `(D − A)X = Y − Ȳ` on the seeds, and 0 elsewhere.

    `Ȳ` is the mean over the seeds of the same component; otherwise there is no solution. As its
    authors do, this takes Jacobi steps until a random walk from the seeds has mixed. Stopping
    there is part of the method: on a graph that mixes slowly, the limit gives other classes.
    """
    links = graph.links
    counts, pieces = votes(links, seeds), links.components
    sources = _one_hot(links, seeds)
    sources[seeds.nodes] -= (counts / counts.sum(axis=1)[:, None])[pieces[seeds.nodes]]
    degrees = np.where(links.degrees > 0, links.degrees, 1)
    inverse = (1 / degrees).astype(links.dtype)
    walk: Floats = (1 - _free(links, seeds)[:, 0]) / len(seeds.nodes)
    mixed = links.degrees * (np.bincount(pieces, walk) / np.bincount(pieces, degrees))[pieces]
    scores, steps, converged = np.zeros_like(sources), 0, False
    while steps < POISSON_STEPS[0] or (steps < POISSON_STEPS[1] and not converged):
        scores = inverse[:, None] * (sources + links.product(scores))
        steps += 1
        if not converged:
            before, walk = walk, links.product(inverse * walk)
            # The mean of two steps, because a walk on a bipartite graph swings for ever.
            converged = bool(np.abs((before + walk) / 2 - mixed).max() <= 1 / links.size)
    return _solution(links, seeds, settings, scores, converged, {"steps": steps})


def centered(graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """The centred kernel (Mai and Couillet 2021): `(αI − Kᵤᵤ)Xᵤ = Kᵤₛ(Y − Ȳ)`.

    `K` is `A` with the means of its rows and columns removed.
    """
    links = graph.links
    free = _free(links, seeds)

    def kernel(x: Floats) -> Floats:
        spread = links.product(_centre(x))
        return free * _centre(spread)

    start = free[:, 0] * generic_vector(links.size, links.dtype)
    largest = 0.0
    if start.any():
        top = lowest(lambda x: -kernel(x[:, None])[:, 0], start, 1e-4, MAX_STEPS, keep_basis=False)
        largest = -top.value
    # A graph with no communities at all, such as a clique, has no positive eigenvalue here.
    alpha = CENTERED_MARGIN * largest if largest > 1e-4 else 1.0
    given = _one_hot(links, seeds)
    given[seeds.nodes] = _centre(given[seeds.nodes])
    scores, converged = _solve(lambda x: alpha * x - kernel(x), kernel(given))
    return _solution(links, seeds, settings, scores, converged, {"alpha": alpha}, clamp=True)


def spreading(graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """Label spreading (Zhou et al. 2004): `(I − αS)X = Y`."""
    links = graph.links
    inverse, smooth = _normalized(links)
    scores, converged = _solve(lambda x: x - SPREADING_ALPHA * smooth(x), _one_hot(links, seeds))
    parameters = {"alpha": SPREADING_ALPHA}
    return _solution(links, seeds, settings, inverse * scores, converged, parameters)


def harmonic(graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """The harmonic function (Zhu et al. 2003): `X = Y` on the seeds, and `(D − A)X = 0` on `u`."""
    scores, converged = harmonic_function(graph.links, seeds)
    return _solution(graph.links, seeds, settings, scores, converged, clamp=True)


def harmonic_function(graph: Operator, seeds: Seeds) -> tuple[Floats, bool]:
    """`X` on `u` and 0 on the seeds, and whether the solve converged."""
    return _absorb(graph, seeds, graph.product(_one_hot(graph, seeds)))


def first_visits(graph: Operator, seeds: Seeds, node: int) -> Floats:
    """The chance that a random walk from `node` meets each seed first."""
    unit = np.zeros((graph.size, 1), graph.dtype)
    unit[node] = 1
    if node in seeds.nodes:
        return unit[seeds.nodes, 0]
    return graph.product(_absorb(graph, seeds, unit)[0])[seeds.nodes, 0]


def _absorb(graph: Operator, seeds: Seeds, inflow: Floats) -> tuple[Floats, bool]:
    """Solve `(D − A)X = inflow` on `u`."""
    free = _free(graph, seeds)
    inverse, smooth = _normalized(graph)
    scores, converged = _solve(lambda x: x - free * smooth(x), free * inverse * inflow)
    return inverse * scores, converged


def _one_hot(graph: Operator, seeds: Seeds) -> Floats:
    given = np.zeros((graph.size, seeds.count), graph.dtype)
    given[seeds.nodes, seeds.classes] = 1
    return given


def _free(graph: Operator, seeds: Seeds) -> Floats:
    """A column with 0 at the seeds and 1 elsewhere."""
    free = np.ones((graph.size, 1), graph.dtype)
    free[seeds.nodes] = 0
    return free


def _centre(x: Floats) -> Floats:
    return x - x.mean(axis=0, dtype=np.float64).astype(x.dtype)


def _normalized(graph: Operator) -> tuple[Floats, Callable[[Floats], Floats]]:
    """`D^-½` as a column, with 1 for a node that has no links, and the product with `S`."""
    inverse = (np.where(graph.degrees > 0, graph.degrees, 1) ** -0.5).astype(graph.dtype)[:, None]
    return inverse, lambda x: inverse * graph.product(inverse * x)


def _solve(product: Callable[[Floats], Floats], targets: Floats) -> tuple[Floats, bool]:
    """Solve a positive definite system for each column of `targets`."""
    solved, converged = np.empty_like(targets), True
    for first in range(0, targets.shape[1], COLUMNS):
        block = np.s_[:, first : first + COLUMNS]
        solved[block], done = _conjugate_gradients(product, targets[block])
        converged &= done
    return solved, converged


def _conjugate_gradients(
    product: Callable[[Floats], Floats], targets: Floats
) -> tuple[Floats, bool]:
    """All columns at once, which SciPy's solver cannot do: they share each pass over the graph."""

    def dots(x: Floats, y: Floats) -> Floats:
        return np.einsum("ij,ij->j", x, y, dtype=np.float64)

    def ratio(above: Floats, below: Floats) -> Floats:
        usable = (squares > goal) & (below > 0)
        return np.divide(above, below, out=np.zeros_like(above), where=usable).astype(x.dtype)

    x, residual, direction = np.zeros_like(targets), targets.copy(), targets.copy()
    squares = dots(residual, residual)
    goal = squares * (1e-5 if x.dtype == np.float32 else 1e-9) ** 2
    for _ in range(MAX_STEPS):
        if (squares <= goal).all():
            break
        image = product(direction)
        step = ratio(squares, dots(direction, image))
        x += step * direction
        residual -= step * image
        before, squares = squares, dots(residual, residual)
        direction = residual + ratio(squares, before) * direction
    return x, bool((squares <= goal).all())


def _solution(
    graph: Operator,
    seeds: Seeds,
    settings: Settings,
    scores: Floats,
    converged: bool,
    parameters: Parameters | None = None,
    *,
    clamp: bool = False,
) -> Fit:
    """A softmax over the classes that are seeded in a node's component.

    Its scale gives a node of typical margin about three chances in four, whatever the number of
    classes.
    """
    scores *= math.log(3 * (seeds.count - 1)) / typical_margin(scores)
    scores[(votes(graph, seeds) == 0)[graph.components]] = -np.inf
    probabilities = softmax(scores)
    if clamp:
        probabilities[seeds.nodes] = np.eye(seeds.count)[seeds.classes]
    warnings = []
    if settings.noise:
        warnings.append("This method takes every seed as right. 'auto' allows for the noise.")
    if not converged:
        warnings.append(
            "The solve did not converge within its cap on steps, so the classes of nodes far "
            "from every seed may be wrong. Add seeds there, or use the method 'auto'."
        )
    return Fit(
        probabilities,
        _rivalry(probabilities[seeds.nodes], seeds),
        settings.noise or 0.0,
        {**(parameters or {}), "converged": converged},
        tuple(warnings),
    )


def _rivalry(probabilities: Floats, seeds: Seeds) -> Floats:
    """Each seed's best other class against its own: above a half only where it is overruled."""
    given = np.arange(seeds.count) == seeds.classes[:, None]
    rival = np.where(given, 0, probabilities).max(axis=1)
    return rival / (rival + probabilities[given])

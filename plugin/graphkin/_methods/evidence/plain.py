"""Plain `auto` on the merged links, with a row for every node."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods import auto
from graphkin._methods.prediction import Seeds, Settings, Solution
from graphkin._methods.problem import pose


@dataclass(frozen=True)
class Plain:
    """What the merged links say.

    Attributes:
        solution: Its probabilities are even where no seed reaches.
        held_out: Each seed's probabilities without its own class.
        reached: The nodes in a component with a seed.
        testable: The seeds whose component has another of their class. The links could not
            confirm any other seed, however right it is.
    """

    solution: Solution
    held_out: Floats
    reached: Mask
    testable: Mask


def no_opinion(graph: Graph, seeds: Seeds, settings: Settings) -> Plain:
    """What stands in for plain `auto` where it is not run. Its parameters are all `None`."""
    links, even = graph.links, 1 / seeds.count
    two = Graph(MatrixOperator(sp.csr_array((2, 2))))
    names = auto.solve(two, Seeds(np.arange(2), np.arange(2), 2), Settings()).parameters
    held_out = np.full((len(seeds.nodes), seeds.count), even)
    probabilities = np.full((links.size, seeds.count), even, links.dtype)
    noise = settings.noise or 0.0
    suspicion = np.full(len(seeds.nodes), noise)
    solution = Solution(probabilities, suspicion, noise, dict.fromkeys(names), (), held_out)
    reached = np.isin(links.components, links.components[seeds.nodes])
    return Plain(solution, held_out, reached, np.ones(len(seeds.nodes), bool))


def solve_plain(graph: Graph, seeds: Seeds, settings: Settings) -> Plain:
    links = graph.links
    given = np.full(links.size, -1, np.int16)
    given[seeds.nodes] = seeds.classes
    problem = pose(links, given, settings)
    solution = auto.solve(Graph(problem.graph), problem.seeds, problem.settings)
    if not problem.reached.all():
        probabilities = np.empty((links.size, seeds.count), links.dtype)
        probabilities[problem.rows] = solution.probabilities
        probabilities[~problem.reached] = 1 / seeds.count
        solution = replace(solution, probabilities=probabilities)
    homes = links.components[seeds.nodes].astype(np.int64)
    _, group, sizes = np.unique(
        homes * seeds.count + seeds.classes, return_inverse=True, return_counts=True
    )
    assert solution.held_out is not None
    return Plain(solution, solution.held_out, problem.reached, sizes[group] > 1)

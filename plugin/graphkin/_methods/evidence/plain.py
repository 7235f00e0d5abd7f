"""Plain `auto` on the merged links, with a row for every node."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.graph import Graph
from graphkin._methods import auto
from graphkin._methods.components import restrict
from graphkin._methods.prediction import Seeds, Settings, Solution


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


def solve_plain(graph: Graph, seeds: Seeds, settings: Settings) -> Plain:
    links = graph.links
    homes = links.components[seeds.nodes].astype(np.int64)
    has_seed = np.zeros(links.components.max() + 1, bool)
    has_seed[homes] = True
    part, inside, rows = restrict(links, seeds, has_seed)
    solution = auto.solve(Graph(part), inside, settings)
    if part is not links:
        probabilities = np.full((links.size, seeds.count), 1 / seeds.count, links.dtype)
        probabilities[rows] = solution.probabilities
        solution = replace(solution, probabilities=probabilities)
    _, group, sizes = np.unique(
        homes * seeds.count + seeds.classes, return_inverse=True, return_counts=True
    )
    assert solution.held_out is not None
    return Plain(solution, solution.held_out, has_seed[links.components], sizes[group] > 1)

"""Shortest paths, found with products so that they work wherever the graph is held."""

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._graph.operator import Operator


def shortest_paths(graph: Operator, start: int, ends: Integers) -> list[list[int]]:
    """A path with the fewest links from `start` to each end; empty where there is none."""
    distance = np.full(graph.size, -1)
    distance[start] = steps = 0
    frontier = distance == 0
    while (distance[ends] < 0).any() and frontier.any():
        steps += 1
        frontier = (graph.product(frontier.astype(graph.dtype)) > 0) & (distance < 0)
        distance[frontier] = steps

    def walk_back(end: int) -> list[int]:
        path = [end]
        while path[-1] != start:
            around = graph.pairs(np.array(path[-1:]))[1]
            path.append(int(around[distance[around] == distance[path[-1]] - 1].min()))
        return path[::-1]

    return [walk_back(int(end)) if distance[end] >= 0 else [] for end in ends]

"""What is claimed beside what is true, where the seeds are no fair sample. See docs/accuracy.md.

python -m benchmarks.biased --data FOLDER [--draws 2]

The graphs are laid out as for `benchmarks.property_graphs`. Each gets 30 seeds a class on average,
a tenth of them wrong. The claim is the mean confidence of the other nodes that got a class.
"""

from collections.abc import Callable

import numpy as np

import graphkin
from benchmarks.property_graphs import SEEDS_A_CLASS, PropertyGraph, folders_asked_for, load
from benchmarks.tables import print_table

NOISE = 0.1

Habit = Callable[[PropertyGraph, np.random.Generator], np.ndarray]
"""From a graph to each node's odds of becoming a seed."""


def degrees(graph: PropertyGraph) -> np.ndarray:
    return sum(own.sum(axis=0) + own.sum(axis=1) for own in graph.links.values())


HABITS: dict[str, Habit] = {
    "at random": lambda graph, _: np.ones(len(graph.truth)),
    "in proportion to their links": lambda graph, _: degrees(graph) + 0.1,
    "mostly those with few links": lambda graph, _: 1 / (degrees(graph) + 1),
    "some classes up to five times as often": lambda graph, rng: rng.permutation(
        np.geomspace(1, 5, graph.truth.max() + 1)
    )[graph.truth],
}


def measure(graph: PropertyGraph, habit: Habit, draw: int) -> tuple[float, float]:
    rng, truth, count = np.random.default_rng(draw), graph.truth, graph.truth.max() + 1
    odds, seeds = habit(graph, rng) * (truth >= 0), np.full(len(truth), -1)
    nodes = rng.choice(len(truth), SEEDS_A_CLASS * count, replace=False, p=odds / odds.sum())
    slips = (rng.random(len(nodes)) < NOISE) * rng.integers(1, count, len(nodes))
    seeds[nodes] = (truth[nodes] + slips) % count
    found = graphkin.classify(graph.links, seeds, features=graph.features, targets=truth >= 0)
    rows = (truth >= 0) & (seeds < 0) & (found.labels >= 0)
    right, claimed = found.labels == truth, found.probabilities.max(axis=1)
    return 100 * float(right[rows].mean()), 100 * float(claimed[rows].mean())


def main() -> None:
    folders, draws = folders_asked_for(__doc__, draws=2)
    graphs, rows = [load(folder) for folder in folders], []
    for name, habit in HABITS.items():
        found = np.array([[measure(x, habit, draw) for draw in range(draws)] for x in graphs])
        right, claimed = found.mean(axis=1).T
        rows.append([name, right.mean(), claimed.mean(), max(claimed - right)])
    print_table("Percent", ["seeds drawn", "right", "claimed", "worst graph's overclaim"], rows)


if __name__ == "__main__":
    main()

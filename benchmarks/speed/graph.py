"""The benchmark graph, at any size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from graphkin.generators import block_model, noisy_seeds

INSIDE = 0.8
"""The share of the relationships that stay inside a class."""
SEEDED = 0.01
NOISE = 0.2

Tables = tuple[pd.DataFrame, pd.DataFrame, np.ndarray, np.ndarray]
"""The nodes and the relationships as neo4j-admin takes them, the true classes and the seeds."""


@dataclass(frozen=True)
class Graph:
    """Equal classes and Pareto(3) degrees. `per_node` is relationships, so half the mean degree."""

    nodes: int = 500_000
    per_node: int = 10
    classes: int = 2

    @property
    def name(self) -> str:
        return f"{self.nodes}-nodes-{self.per_node}-each-{self.classes}-classes"

    def draw(self) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
        """The adjacency matrix, the true classes and the seeds: the same at each call."""
        n, k = self.nodes, self.classes
        rng = np.random.default_rng(0)
        density = 2 * self.per_node / n
        adjacency, truth = block_model(
            [n // k + (i < n % k) for i in range(k)],
            min(1.0, density * INSIDE * k),
            min(1.0, density * (1 - INSIDE) * k / (k - 1)),
            degrees="pareto",
            rng=rng,
        )
        return adjacency, truth, noisy_seeds(truth, round(SEEDED * n), NOISE, rng=rng)

    def tables(self) -> Tables:
        adjacency, truth, seeds = self.draw()
        names = (":START_ID", ":END_ID", "weight:double")
        links = pd.DataFrame(dict(zip(names, relationships(adjacency), strict=True)))
        return pd.DataFrame({"seed:long": seed_column(seeds)}), links, truth, seeds


def seed_column(seeds: np.ndarray) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(seeds, seeds < 0)


def relationships(adjacency: sp.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sources, targets and weights, in random order and direction, as a grown store has them."""
    rng = np.random.default_rng(1)
    links = sp.triu(adjacency, format="coo")
    order = rng.permutation(links.nnz)
    low, high = links.row[order], links.col[order]
    turned = rng.random(links.nnz) < 0.5
    weights = rng.uniform(0.5, 1.5, links.nnz).round(3)
    return np.where(turned, high, low), np.where(turned, low, high), weights

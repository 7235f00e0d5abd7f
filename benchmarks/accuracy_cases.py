"""The graphs and seeds of `accuracy.py`. Each way to draw them gives a `Case`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from graphkin.generators import block_model, noisy_seeds

Network = tuple[sp.csr_array, np.ndarray]
"""A symmetric adjacency matrix, and each node's true class."""


@dataclass(frozen=True)
class Case:
    adjacency: sp.csr_array
    truth: np.ndarray
    seeds: np.ndarray

    def right(self, labels: np.ndarray) -> float:
        """Percent right among the nodes that are no seeds. An unassigned one gets a guess."""
        guess = np.argmax(np.bincount(self.seeds[self.seeds >= 0]))
        hits = np.where(labels >= 0, labels, guess) == self.truth
        return 100 * float(hits[self.seeds < 0].mean())

    def f1(self, labels: np.ndarray, classes: list[int]) -> float:
        """The mean F1 of these classes, on the nodes that are no seeds."""
        real, found = (np.equal.outer(x[self.seeds < 0], classes) for x in (self.truth, labels))
        return 200 * float(np.mean((real & found).sum(0) / (real.sum(0) + found.sum(0))))


def load(folder: Path) -> Network:
    truth = pd.factorize(pd.read_csv(folder / "nodes.csv")["truth"], sort=True)[0]
    edges = pd.read_csv(folder / "edges.csv")
    weights = edges.get("weight", np.ones(len(edges)))
    half = sp.csr_array((weights, (edges["source"], edges["target"])), shape=(len(truth),) * 2)
    return half + half.T, truth


def at_random(network: Network, count: int, noise: float, rng: np.random.Generator) -> Case:
    """Drawn again until the seeds name two classes."""
    while len(set(seeds := noisy_seeds(network[1], count, noise, rng=rng))) < 3:
        pass
    return Case(*network, seeds)


def ring(others: sp.csr_array, rng: np.random.Generator) -> Case:
    """40 more nodes, put first, with about six links among them and two to the others; 18 seeds."""
    size = others.shape[0] + 40
    ends = rng.integers(40, size=80), rng.integers(40, size, size=80)
    across = sp.csr_array((np.ones(80), ends), shape=(size, size))
    apart = sp.block_diag([block_model([40], 6 / 39, 0, rng=rng)[0], others], format="csr")
    adjacency, nodes = sp.csr_array(apart + across + across.T).sign(), np.arange(size)
    return Case(adjacency, (nodes < 40).astype(int), np.where(nodes < 18, 1, -1))


def _name(
    seeds: np.ndarray, truth: np.ndarray, k: int, count: int, noise: float, rng: np.random.Generator
) -> None:
    """Make `count` more nodes seeds of class `k`, of which the share `noise` are not of it."""
    wrong = round(noise * count)
    for among, number in ((truth == k, count - wrong), (truth != k, wrong)):
        seeds[rng.permutation(np.flatnonzero(among & (seeds < 0)))[:number]] = k


def rare_class(network: Network, count: int, draw: int, rng: np.random.Generator) -> Case:
    """A class keeps only the members nearest to one of them, so that it has 3% of the nodes."""
    adjacency, classes = network
    member = classes == draw % (classes.max() + 1)
    members = rng.permutation(np.flatnonzero(member))
    hops = dijkstra(sp.csr_matrix(adjacency), unweighted=True, indices=members[0])
    nearest = members[np.argsort(hops[members], kind="stable")]
    kept = np.union1d(np.flatnonzero(~member), nearest[: int(0.03 / 0.97 * (~member).sum())])
    truth, seeds = member[kept].astype(int), np.full(len(kept), -1)
    for k in (1, 0):
        _name(seeds, truth, k, count // 2, 0.1, rng)
    return Case(adjacency[kept][:, kept], truth, seeds)


def one_class(network: Network, count: int, draw: int, rng: np.random.Generator) -> Case:
    adjacency, classes = network
    truth, seeds = (classes == draw % (classes.max() + 1)).astype(int), np.full(len(classes), -1)
    _name(seeds, truth, 1, count, 0.2, rng)
    return Case(adjacency, truth, seeds)


def confused_classes(network: Network, count: int, draw: int, rng: np.random.Generator) -> Case:
    seeds = noisy_seeds(network[1], count, 0, rng=rng)
    shuffled = iter(rng.permutation(network[1].max() + 1))
    for real, taken_for in zip(shuffled, shuffled, strict=False):
        seeds[(seeds == real) & (rng.random(len(seeds)) < 0.4)] = taken_for
    return Case(*network, seeds)


def trail(network: Network, count: int, draw: int, rng: np.random.Generator) -> Case:
    adjacency, truth = network
    starts = (rng.permutation(np.flatnonzero(truth == k))[:3] for k in range(truth.max() + 1))
    found = np.concatenate(list(starts)).tolist()
    while len(found) < count:
        if unseen := sorted(set(adjacency[[rng.choice(found)]].indices) - set(found)):
            found.append(rng.choice(unseen))
    seeds = np.full(len(truth), -1)
    seeds[found] = noisy_seeds(truth[found], count, 0.1, rng=rng)
    return Case(adjacency, truth, seeds)

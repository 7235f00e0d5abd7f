"""Add one ordinary node to each property graph, and count the others that change.

python -m benchmarks.steadiness --data FOLDER [--draws 10]

The folder is that of property_graphs.py. The new node has the links and the features of a random
node with no seed, and comes first in the order of the nodes.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks.property_graphs import SEEDS_A_CLASS, PropertyGraph, folders_asked_for, load
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.inputs import as_graph
from graphkin._tasks.comparison import TOLERANCE
from graphkin.generators import noisy_seeds


def solve(graph: PropertyGraph, seeds: np.ndarray, rows: np.ndarray, ids: np.ndarray):
    """On the nodes in `rows`, which may repeat."""
    links = {name: sp.csr_array(matrix[rows][:, rows]) for name, matrix in graph.links.items()}
    features = None if graph.features is None else graph.features[rows]
    whole = replace(as_graph(links, len(rows), features, graph.truth[rows] >= 0), ids=ids)
    found = predict(whole, seeds[rows], "auto", Settings())
    return found.labels, found.probabilities.max(axis=1)


def measure(graph: PropertyGraph, draw: int) -> dict[str, float]:
    targets, everyone = graph.truth >= 0, np.arange(len(graph.truth))
    seeds, count = np.full(len(targets), -1), SEEDS_A_CLASS * (graph.truth.max() + 1)
    seeds[targets] = noisy_seeds(graph.truth[targets], count, 0.1, rng=draw)
    twin = np.random.default_rng(draw).choice(np.flatnonzero(targets & (seeds < 0)))
    classes, confidence = solve(graph, seeds, everyone, everyone)
    after = solve(graph, seeds, np.r_[twin, everyone], np.r_[len(everyone), everyone])
    moved = after[0][1:] != classes
    written = moved | (np.abs(after[1][1:] - confidence) > TOLERANCE)
    return {"moved": 100 * moved[targets].mean(), "rewritten": 100 * written[targets].mean()}


def main() -> None:
    folders, count = folders_asked_for(__doc__, draws=10)
    rows = []
    for folder in folders:
        graph = load(folder)
        rows += [{"graph": folder.name, "draw": x, **measure(graph, x)} for x in range(count)]
    table = pd.DataFrame(rows).set_index(["graph", "draw"])
    # Most new nodes change little and a few change much, so a mean alone would mislead.
    summary = table.groupby("graph").agg(["median", "mean", "max"])
    medians = table.groupby("draw").median()
    summary.loc["the median graph"] = medians.agg(["median", "mean", "max"]).unstack()
    print(summary.round(2).to_string(), medians.round(2).T.to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
